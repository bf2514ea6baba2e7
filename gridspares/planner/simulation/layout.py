"""A process and a plan, laid out as the records that the kernels read."""

import numpy as np
import pandas as pd

from gridspares.model.load import distinct_curves
from gridspares.planner.problem.positions import CERTAIN
from gridspares.planner.problem.process import Process
from gridspares.planner.problem.station_loss import minor_shares
from gridspares.planner.problem.supply import Plan
from gridspares.planner.simulation.draws import law_row
from gridspares.planner.simulation.lending import lending
from gridspares.planner.simulation.measures import MEASURES
from gridspares.planner.simulation.records import (
    NONE,
    Mode,
    Network,
    Records,
    Scratch,
    Supply,
    Tallies,
    records,
    repeated,
)
from gridspares.units import FloatArray, IntArray

LARGEST_TABULATED_STATION = 4
LARGEST_PROBED_STATION = 9

_TIMES = "failed back need mobile_at mobile_mw install arrival age transport born probe counts own_unit"
_LINKS = "spare stock behind mobile next_claim donor slot cause"
_UNTOUCHED = records(
    **dict.fromkeys(_TIMES.split(), 0.0),
    **dict.fromkeys(_LINKS.split(), NONE),
    **{"generation": 0, "original": True, "ordered": False, "reorders": True},
)
"""A position's state. `born` is when the unit there was, or would have been, of age 0."""
_ACCOUNT, _DATE = records(since=0.0, out=0), records(time=0.0, position=0)
_DELIVERY = records(stock=np.uint32(0), placed=0.0, arrival=0.0, age=0.0, spare=NONE)
_SHELVED = records(arrival=0.0, age=0.0, spare=NONE)
_COUNTS = "batch touched delivery failure last_failure loss last_loss served lost unserved read"
_CLOCK = records(**dict.fromkeys(_COUNTS.split(), 0), horizon=0.0, weight=0.0, lost_at=0.0, sink=0.0)
"""`unserved` is how many of the positions empty at the start are left waiting to choose. `sink` is never
read, and keeps the compiler from dropping the reading ahead."""


class Layout:
    def __init__(self, process: Process, early_years: int) -> None:
        """`early_years` is the length of a short history."""
        self.process, units = process, process.units
        self.order = np.lexsort((units.bank, units.station))
        self.place = np.argsort(self.order)
        """Each of the process's positions in `network.positions`; `order` is the other way."""
        self.stocks = np.flatnonzero(process.serving)
        self.pools, self._pool = np.unique(units.pool, return_inverse=True)
        self.laws = np.array([law_row(ageing) for ageing in process.ageings], dtype=float)
        self._local = np.full(len(process.stocks), NONE)
        self._local[self.stocks] = np.arange(len(self.stocks))
        self._choices, own_choice = self._choices_by_kind()
        empty = np.flatnonzero(~np.isnan(units.out_years))
        if not process.by_need:
            empty = empty[np.lexsort((~np.isnan(units.repair_years[empty]), -units.out_years[empty]))]
        self.network = Network(
            self._positions(own_choice, early_years)[self.order],
            *_stations(process),
            self._responses(),
            self.place[empty],
        )
        self.lending = lending(process, self.network, self.scratch(), self.order)
        self._mobiles = process.mobile_units + process.mobile_offers
        self._reach = process.mobile_reach(self._mobiles)
        figures = np.array([(m.capacity_mw, m.deploy_years, m.due_years) for m in self._mobiles], dtype=float)
        capacity, deploy, due = figures.reshape(-1, 3).T
        self._mobile_records = records(
            capacity=capacity, deploy=deploy, due=due, free=0.0, released=0.0, first=0
        )
        lead, offered = process.lead_times[self.stocks], process.of_stocks("on_offer")[self.stocks]
        log_sd = np.sqrt(np.log1p((process.lead_time_sd_years / lead) ** 2))
        self._stock_records = records(lead=lead, log_sd=log_sd, on_offer=offered, head=0, tail=0, first=0)

    def _choices_by_kind(self) -> tuple[Records, IntArray]:
        """With the place among them of each kind's own stock."""
        process = self.process
        kind, rank = np.nonzero(process.serves[:, process.preference])
        stock = process.preference[rank]
        weighed, charged = process.upsizing
        choices = records(
            stock=self._local[stock].astype(np.uint32),
            transport=process.transport[kind, stock],
            upsizing=weighed[kind, stock],
            charge=charged[kind, stock],
            reaches=0.0,
            spare=NONE,
        )
        return choices, np.flatnonzero(stock == process.own_stock[kind])

    def _positions(self, own_choice: IntArray, early_years: int) -> Records:
        process, units = self.process, self.process.units
        ends = np.cumsum(process.serves.sum(axis=1))
        _, bank, bank_sizes = np.unique(units.bank, return_inverse=True, return_counts=True)
        minor, late_minor = minor_shares(process)
        return records(
            key=pd.util.hash_array(units.asset_id.astype(object), categorize=False),
            station=units.station,
            kind=process.kind,
            law=units.ageing,
            pool=self._pool,
            first_choice=np.append(0, ends)[process.kind],
            last_choice=ends[process.kind],
            own_choice=own_choice[process.kind],
            age=units.age_years - units.start_years,
            start=units.start_years,
            factor=units.hazard_factor,
            successor_factor=units.successor_factor,
            out_years=units.out_years,
            own_unit=np.where(np.isnan(units.repair_years), np.inf, units.repair_years),
            renewal=units.renewal_years,
            install=units.install_years,
            capacity=units.bank_capacity_mw,
            bank=np.unique(bank[self.order], return_index=True)[1][bank],
            bank_size=bank_sizes[bank],
            minor=np.bincount(bank, minor)[bank],
            late_minor=np.bincount(bank, late_minor)[bank],
            wear=_wear_within(process, units.age_years, process.horizon.years),
            early_wear=_wear_within(process, units.age_years, early_years),
            new_wear=_wear_within(process, np.zeros(len(units)), process.horizon.years),
            reorders=units.reorders,
        )

    def _responses(self) -> Records:
        of_pools = self.process.of_responses
        return records(
            empty_cost=of_pools("empty_cost_per_year")[self.pools] * self.process.counts_response_cost,
            repair_share=of_pools("repair_share")[self.pools] * self.process.by_need,
            repair_years=of_pools("repair_years")[self.pools],
        )

    def mode(self, seed: int, *, keyed: bool, probing: bool) -> Mode:
        process = self.process
        late = len(process.units.empty) and (process.spares.due_years > process.lead_times.min()).any()
        key = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]
        overtaking = bool(late or process.lead_time_sd_years)
        # Probing is sound under overtaking too. First come it stays off, to keep a study's figures.
        probing = probing and (process.by_need or not overtaking)
        return Mode(key, keyed, probing, process.by_need, process.by_need or overtaking)

    def supply(self, plan: Plan) -> Supply:
        """New each time, since the kernels write to it."""
        spares, quantities = self.process.spares, plan.quantities[self.stocks].T.ravel()
        year, stock = np.divmod(np.repeat(np.arange(len(quantities)), quantities), len(self.stocks))
        held = np.flatnonzero(self._local[plan.location] >= 0)
        stock = np.append(self._local[plan.location[held]], stock)
        deliveries = repeated(_DELIVERY, len(stock))
        deliveries["stock"], deliveries["placed"][len(held) :] = stock, year
        for name, values in (
            ("arrival", spares.due_years[held]),
            ("age", spares.age_years[held]),
            ("spare", held),
        ):
            deliveries[name][: len(held)] = values
        room = 2 ** int(np.bincount(stock, minlength=1).max() + 1).bit_length()
        mobiles = self.mobiles_of(plan)
        return Supply(
            self._stock_records.copy(),
            self._choices.copy(),
            repeated(_SHELVED, len(self.stocks) * room).reshape(-1, room),
            deliveries,
            self._mobile_records[mobiles],
            np.ascontiguousarray(self._reach[:, mobiles]),
        )

    def mobiles_of(self, plan: Plan) -> IntArray:
        """Each of `supply.mobiles`, among the process's mobile units and then its offers."""
        counts = np.append(np.ones(len(self.process.mobile_units), dtype=np.int64), plan.mobiles)
        return np.repeat(np.arange(len(counts)), counts * self._reach.any(axis=0))

    def scratch(self) -> Scratch:
        units = len(self.place)
        lost, touched = np.zeros((2, units + 1), dtype=np.int64)
        # The stream and the clock are often written, so they get cache lines that no other thread shares.
        return Scratch(
            repeated(_UNTOUCHED, units),
            repeated(_ACCOUNT, len(self.network.stations)),
            repeated(_DATE, 2 * (units + 2)).reshape(2, -1),
            lost,
            touched,
            np.zeros(self.laws.shape),
            np.zeros(32, dtype=np.uint64)[16:],
            repeated(_CLOCK, 5)[2:3],
        )

    def tallies(self, batches: int) -> Tallies:
        return Tallies(
            np.zeros((batches, len(self.pools), self.process.horizon.years, len(MEASURES))),
            np.zeros((batches, len(self.stocks), len(self.pools))),
            np.zeros((batches, len(self.process.transport), 2)),
            np.zeros(batches),
        )


def histories(number: np.ndarray, batch: object, horizon: object, level: object, weight: object) -> Records:
    """`failures` and `losses` will count what is drawn for each, and `stream` say where that left off."""
    drawn = {"failures": 0, "losses": 0, "stream": np.uint64(0)}
    return records(number=number, batch=batch, horizon=horizon, level=level, weight=weight, **drawn)


def _stations(process: Process) -> tuple[Records, FloatArray, FloatArray, FloatArray]:
    units, stations = process.units, process.stations
    distinct, place = distinct_curves(stations.load_curves)
    curves = []
    for curve in distinct:
        loads = np.array(curve, dtype=float)
        area = np.append(0.0, np.cumsum(loads[1:] + loads[:-1])) / (2 * (len(loads) - 1))
        curves.append(np.column_stack([loads, area]))
    points = np.array([len(curve) for curve in distinct], dtype=np.int64)
    sizes, built = np.bincount(units.station, minlength=len(stations)), np.zeros(len(stations))
    np.maximum.at(built, units.station, units.start_years)
    peaks = stations.peaks(process.horizon.years if stations.load_growth.any() or built.any() else 1)
    states = np.where(sizes <= LARGEST_TABULATED_STATION, 3 ** sizes.clip(max=LARGEST_TABULATED_STATION), 0)
    rows = records(
        first=np.cumsum(sizes) - sizes,
        last=np.cumsum(sizes),
        capacity=np.bincount(units.station, units.capacity_mw, len(stations)) + stations.transfer_mw,
        price=stations.interruption_cost_per_mwh,
        emergency_price=stations.emergency_cost_per_mwh,
        emergency=stations.emergency_years,
        emergency_mw=stations.emergency_mw,
        customers=np.nan_to_num(stations.customers),
        built=built,
        curve_first=(np.cumsum(points) - points)[place],
        curve_last=(np.cumsum(points) - 1)[place],
        table=np.where(states > 0, np.cumsum(states) - states, NONE),
        probed=(sizes > 1) & (sizes <= LARGEST_PROBED_STATION),
    )
    return rows, peaks, np.concatenate(curves), np.full((states.sum(), peaks.shape[1], 3), np.nan)


def _wear_within(process: Process, ages: FloatArray, years: int) -> FloatArray:
    """An upper bound on each position's cumulative wear. It spares most draws their logarithm."""
    wear = np.full(len(ages), np.inf)
    for index, ageing in enumerate(process.ageings):
        if ageing.log_covariance == CERTAIN:
            own = process.units.ageing == index
            wear[own] = ageing.wear(ages[own], years) / ageing.hazard_factor
    return wear
