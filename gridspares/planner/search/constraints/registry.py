"""The constraints that there are, and those of them that bound one process."""

import numpy as np

from gridspares.planner.problem.rules import Rules
from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.constraints.budget import WithinBudget
from gridspares.planner.search.constraints.constraint import Constraint, OutcomeConstraint
from gridspares.planner.search.constraints.decisions import Decisions
from gridspares.planner.search.constraints.max_spares import MaxSpares
from gridspares.planner.search.constraints.restoration import LateRestoration, Restoration
from gridspares.planner.search.constraints.risk_limit import RiskLimit
from gridspares.planner.search.evaluator.evaluator import Evaluator
from gridspares.units import IntArray

REGISTERED: tuple[type[Constraint], ...] = (
    Restoration,
    LateRestoration,
    Decisions,
    MaxSpares,
    WithinBudget,
    RiskLimit,
)
"""In the order of repair. So where two that are read from the plan conflict, the later one wins."""


class Constraints:
    def __init__(self, evaluator: Evaluator, rules: Rules) -> None:
        self.all = [each for kind in REGISTERED if (each := kind(evaluator, rules)).applies]
        self.on_outcome = [each for each in self.all if isinstance(each, OutcomeConstraint)]
        self._on_plan = [each for each in self.all if not isinstance(each, OutcomeConstraint)]

    def admits(self, plan: Plan) -> bool:
        """Whether it keeps to the strict ones."""
        return not any(each.violation(plan) for each in self._on_plan if each.strict)

    def allows(self, plan: Plan, other: Plan) -> bool:
        """Whether `other` breaks none that `plan` keeps, as far as is known without pricing them."""
        return self.admits(other) and not any(
            each.violation(other) and not each.violation(plan) for each in self._on_plan if not each.strict
        )

    def required(self, plan: Plan) -> IntArray:
        return np.max([0 * plan.ordered[:, 0], *(each.required(plan) for each in self.all)], axis=0)

    def with_room(self, plan: Plan, favoured: int) -> Plan:
        for each in self._on_plan:
            plan = each.with_room(plan, favoured)
        return plan

    def repaired(self, plan: Plan, favoured: int = -1) -> Plan:
        """As far as is known without pricing it."""
        for each in self._on_plan:
            plan = each.repaired(each.with_room(plan, favoured), self.allows)
        return plan

    def repaired_in_outcome(self, plan: Plan) -> Plan:
        for each in self.on_outcome:
            plan = each.repaired(plan, self.allows)
        return plan

    def binding(self, plan: Plan, other: Plan) -> list[str]:
        """The names of those that `other` breaks by more than `plan` does."""
        return list(dict.fromkeys(c.name for c in self.all if c.violation(other) > c.violation(plan)))
