"""Enough spares to restore any N stations of a voltage class that are lost together.

By Hall's theorem that holds if every set of stocks has as many spares as there are units, in the N stations
with most of them, that only those stocks serve. Only the connected unions of what single positions can draw
on need checking. Where even those are too many to list, an integer programme finds the set that is shortest.
"""

import re
import weakref
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gridspares.errors import GridsparesError
from gridspares.planner.problem.process import Process
from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.constraints.constraint import Allows, Constraint
from gridspares.planner.search.parameters import SEARCH
from gridspares.planner.simulation.opening import free_spares
from gridspares.units import IntArray

_VOLTAGE_CLASS = re.compile(r"[^(]*?kV|")
"""A fit group's name starts with it. Groups that name no voltage are one class."""
_EXACT = {"mip_rel_gap": 0.0, "presolve": False}


class Restoration(Constraint):
    name = "must_restore_stations"

    @property
    def applies(self) -> bool:
        return self.rules.must_restore_stations > 0

    def violation(self, plan: Plan) -> float:
        """The spares that are missing from the sets of stocks that lack most."""
        supply, requirements = (
            _supply(self.process, plan),
            _requirements(self.process, self.rules.must_restore_stations),
        )
        return float(
            sum((each.needs - each.sets @ supply).max() for each in requirements if not each.met_by(supply))
        )

    def repaired(self, plan: Plan, allows: Allows) -> Plan:
        if self.rules.least_ordered is not None:  # the budget cannot buy them now
            return plan
        capped = [each.stocks(self.process) for each in self.rules.decisions if each.at_most is not None]
        return top_up(self.process, plan, self.rules.must_restore_stations, np.any(capped, axis=0))


class LateRestoration(Constraint):
    """Where a budget meets `must_restore_stations` only in later years, the orders that will do so."""

    name = Restoration.name

    @property
    def applies(self) -> bool:
        return self.rules.least_ordered is not None

    def violation(self, plan: Plan) -> float:
        return float((self._with_them(plan).ordered - plan.ordered).sum())

    def repaired(self, plan: Plan, allows: Allows) -> Plan:
        return self._with_them(plan)

    def _with_them(self, plan: Plan) -> Plan:
        assert self.rules.least_ordered is not None
        return replace(plan, ordered=np.maximum(plan.ordered, self.rules.least_ordered))


def can_restore(process: Process, plan: Plan, stations: int) -> bool:
    """With the free spares on hand and on order, after the plan's moves, and with its orders of now."""
    if stations == 0:
        return True
    supply = _supply(process, plan)
    return all(each.met_by(supply) for each in _requirements(process, stations))


def top_up(process: Process, plan: Plan, stations: int, shunned: np.ndarray | np.bool_ = np.False_) -> Plan:
    """Adds the cheapest orders now after which `can_restore` holds. A later order is brought forward.

    The `shunned` stocks are a last resort.
    """
    if can_restore(process, plan, stations):
        return plan
    supply, requirements = _supply(process, plan), _requirements(process, stations)
    buyable = process.of_stocks("can_be_bought")
    # Of equal prices: a stock that the plan orders for later anyway, then the one that serves most.
    reach = np.bincount(process.kind) @ process.serves / len(process.units)
    ties = 3 - (plan.ordered[:, -1] > plan.ordered[:, 0]) - reach
    costs = 1e4 * process.prices / max(process.prices.max(), 1.0) + 1e-3 * ties + 1e6 * shunned
    more = np.zeros_like(supply)
    while [each for each in requirements if not each.met_by(supply + more)]:
        sets = np.vstack([each.sets for each in requirements])
        short = np.concatenate([each.needs for each in requirements]) - sets @ supply
        sets, short = sets[short > 0], short[short > 0]
        if not (sets @ buyable).all():
            unit = np.flatnonzero(~(process.serves @ buyable)[process.kind])[0]
            raise GridsparesError(
                f'"must_restore_stations": no depot serves region "{process.units.region[unit]}", so no '
                f"spare can be held for unit {process.units.asset_id[unit]}. Add it to a depot."
            )
        more = _least(costs, -sets.astype(float), -short, np.where(buyable, short.max(), 0))
    return replace(plan, ordered=np.maximum(plan.ordered, (plan.ordered[:, 0] + more)[:, None]))


class _Requirement:
    """Hall's condition, for positions of one class that draw on stocks in common."""

    def __init__(self, reaches: np.ndarray, demand: IntArray, stations: int) -> None:
        """A reach is a set of stocks that serves some position. `demand` is by station and reach."""
        self._reaches, self._stations, self._stocks = reaches, stations, reaches.any(axis=0)
        self._demand, alike = np.unique(demand, axis=0, return_counts=True)
        self._alike = np.minimum(alike, stations)
        unions = _connected_unions(reaches)
        self._complete = unions is not None
        self.sets = np.vstack([reaches, self._stocks]) if unions is None else unions
        self.needs = self._needs(self.sets)
        self._enough: list[IntArray] = []

    def met_by(self, supply: IntArray) -> bool:
        """If it is not, one of `sets` then has less than it needs."""
        if (self.sets @ supply < self.needs).any():
            return False
        own = supply[self._stocks]
        if self._complete or any((own >= known).all() for known in self._enough):
            return True
        shortest = self._shortest(supply)[None]
        if (need := self._needs(shortest)) <= shortest @ supply:
            self._enough.append(own)
            return True
        self.sets, self.needs = np.vstack([self.sets, shortest]), np.append(self.needs, need)
        return False

    def _needs(self, sets: np.ndarray) -> IntArray:
        confined = ~(~sets @ self._reaches.T)
        return self._worst(confined @ self._demand.T)

    def _worst(self, by_station: IntArray) -> IntArray:
        """Each row's sum over its N largest stations."""
        return np.sort(np.repeat(by_station, self._alike, axis=1))[:, -self._stations :].sum(axis=1)

    def _shortest(self, supply: IntArray) -> np.ndarray:
        """The set y of stocks that maximises Σw − supply·y, over the stations x that are lost.

        A reach's units w count if their stations are lost, and if each of its stocks is in the set.
        """
        most, (reach, stock) = self._worst(self._demand.T), np.nonzero(self._reaches & (supply > 0))
        kinds, stocks = (sparse.eye_array(size, format="csr") for size in self._reaches.shape)
        rows = sparse.block_array(
            [
                [np.ones((1, len(self._demand))), None, None],
                [sparse.csr_array(-self._demand.T), kinds, None],
                [None, kinds[reach], stocks[stock] * -most[reach, None]],
            ]
        )
        limits = np.append(self._stations, np.zeros(rows.shape[0] - 1))
        costs = np.concatenate([np.zeros(len(self._demand)), -np.ones(len(most)), supply])
        best = _least(costs, rows, limits, np.concatenate([self._alike, most, self._stocks]))
        return (best[len(self._demand) :][: len(most)] > 0) @ self._reaches


_known: dict[tuple[int, int], list[_Requirement]] = {}


def _requirements(process: Process, stations: int) -> list[_Requirement]:
    """A search asks about one process many times, so they are kept for as long as it lives."""
    key = (id(process), stations)
    if key not in _known:
        _known[key] = [_Requirement(*part, stations) for part in _parts(process)]
        weakref.finalize(process, _known.pop, key)
    return _known[key]


def _parts(process: Process) -> Iterator[tuple[np.ndarray, IntArray]]:
    """The reaches and the demand of each set of positions that shares a class and is linked by stocks."""
    units = process.units
    reaches, of_kind = np.unique(process.serves, axis=0, return_inverse=True)
    reach = of_kind.ravel()[process.kind]
    linked = connected_components(sparse.csr_array(reaches @ reaches.T), directed=False)[1][reach]
    group, names = pd.factorize(units.fit_group, use_na_sentinel=False)
    classes = np.unique([_VOLTAGE_CLASS.findall(str(name))[0] for name in names], return_inverse=True)[1]
    of_station = np.zeros(len(process.stations), dtype=np.int64)
    np.maximum.at(of_station, units.station, classes[group])
    part = linked * len(names) + of_station[units.station]
    for each in np.unique(part):
        used, column = np.unique(reach[part == each], return_inverse=True)
        row = np.unique(units.station[part == each], return_inverse=True)[1]
        demand = np.zeros((row.max() + 1, len(used)), dtype=np.int64)
        np.add.at(demand, (row, column), 1)
        yield reaches[used], demand


def _connected_unions(reaches: np.ndarray) -> np.ndarray | None:
    """None if there are too many."""
    singles = [sum(1 << int(stock) for stock in np.flatnonzero(each)) for each in reaches]
    unions, seen = list(singles), set(singles)
    for union in unions:
        grown = sorted({union | single for single in singles if union & single} - seen)
        unions += grown
        seen.update(grown)
        if len(unions) > SEARCH.most_sets_listed:
            return None
    return np.array(
        [[union >> stock & 1 for stock in range(reaches.shape[1])] for union in unions], dtype=bool
    )


def _supply(process: Process, plan: Plan) -> IntArray:
    held = np.bincount(plan.location[free_spares(process, plan)], minlength=len(process.stocks))
    return held + plan.ordered[:, 0]


def _least(
    costs: np.ndarray, rows: np.ndarray | sparse.sparray, limits: np.ndarray, most: np.ndarray
) -> IntArray:
    """The whole numbers x, from 0 to `most`, with rows·x ≤ limits at the least cost."""
    # scipy.optimize is slow to import.
    from scipy.optimize import Bounds, LinearConstraint, milp

    constraints = LinearConstraint(rows, ub=limits)
    whole = np.ones(len(costs))
    result = milp(
        costs, integrality=whole, bounds=Bounds(0, most), constraints=constraints, options=dict(_EXACT)
    )
    return np.rint(result.x).astype(np.int64)
