"""The evaluator: it takes any plan, and gives its cost by batch of histories."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import compress

import numpy as np

from gridspares.planner.problem.positions import first_full_year
from gridspares.planner.problem.process import Process
from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.evaluator.outcome import Outcome
from gridspares.planner.search.evaluator.parts import Effort, Part, SimulatedPart
from gridspares.planner.search.evaluator.samples import Samples
from gridspares.planner.simulation.simulator import BATCHES
from gridspares.planner.threads import on_idle_cores
from gridspares.units import FloatArray


class Evaluator:
    """It remembers what it has priced, which changes no answer."""

    def __init__(self, process: Process, effort: Effort) -> None:
        self.process, self.effort = process, effort
        samples = Samples(len(process.units))
        self.parts = [
            Part.of(process, positions, effort, samples) for positions in process.independent_parts()
        ]
        self.unsolved: list[Part] = [part for part in self.parts if isinstance(part, SimulatedPart)]
        """The parts whose orders `solved` leaves to the search."""
        leads = process.lead_times[process.own_stock[process.kind]]
        self.lead_times = np.zeros(len(process.pools))
        """By pool, the longest for any of its positions."""
        np.maximum.at(self.lead_times, process.units.pool, leads)
        self.delays = np.zeros(len(process.pools))
        """Likewise, from an order to its unit's being in service."""
        np.maximum.at(self.delays, process.units.pool, leads + process.units.install_years)
        self.first_full_years = np.array([first_full_year(lead) for lead in self.lead_times])

    def outcome(self, plan: Plan, precision: int, parts: Iterable[Part] | None = None) -> Outcome:
        whole = Outcome.none(len(self.process.pools), self.process.horizon.years)
        for part in self.parts if parts is None else parts:
            whole.add(part.pools, part.outcome(plan, precision))
        return whole

    def rise(self, plan: Plan, other: Plan, precision: int) -> FloatArray:
        """By batch: how much more interruptions and the response cost under `other`."""
        return self.rise_by_year(plan, other, precision).sum(axis=1)

    def rise_by_year(self, plan: Plan, other: Plan, precision: int) -> FloatArray:
        rises = (
            (part.outcome(other, precision).by_batch - part.outcome(plan, precision).by_batch).sum(axis=1)
            for part in self.changed(plan, other)
        )
        return sum(rises, np.zeros((BATCHES, self.process.horizon.years)))

    def solved(self, plan: Plan, *, against_none: bool = False) -> Plan:
        """With the best orders wherever they need no search. `against_none` also tries ordering nothing."""
        for part in self.parts:
            plan = part.solved(plan, against_none=against_none)
        return plan

    @property
    def needs_keyed_streams(self) -> bool:
        """Whether a plain simulation must give each position its own random numbers, to pair two plans."""
        return bool(self.unsolved) or len(self.parts) > 1

    def look_ahead(self, plan: Plan, others: Sequence[Plan], precision: int) -> None:
        """Prices some changes to a plan on any idle cores, so that their outcomes are ready."""
        wanted = [(part, other) for other in others for part in self.changed(plan, other)]
        for part in dict.fromkeys(part for part, _ in wanted):
            part.outcome(plan, precision)  # which as a rule draws its histories, once
        on_idle_cores(
            lambda start, end: [p.outcome(other, precision) for p, other in wanted[start:end]],
            len(wanted),
            len(wanted) // 2,
        )

    def changed(self, plan: Plan, other: Plan) -> list[Part]:
        """The parts that two plans treat differently."""
        stocks, moved = (plan.ordered != other.ordered).any(axis=1), plan.location != other.location
        if moved.any():
            stocks[plan.location[moved]] = stocks[other.location[moved]] = True
        altered = self._supplies[:, np.append(stocks, plan.mobiles != other.mobiles)].sum(axis=1)
        return list(compress(self.parts, altered))

    @cached_property
    def _supplies(self) -> np.ndarray:
        """By part, and by stock and then mobile offer, whether it serves there."""
        offers = np.arange(len(self.process.mobile_offers))
        return np.array([np.append(part.serving, np.isin(offers, part.offers)) for part in self.parts])

    def stocks_of(self, pools: frozenset[int]) -> np.ndarray:
        """By stock, whether it serves a part that has any of these."""
        own = (part.serving for part in self.parts if not pools.isdisjoint(part.pools))
        return np.any([np.zeros(len(self.process.stocks)), *own], axis=0)

    def with_same_pools(self, parts: Iterable[Part]) -> list[Part]:
        pools = {pool for part in parts for pool in part.pools}
        return [part for part in self.parts if not pools.isdisjoint(part.pools)]
