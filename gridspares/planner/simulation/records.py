"""The process as arrays of records, which the kernels can read and pass on cheaply."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridspares.model.load import distinct_curves
from gridspares.planner.problem.positions import CERTAIN
from gridspares.planner.problem.process import Process
from gridspares.planner.problem.station_loss import minor_shares
from gridspares.planner.problem.supply import Plan
from gridspares.planner.simulation.opening import opening
from gridspares.units import FloatArray, IntArray

Records = NDArray[Any]
Record = Any
"""One of them. In a kernel, its fields are attributes."""

LARGEST_TABULATED_STATION = 4
LARGEST_PROBED_STATION = 9


def records(**columns: Any) -> Records:
    """The first column gives the shape; any other may be one value for all."""
    arrays = [np.asarray(values) for values in columns.values()]
    rows = np.empty(arrays[0].shape, _record_type(tuple(columns), tuple(each.dtype for each in arrays)))
    for name, values in zip(columns, arrays, strict=True):
        rows[name] = values
    return rows


@cache
def _record_type(names: tuple[str, ...], types: tuple[np.dtype, ...]) -> np.dtype:
    return np.dtype(list(zip(names, types, strict=True)), align=True)


class Network(NamedTuple):
    """What no plan changes."""

    positions: Records
    """By station, then bank."""
    stations: Records
    peak_mw: FloatArray
    """By station and year; with no load growth, there is one year."""
    curves: FloatArray
    """Rows of a load and the area under its curve so far."""
    rates: FloatArray
    """A small station's cost and unserved MW in each of its states, kept once worked out."""


class Supply(NamedTuple):
    """What the plan leaves a history to claim. The kernels keep each history's state in it too."""

    stocks: Records
    choices: Records
    """Each kind's stocks, in order of preference."""
    shelves: Records
    """Each stock's unclaimed units, soonest first, in a ring."""
    mobiles: Records
    mobile_reach: NDArray[np.bool]


class Layout:
    def __init__(self, process: Process, early_years: int) -> None:
        """`early_years` is the length of a short history."""
        self.process, units = process, process.units
        order = np.lexsort((units.bank, units.station))
        self.place = np.argsort(order)
        """Each of the process's positions in `network.positions`."""
        self.stocks = np.flatnonzero(process.serving)
        self.pools, pool = np.unique(units.pool, return_inverse=True)
        self._local = np.full(len(process.stocks), -1)
        self._local[self.stocks] = np.arange(len(self.stocks))
        kind, choice = np.nonzero(process.serves[:, process.preference])
        stock = process.preference[choice]
        self._choices = records(stock=self._local[stock], transport=process.transport[kind, stock])
        ends, own = np.cumsum(process.serves.sum(axis=1)), process.own_stock[process.kind]
        _, bank, bank_sizes = np.unique(units.bank, return_inverse=True, return_counts=True)
        minor, late_minor = minor_shares(process)
        positions = records(
            key=pd.util.hash_array(units.asset_id.astype(object), categorize=False),
            station=units.station,
            kind=process.kind,
            law=units.ageing,
            pool=pool,
            first_choice=np.append(0, ends)[process.kind],
            last_choice=ends[process.kind],
            own_stock=self._local[own],
            own_transport=process.transport[process.kind, own],
            age=units.age_years,
            factor=units.hazard_factor,
            successor_factor=units.successor_factor,
            out_years=units.out_years,
            repair=units.repair_years,
            renewal=units.renewal_years,
            install=units.install_years,
            capacity=units.bank_capacity_mw,
            bank_size=bank_sizes[bank],
            minor=np.bincount(bank, minor)[bank],
            late_minor=np.bincount(bank, late_minor)[bank],
            wear=_wear_within(process, units.age_years, process.horizon.years),
            early_wear=_wear_within(process, units.age_years, early_years),
            new_wear=_wear_within(process, np.zeros(len(units)), process.horizon.years),
        )
        self.network = Network(positions[order], *_stations(process))
        self._mobiles = process.mobile_units + process.mobile_offers
        self._reach = process.mobile_reach(self._mobiles)
        figures = np.array([(m.capacity_mw, m.deploy_years, m.due_years) for m in self._mobiles], dtype=float)
        capacity, deploy, due = figures.reshape(-1, 3).T
        self._mobile_records = records(capacity=capacity, deploy=deploy, due=due, free=0.0)
        lead = process.lead_times[self.stocks]
        log_sd = np.sqrt(np.log1p((process.lead_time_sd_years / lead) ** 2))
        self._stock_records = records(lead=lead, log_sd=log_sd, head=0, tail=0)
        self._openings: dict[bytes, tuple[Records, IntArray]] = {}

    def supply(self, plan: Plan) -> tuple[Supply, Records, Records]:
        """With the deliveries, in the order placed, and the positions that are out at the start."""
        spares, (out, replacements) = self.process.spares, self._opening(plan)
        quantities = plan.quantities[self.stocks].T.ravel()
        year, stock = np.divmod(np.repeat(np.arange(len(quantities)), quantities), len(self.stocks))
        held = np.flatnonzero(self._local[plan.location] >= 0)
        stock = np.concatenate([self._local[plan.location[held]], replacements, stock])
        deliveries = records(stock=stock, placed=0.0, due=np.nan, age=0.0, arrival=0.0)
        deliveries["placed"][len(stock) - len(year) :] = year
        deliveries["due"][: len(held)] = spares.due_years[held]
        deliveries["age"][: len(held)] = spares.age_years[held]
        room = 2 ** int(np.bincount(stock, minlength=1).max() + 1).bit_length()
        counts = np.append(np.ones(len(self.process.mobile_units), dtype=np.int64), plan.mobiles)
        mobiles = np.repeat(np.arange(len(counts)), counts * self._reach.any(axis=0))
        supply = Supply(
            self._stock_records.copy(),
            self._choices,
            records(arrival=np.zeros((len(self.stocks), room)), age=0.0),
            self._mobile_records[mobiles],
            np.ascontiguousarray(self._reach[:, mobiles]),
        )
        return supply, deliveries, out

    def _opening(self, plan: Plan) -> tuple[Records, IntArray]:
        """The positions that are out at the start, in order of failure; and the stocks of
        their replacements.
        """
        if (key := plan.location.tobytes()) not in self._openings:
            process, units = self.process, self.process.units
            first = opening(process, plan)
            claimed, taken = first.stock, first.spare
            empty, away = units.empty, np.flatnonzero(~np.isnan(units.repair_years))
            out = records(
                position=self.place[np.append(empty, away)],
                stock=np.append(self._local[claimed], np.full(len(away), -1)),
                transport=np.append(process.transport[process.kind[empty], claimed], np.zeros(len(away))),
            )
            order = np.argsort(-units.out_years[np.append(empty, away)], stable=True)
            self._openings[key] = out[order], self._local[claimed[taken < 0]]
        return self._openings[key]


def fresh_state(positions: int) -> Records:
    """`born` is when the unit there was, or would have been, of age 0. A `generation` of 0 is untouched."""
    times = ("failed", "back", "arrival", "transport", "mobile_at", "mobile_mw", "born", "probe")
    zeros = np.zeros(positions)
    return records(**dict.fromkeys(times, zeros), stock=0, generation=0, slot=0, original=True)


def _stations(process: Process) -> tuple[Records, FloatArray, FloatArray, FloatArray]:
    units, stations = process.units, process.stations
    distinct, place = distinct_curves(stations.load_curves)
    curves = []
    for curve in distinct:
        loads = np.array(curve, dtype=float)
        area = np.append(0.0, np.cumsum(loads[1:] + loads[:-1])) / (2 * (len(loads) - 1))
        curves.append(np.column_stack([loads, area]))
    points = np.array([len(curve) for curve in distinct], dtype=np.int64)
    sizes = np.bincount(units.station, minlength=len(stations))
    peaks = stations.peaks(process.horizon.years if stations.load_growth.any() else 1)
    states = np.where(sizes <= LARGEST_TABULATED_STATION, 3 ** sizes.clip(max=LARGEST_TABULATED_STATION), 0)
    rows = records(
        first=np.cumsum(sizes) - sizes,
        last=np.cumsum(sizes),
        capacity=np.bincount(units.station, units.capacity_mw, len(stations)) + stations.transfer_mw,
        price=stations.interruption_cost_per_mwh,
        emergency_price=stations.emergency_cost_per_mwh,
        emergency=stations.emergency_years,
        emergency_mw=stations.emergency_mw,
        curve_first=(np.cumsum(points) - points)[place],
        curve_last=(np.cumsum(points) - 1)[place],
        table=np.where(states > 0, np.cumsum(states) - states, -1),
        probed=(sizes > 1) & (sizes <= LARGEST_PROBED_STATION),
    )
    return rows, peaks, np.concatenate(curves), np.full((states.sum(), peaks.shape[1], 2), np.nan)


def _wear_within(process: Process, ages: FloatArray, years: int) -> FloatArray:
    """An upper bound on each position's cumulative wear. It spares most draws their logarithm."""
    wear = np.full(len(ages), np.inf)
    for index, ageing in enumerate(process.ageings):
        if ageing.log_covariance == CERTAIN:
            own = process.units.ageing == index
            wear[own] = ageing.wear(ages[own], years) / ageing.hazard_factor
    return wear
