"""Telling where nothing of weight has changed since a plan was last searched for and analysed.

What changes by steps, such as a price or a spare, is compared exactly, by digest. What drifts, such as ages,
fits and loads, is judged by what it does to the plan's cost and to the failures.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.evaluator.evaluation import Evaluation
from gridspares.planner.search.evaluator.evaluator import Evaluator
from gridspares.planner.search.evaluator.parts import Part
from gridspares.planner.search.parameters import SEARCH
from gridspares.planner.simulation.measures import FAILURES
from gridspares.planner.simulation.replays import digest


class State(NamedTuple):
    """Of some pools that share nothing with the rest, under a plan."""

    terms: str
    """A digest of their prices, times, limits and positions, and of what the plan does for them."""
    register: str
    """A digest of their units and spares."""
    cost_pv: float
    failures: float

    def is_near(self, other: "State") -> bool:
        drift = np.allclose(self[2:], other[2:], rtol=SEARCH.bearable_drift, atol=0)
        return self.terms == other.terms and bool(drift)


def states(evaluation: Evaluation) -> dict[int, State]:
    """By pool."""
    found, outcome = dict[int, State](), evaluation.outcome
    for pools, parts in _groups(evaluation.evaluator):
        state = State(
            _digest(each for part in parts for each in _terms(part, evaluation.plan)),
            _digest(each for part in parts for each in _register(part)),
            float(outcome.cost_pv[pools].sum()),
            float(outcome.mean[pools, :, FAILURES].sum()),
        )
        found |= dict.fromkeys(pools, state)
    return found


@dataclass(frozen=True)
class LastPlan:
    plan: Plan
    states: Mapping[int, State]
    """By pool, as they were. One that must be searched has none."""

    def settled(self, evaluator: Evaluator) -> frozenset[int]:
        """The pools in which a new search would not find enough to change the plan for.

        If there are any, the last plan's moves stand everywhere. So there are none if the other pools have
        changed the whole cost by enough for a move to be worth a change.
        """
        if not self.states or len(evaluator.unsolved) < len(evaluator.parts):
            return frozenset()
        evaluation = Evaluation(evaluator, self.plan)
        settled, change = set[int](), 0.0
        now = states(evaluation)
        for pools, _ in _groups(evaluator):
            state, then = now[pools[0]], self.states.get(pools[0])
            if then is None:
                change += state.cost_pv
            elif state.is_near(then) and state.register == then.register:
                settled.update(pools)
            else:
                change += abs(state.cost_pv - then.cost_pv)
        return frozenset(settled if change <= SEARCH.worth_a_change * evaluation.total_cost_pv else ())


def _groups(evaluator: Evaluator) -> Iterator[tuple[list[int], list[Part]]]:
    """Pools that share a part, with all their parts."""
    links = DisjointSet(np.unique(evaluator.process.units.pool).tolist())
    for part in evaluator.parts:
        for pool in part.pools.tolist():
            links.merge(int(part.pools[0]), pool)
    for pools in links.subsets():
        yield sorted(pools), [part for part in evaluator.parts if part.pools[0] in pools]


def _terms(part: Part, plan: Plan) -> Iterator[object]:
    process, units, stations = part.process, part.process.units, part.process.stations
    yield (
        process.horizon,
        [process.pools[pool] for pool in part.pools],
        process.of_stocks("price")[part.serving],
    )
    for name in ("design", "depot", "lead_time_years", "carrying_cost"):
        yield process.of_stocks(name)[part.serving]
    yield (
        np.sort(np.bincount(units.station)),
        np.sort(units.install_years),
        np.sort(np.ceil(units.renewal_years)),
    )
    by_id = np.argsort(stations.station_id.astype(str), kind="stable")
    yield from (each[by_id] for each in (stations.transfer_mw, stations.interruption_cost_per_mwh))
    moved = plan.location != process.spares.stock
    yield np.bincount(plan.location[moved], minlength=len(part.serving))[part.serving]
    yield plan.ordered[part.serving], plan.mobiles[part.offers]


def _register(part: Part) -> Iterator[object]:
    process, units, spares = part.process, part.process.units, part.process.spares
    yield units.asset_id, units.capacity_mw, process.transport[process.kind][:, part.serving]
    yield np.isnan(units.out_years), np.isnan(units.repair_years), units.reorders
    for held in (spares.due_years == 0, spares.due_years > 0):
        yield np.bincount(spares.stock[held], minlength=len(part.serving))[part.serving]
    yield process.mobile_reach(process.mobile_units).sum(axis=1)


def _digest(values: Iterator[object]) -> str:
    flat = (each for value in values for each in (value if isinstance(value, tuple) else (value,)))
    return digest(repr([v.tolist() if isinstance(v, np.ndarray) else v for v in flat]).encode()).hex()[:16]
