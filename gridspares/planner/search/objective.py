"""What the search minimises: a plan's total cost, and the penalties of the constraints on its outcome."""

import numpy as np

from gridspares.planner.problem.rules import Rules
from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.constraints.registry import Constraints
from gridspares.planner.search.evaluator.evaluator import Evaluator
from gridspares.planner.search.evaluator.outcome import standard_error
from gridspares.units import FloatArray


class Objective:
    def __init__(self, evaluator: Evaluator, rules: Rules) -> None:
        self.evaluator, self.process = evaluator, evaluator.process
        self.constraints = Constraints(evaluator, rules)

    def rise(self, plan: Plan, other: Plan, precision: int) -> tuple[FloatArray, FloatArray]:
        """Between two plans: in the evaluator's cost by batch and year, and in the penalties by year."""
        evaluator, penalised = self.evaluator, self.constraints.on_outcome
        if not penalised:
            return evaluator.rise_by_year(plan, other, precision), np.zeros(self.process.horizon.years)
        parts = evaluator.with_same_pools(evaluator.changed(plan, other))
        before, after = (evaluator.outcome(each, precision, parts) for each in (plan, other))
        penalties = (each.penalty(after) - each.penalty(before) for each in penalised)
        return (after.by_batch - before.by_batch).sum(axis=1), np.sum(list(penalties), axis=0)

    def gain(self, plan: Plan, other: Plan, precision: int) -> tuple[float, float]:
        """The fall in total cost and penalties, and its standard error."""
        cost, penalty = self.rise(plan, other, precision)
        capital = self.process.capital_cost_pv(other) - self.process.capital_cost_pv(plan)
        return -(cost.sum(axis=1).mean() + penalty.sum() + capital), float(standard_error(cost.sum(axis=1)))
