"""What a plan must keep to, besides its risk limits."""

from dataclasses import dataclass, replace

import numpy as np

from gridspares.planner.problem.process import Process
from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.constraints.restoration import can_restore, top_up
from gridspares.planner.search.schedule import Budget
from gridspares.planner.simulation.opening import free_spares
from gridspares.units import FloatArray, IntArray


@dataclass(frozen=True)
class Rules:
    moves: bool = True
    """Whether the moves are the plan's to choose."""
    must_restore_stations: int = 0
    budget: Budget | None = None
    outside_budget: frozenset[int] = frozenset()
    """The pools whose spares the budget does not cover."""
    least_ordered: IntArray | None = None
    """By stock and year, the orders that must stay where a budget meets `must_restore_stations` late."""

    def outlays(self, process: Process, plan: Plan) -> FloatArray:
        return process.outlays(replace(plan, ordered=plan.ordered * self._budgeted(process)[:, None]))

    def _budgeted(self, process: Process) -> np.ndarray:
        return ~np.isin(process.home_pool, list(self.outside_budget))

    def restores(self, process: Process, plan: Plan) -> bool:
        return not self.must_restore_stations or can_restore(process, plan, self.must_restore_stations)

    def keeps_least_orders(self, plan: Plan) -> bool:
        return self.least_ordered is None or bool((plan.ordered >= self.least_ordered).all())

    def affords(self, process: Process, plan: Plan) -> bool:
        within_budget = self.budget is None or self.budget.allows(self.outlays(process, plan))
        return within_budget and not over_max_spares(process, plan).any()

    def kept(self, process: Process, plan: Plan, favoured: int = -1) -> Plan:
        """The plan, made to keep to them. Where they conflict, max_spares and the budget win."""
        if self.least_ordered is not None:
            plan = replace(plan, ordered=np.maximum(plan.ordered, self.least_ordered))
        elif not self.restores(process, plan):
            plan = top_up(process, plan, self.must_restore_stations)
        while (over := np.flatnonzero(over_max_spares(process, plan))).size:
            last = plan.ordered[:, -1] * (process.home_pool == over[0])
            plan = plan.with_orders(last.argmax(), plan.ordered[last.argmax()].clip(max=last.max() - 1))
        return self.postponed(process, plan, favoured)

    def postponed(self, process: Process, plan: Plan, favoured: int = -1) -> Plan:
        """With purchases put off until the budget allows: the dearest first, the favoured stock's last."""
        if self.budget is None:
            return plan
        rank = np.where(
            np.arange(len(process.stocks)) == favoured, 1e-9, process.prices + 1
        ) * self._budgeted(process)
        plan = replace(plan, ordered=plan.ordered.copy())
        while (years := np.flatnonzero(self.budget.overspent(self.outlays(process, plan)))).size:
            bought = (plan.quantities[:, years[0]] > 0) * rank
            if not bought.any():
                break
            plan.ordered[bought.argmax(), years[0]] -= 1
        return plan


def spares_owned(process: Process, plan: Plan) -> IntArray:
    """By pool, at the horizon."""
    owned = plan.ordered[:, -1] + np.bincount(
        plan.location[free_spares(process, plan)], minlength=len(plan.ordered)
    )
    return np.bincount(process.home_pool + 1, owned, len(process.pools) + 1)[1:].astype(np.int64)


def over_max_spares(process: Process, plan: Plan) -> np.ndarray:
    """By pool, whether it orders spares beyond its limit."""
    most = np.array([np.inf if pool.max_spares is None else pool.max_spares for pool in process.pools])
    if np.isinf(most).all():
        return np.zeros(len(most), dtype=bool)
    orders = np.bincount(process.home_pool + 1, plan.ordered[:, -1], len(most) + 1)[1:]
    return (spares_owned(process, plan) > most) & (orders > 0)
