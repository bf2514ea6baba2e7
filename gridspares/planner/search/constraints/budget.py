"""The most that a plan may spend in each year."""

from dataclasses import replace

import numpy as np

from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.constraints.constraint import Allows, Constraint


class WithinBudget(Constraint):
    name = "the budget"
    strict = True

    @property
    def applies(self) -> bool:
        return self.rules.budget is not None

    def violation(self, plan: Plan) -> float:
        """The money by which its worst year is over."""
        budget, outlays = self.rules.budget, self.rules.outlays(self.process, plan)
        assert budget is not None
        over = budget.counted(outlays) - budget.ceilings[: len(outlays)]
        return float(over[budget.overspent(outlays)].max(initial=0.0))

    def repaired(self, plan: Plan, allows: Allows) -> Plan:
        return self.with_room(plan, -1)

    def with_room(self, plan: Plan, favoured: int) -> Plan:
        """With purchases put off until the budget allows: the dearest first, the favoured stock's last."""
        process, rules = self.process, self.rules
        assert rules.budget is not None
        rank = np.where(np.arange(len(process.stocks)) == favoured, 1e-9, process.prices + 1)
        rank *= rules.budgeted(process)
        plan = replace(plan, ordered=plan.ordered.copy())
        while (years := np.flatnonzero(rules.budget.overspent(rules.outlays(process, plan)))).size:
            bought = (plan.quantities[:, years[0]] > 0) * rank
            if not bought.any():
                break
            plan.ordered[bought.argmax(), years[0]] -= 1
        return plan
