"""The `mobile` tables, as a study and a pool both get them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridspares.engines.caveats import warning_rows
from gridspares.engines.markov.settings import MAX_OUT, Chain
from gridspares.engines.markov.supply import CUT_PROBABILITY
from gridspares.engines.mobile import tables
from gridspares.engines.mobile.benefit import MobileUnit, time_served
from gridspares.engines.mobile.chains import States, System, full_states, published_states
from gridspares.tables.declaration import Tables
from gridspares.units import HOURS_PER_YEAR, FloatArray

BUSY = 0.2
"""A mean number of stations served from which about a sixth of the calls find the mobile unit taken."""
CAP_MATTERS = 0.05
"""The published chain draws a warning when it spends more than this share of its time at its cap."""


@dataclass(frozen=True)
class Stations:
    """All the stations that have one number of units."""

    units_each: int
    count: int
    load_mw: float
    """The mean load that the mobile unit would carry, summed over them."""
    cost_per_hour: float
    """That load at each one's interruption cost."""


def appraise(
    system: System, chain: Chain, mobile: MobileUnit, kinds: Sequence[Stations], max_rows: int
) -> Tables:
    """The tables. Only the `max_rows` likeliest states are listed, but every state counts in the summary."""
    states = full_states(system) if chain == "full" else published_states(system)
    benefit = np.zeros(states.probability.shape)
    served_mwh = at_once = 0.0
    for kind in kinds:
        served = time_served(system, states, mobile, kind.units_each)
        benefit += served * HOURS_PER_YEAR * kind.cost_per_hour
        served_mwh += float(served.sum()) * HOURS_PER_YEAR * kind.load_mw
        at_once += float(served.sum()) * kind.count

    stations = sum(kind.count for kind in kinds)
    listed = _likeliest(states, benefit / max(stations, 1), max_rows)
    summary = {
        "chain": chain,
        "units": system.supply.units,
        "stations": stations,
        "spares": system.spares,
        "served_mwh": served_mwh,
        "annual_benefit": benefit.sum(),
        "annual_cost": mobile.annual_cost,
        "justified": benefit.sum() > mobile.annual_cost,
        "break_even_interruption_cost_per_mwh": mobile.annual_cost / served_mwh
        if served_mwh > 1e-100
        else np.nan,
        "mean_stations_served": at_once,
        "listed_probability": min(listed["probability"].sum(), 1.0),
    }
    warnings = _warnings(system, chain, states, at_once)
    return {
        tables.STATES.name: listed,
        tables.SUMMARY.name: tables.SUMMARY.frame([summary]),
        **warning_rows("mobile", warnings),
    }


def _likeliest(states: States, benefit_per_station: FloatArray, max_rows: int) -> pd.DataFrame:
    probability = states.probability.ravel()
    listed = np.flatnonzero(probability > CUT_PROBABILITY / 100)
    if len(listed) > max_rows:
        listed = listed[np.argpartition(probability[listed], -max_rows)[-max_rows:]]
    row, column = np.unravel_index(listed, states.probability.shape)
    columns = {
        "major_out": states.major_out[row],
        "minor_out": states.minor_out[column],
        "spares_on_shelf": states.on_shelf[row],
        "probability": np.minimum(probability[listed], 1.0),
        "benefit_per_station": benefit_per_station[row, column],
    }
    return tables.STATES.frame(columns).sort_values(list(columns)[:3], ignore_index=True)


def _warnings(system: System, chain: Chain, states: States, at_once: float) -> dict[str, str]:
    warnings = {}
    if at_once > BUSY:
        warnings["mobile_unit_busy"] = (
            f"On average {at_once:.2g} stations need the mobile unit at once. The benefit counts them all, "
            "so one unit would earn less."
        )
    if chain == "published" and system.supply.units > MAX_OUT:
        at_cap = states.probability[states.major_out[:, None] + states.minor_out == MAX_OUT].sum()
        if at_cap > CAP_MATTERS:
            warnings["published_chain_too_small"] = (
                f"The published chain is at its limit of two units out {at_cap:.0%} of the time, and leaves "
                'out every further failure. Set chain = "full".'
            )
    return warnings
