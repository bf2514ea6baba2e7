"""What planning gives. It is frozen, and holds no search: an analysis that needs one starts its own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridspares.planner.problem.process import Process
from gridspares.planner.problem.rules import Rules
from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.constraints.registry import Constraints
from gridspares.planner.search.evaluator.evaluation import Evaluation
from gridspares.planner.search.evaluator.evaluator import Evaluator
from gridspares.planner.search.evaluator.marginals import Marginals
from gridspares.planner.search.first_plan import FirstPlan
from gridspares.planner.search.renewals import Renewals
from gridspares.planner.threads import slow_property
from gridspares.units import FloatArray


@dataclass(frozen=True)
class Result:
    evaluation: Evaluation
    rules: Rules
    first: FirstPlan
    renewals: Renewals | None = None
    restoration_cost_pv: float = 0.0
    unbudgeted: "Result | None" = None
    """The result with no budget, where one holds this back."""
    kept_at_cost_pv: float | None = None
    """Where this is the last run's plan: what it costs more than the one that the search found."""
    without_events: Plan | None = None
    """The best plan were there no events, under the rules before any budget, if that has been sought."""
    settled: frozenset[int] = frozenset()
    """The pools whose orders are the last run's, with no new search."""

    @property
    def plan(self) -> Plan:
        return self.evaluation.plan

    @property
    def evaluator(self) -> Evaluator:
        return self.evaluation.evaluator

    @property
    def process(self) -> Process:
        return self.evaluator.process

    @cached_property
    def constraints(self) -> Constraints:
        return Constraints(self.evaluator, self.rules)

    @cached_property
    def pools(self) -> list[int]:
        """Those with units."""
        return np.unique(self.process.units.pool).tolist()

    @slow_property
    def marginals(self) -> dict[int, Marginals]:
        """By pool."""
        return {pool: Marginals.of(self.evaluation, pool) for pool in self.pools}

    @property
    def total_cost_pv(self) -> float:
        return self.evaluation.total_cost_pv

    @property
    def outlays(self) -> FloatArray:
        return self.rules.outlays(self.process, self.plan) + (self.renewals.outlays if self.renewals else 0.0)
