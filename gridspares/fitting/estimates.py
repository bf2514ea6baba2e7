"""From the cleaned register and outage log to every group's estimates."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from gridspares.fitting.ageing import Ageing, fit_ageing
from gridspares.fitting.groups import FLEET, Groups, group, ratio, rest_of_fleet
from gridspares.fitting.prior import Prior
from gridspares.fitting.rates import Rate, borrow_rate
from gridspares.fitting.record import Record, read_record
from gridspares.fitting.window import Window, find_window, observed_lives
from gridspares.units import CALENDAR_DAYS_PER_YEAR, FloatArray

FATAL_SHARE = 0.5
"""The prior's split of chance failures into fatal and repaired. With no outage log, all count as fatal."""
YOUNGEST_YEARS = 1 / CALENDAR_DAYS_PER_YEAR
"""A Weibull hazard with a shape under 1 is infinite at age 0."""


@dataclass(frozen=True)
class Estimates:
    groups: Groups
    record: Record
    window: Window
    ageing: Ageing
    repaired: Rate
    """Major failures that did not end a life."""
    major: Rate
    minor: Rate


def estimate(
    assets: pd.DataFrame,
    outages: pd.DataFrame | None,
    as_of: date,
    history_start: date | None,
    prior: Prior,
    pool_priors: Mapping[tuple[str, str], Prior],
) -> Estimates:
    groups, record = group(assets, prior, pool_priors), read_record(assets, outages, as_of)
    window = find_window(record, groups, history_start, has_log=outages is not None)
    fatal_share = FATAL_SHARE if window.has_log else 1.0
    ageing = fit_ageing(observed_lives(record, window.unit_retirements_from, record.now), groups, fatal_share)

    since = pd.Series(
        window.outages_from if window.has_log else window.unit_retirements_from, index=record.units.index
    )
    failures = record.failures()
    failures = failures[failures["time"] >= since.loc[failures["unit"]].to_numpy()]
    years = groups.total(record.units.index, record.exposure_years(since.to_numpy(), record.now))
    logged_years = years * window.has_log

    minor = borrow_rate(
        groups.total(failures["unit"], ~failures["major"]),
        logged_years,
        groups,
        groups.setting("minor_rate_per_year"),
        groups.overrides("minor_rate_per_year"),
    )
    repaired = borrow_rate(
        groups.total(failures["unit"], failures["major"] & ~failures["fatal"]),
        logged_years,
        groups,
        groups.setting("chance_rate_per_year") * (1 - fatal_share),
        groups.overrides("chance_rate_per_year"),
        weight_share=1 - fatal_share,
    )
    ages = record.units["age_years"].dropna().clip(lower=YOUNGEST_YEARS)
    major = borrow_rate(
        groups.total(failures["unit"], failures["major"]),
        years,
        groups,
        _prior_major_rate(ages, groups),
        groups.overrides("life", "chance_rate_per_year", "major_rate_per_year"),
        relative_risk=_relative_risk(ages, groups, ageing, repaired),
    )
    return Estimates(groups, record, window, ageing, repaired, major, minor)


def _prior_major_rate(ages: pd.Series, groups: Groups) -> FloatArray:
    """The prior's mean hazard over a group's units; over the fleet's, for a group with none."""
    every_age = ages.to_numpy() if len(ages) else np.array([YOUNGEST_YEARS])
    return np.array(
        [
            prior.life.hazard(every_age[own] if len(own) else every_age).mean() + prior.chance_rate_per_year
            if prior.major_rate_per_year is None
            else prior.major_rate_per_year
            for prior, own in zip(groups.priors, groups.members(ages.index.to_numpy()), strict=True)
        ]
    )


def _relative_risk(ages: pd.Series, groups: Groups, ageing: Ageing, repaired: Rate) -> FloatArray:
    """Under the fleet's law, so that a young pool does not borrow an old fleet's rate as it stands."""
    grid = np.linspace(YOUNGEST_YEARS, ages.to_numpy().max(initial=1), 200)
    hazard = np.interp(ages, grid, ageing.hazard(grid)[0][FLEET]) + repaired.mean[FLEET]
    risk, units = groups.total(ages.index, hazard), groups.total(ages.index)
    return ratio(risk * rest_of_fleet(units), units * rest_of_fleet(risk), 1.0)
