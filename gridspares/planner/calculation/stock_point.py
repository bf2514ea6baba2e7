"""The special case of the process that can be calculated: one stock, which serves every position alike."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from gridspares.planner.problem.positions import Ageing, Positions, Stations, Units, first_full_year
from gridspares.planner.problem.process import Process
from gridspares.planner.problem.supply import Plan
from gridspares.units import FloatArray, IntArray

LARGEST_EXACT_STATION = 8
"""Past this a station's sets of units are too many, and its units are taken to be alike."""


@dataclass(frozen=True)
class StockPoint(Positions):
    lead_time_years: float
    install_years: float
    """From the shelf to service, with any transport."""
    emergency_years: float
    due_years: FloatArray
    """One entry a spare on hand (0) or on order."""
    carrying_cost: float
    risk_limit: float | None = None
    max_spares: int | None = None

    @property
    def first_full_year(self) -> int:
        return first_full_year(self.lead_time_years)

    @property
    def free_spares(self) -> int:
        """Spares on hand or on order that no empty position will take."""
        return max(len(self.due_years) - len(self.units.empty), 0)

    @property
    def deliveries(self) -> FloatArray:
        """When each unit already owned, or owed to an empty position, reaches the shelf, in order."""
        owed = max(len(self.units.empty) - len(self.due_years), 0)
        return np.sort(np.append(self.due_years, np.full(owed, self.lead_time_years)))

    def deliveries_with(self, ordered: IntArray) -> FloatArray:
        """The same under a plan, given as the number ordered up to and including each year."""
        orders = np.repeat(np.arange(len(ordered)) + self.lead_time_years, np.diff(ordered, prepend=0))
        return np.sort(np.append(self.deliveries, orders))

    def stock(self, times: FloatArray) -> IntArray:
        """Spares delivered by each time, before any plan. It is negative while empty positions are owed."""
        return np.searchsorted(self.deliveries, times, side="right") - len(self.units.empty)

    def capital_cost_pv(self, ordered: IntArray) -> float:
        return self.carrying_cost * float((ordered * self.horizon.discounts()).sum())


def _any(values: Any) -> bool:
    return True


def _alike(values: np.ndarray) -> bool:
    return bool((values == values[0]).all())


def _none(values: Any) -> bool:
    return not np.any(values)


_HANDLED: dict[type, dict[str, Callable[[Any], Any]]] = {
    Process: {
        **dict.fromkeys(("units", "stations", "ageings", "stocks", "spares", "horizon", "pools"), _any),
        **dict.fromkeys(
            ("fit_share", "mobile_units", "mobile_offers", "lead_time_sd_years", "responses"), _any
        ),
        "counts_response_cost": _any,
        "by_need": _none,
        "events": lambda events: not len(events),
    },
    Units: {
        **dict.fromkeys(("asset_id", "age_years", "rating_mva", "capacity_mw", "fit_group", "region"), _any),
        **dict.fromkeys(("owner", "station", "bank", "ageing", "out_years", "reorders", "lends"), _any),
        **dict.fromkeys(("pool", "install_years"), _alike),
        **dict.fromkeys(("hazard_factor", "successor_factor"), lambda factor: (factor == 1).all()),
        "repair_years": lambda years: np.isnan(years).all(),
        "renewal_years": lambda years: np.isinf(years).all(),
        "start_years": _none,
    },
    Stations: {
        **dict.fromkeys(("station_id", "peak_load_mw", "transfer_mw", "load_growth", "load_curves"), _any),
        **dict.fromkeys(("interruption_cost_per_mwh", "emergency_cost_per_mwh", "emergency_mw"), _any),
        "emergency_years": _alike,
        "customers": lambda customers: np.isnan(customers).all(),
    },
    Ageing: {
        **dict.fromkeys(("life", "chance_rate_per_year", "retirement_age_years", "hazard_factor"), _any),
        **dict.fromkeys(("log_covariance", "minor_rate_per_year", "minor_repair_hours"), _any),
        "hazard_log_sd": _none,
    },
}
"""Each key of the process that the calculation handles, and with which values. A process that has a key
which is not here is simulated."""


def only_stock(process: Process) -> int | None:
    """The one stock of a process that is a stock point, whatever the plan; else None."""
    units, stations, serving = process.units, process.stations, np.flatnonzero(process.serving)
    if len(serving) != 1 or process.mobile_reach(process.mobile_units + process.mobile_offers).any():
        return None
    design = process.stocks[serving[0]].design
    movable = np.array([stock.design == design for stock in process.stocks])[process.spares.stock]
    plain_stations = (
        np.isinf(stations.emergency_mw).all()
        and not process.by_ageing("minor_share").any()
        and len(np.unique(units.bank)) == len(units)
    )
    calculable = (
        all(map(_is_handled, (process, units, stations, *process.ageings)))
        and _alike(process.transport[:, serving[0]])
        # With one stock nothing is upsized, so only an empty position can have a response cost.
        and not (process.counts_response_cost and process.of_responses("empty_cost_per_year").any())
        and not process.spares.age_years[movable].any()
        and (plain_stations or np.bincount(units.station).max() <= LARGEST_EXACT_STATION)
    )
    return int(serving[0]) if calculable else None


def _is_handled(part: Any) -> bool:
    handled = _HANDLED.get(type(part), {})
    return all(key.name in handled and handled[key.name](getattr(part, key.name)) for key in fields(part))


def stock_point(process: Process, stock: int, plan: Plan) -> StockPoint:
    """With the spares that the plan leaves at `only_stock`."""
    limits = process.pools[process.units.pool[0]]
    return StockPoint(
        process.units,
        process.stations,
        process.ageings,
        process.horizon,
        float(process.lead_times[stock]),
        float(process.units.install_years[0] + process.transport[0, stock]),
        float(process.stations.emergency_years[0]),
        process.spares.due_years[plan.location == stock],
        float(process.carrying_costs[stock]),
        limits.risk_limit,
        limits.max_spares,
    )
