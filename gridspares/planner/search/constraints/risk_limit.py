"""The highest shortage probability that a pool may have, in any year that an order can reach."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.constraints.constraint import Allows, OutcomeConstraint
from gridspares.planner.search.evaluator.evaluation import Evaluation
from gridspares.planner.search.evaluator.outcome import Outcome
from gridspares.planner.search.evaluator.parts import DECIDE, Part
from gridspares.planner.search.operators import buyable
from gridspares.planner.search.parameters import SEARCH
from gridspares.units import FloatArray


class RiskLimit(OutcomeConstraint):
    name = "the risk limit"

    @cached_property
    def limits(self) -> FloatArray:
        """By pool; infinite for none."""
        return np.array([pool.risk_limit or np.inf for pool in self.process.pools])

    @property
    def applies(self) -> bool:
        return bool(np.isfinite(self.limits).any())

    def excess(self, risk: FloatArray) -> FloatArray:
        """By pool and year, as a share of the limit."""
        reached = np.arange(self.process.horizon.years) >= self.evaluator.first_full_years[:, None]
        return np.maximum(risk / self.limits[:, None] - 1, 0.0) * reached

    def violation(self, plan: Plan) -> float:
        return float(self.excess(Evaluation(self.evaluator, plan).outcome.shortage_probability).sum())

    def can_be_judged(self, part: Part) -> bool:
        yearly = part.failures * part.histories(DECIDE) / self.process.horizon.years
        limit = self.limits[part.pools].min()
        return bool(np.isinf(limit) or limit * yearly >= SEARCH.fewest_shortages)

    def penalty(self, outcome: Outcome) -> FloatArray:
        """A year within a standard error of the limit outweighs any spare. It grows with the excess."""
        excess = self.excess(
            outcome.shortage_probability + outcome.per_failure(np.sqrt(outcome.shortage_variance))
        )
        return (3 * self.process.prices.max() + 1) * ((excess > 0) + 10 * np.log1p(excess)).sum(axis=0)

    def repaired(self, plan: Plan, allows: Allows) -> Plan:
        """With spares added wherever the published figures pass a limit that a spare can help."""
        for _ in range(SEARCH.most_risk_repairs):
            evaluation = Evaluation(self.evaluator, plan)
            excess = self.excess(evaluation.outcome.shortage_probability)
            others = [other for other in self._with_one_more(plan, excess) if allows(plan, other)]
            reliefs = [self._relief(evaluation, excess, other) for other in others]
            if max(reliefs, default=0.0) <= 0:
                break
            plan = others[int(np.argmax(reliefs))]
        return plan

    def _with_one_more(self, plan: Plan, excess: FloatArray) -> Iterator[Plan]:
        """One more spare in time for a pool's first year over its limit, until the stock's next order."""
        for pool in np.flatnonzero(excess.any(axis=1)):
            year = int(excess[pool].astype(bool).argmax()) - self.evaluator.first_full_years[pool]
            for part in (part for part in self.evaluator.parts if pool in part.pools):
                for stock in buyable(part):
                    ordered = plan.ordered[stock].copy()
                    ordered[year:] = ordered[year:].clip(min=ordered[year] + 1)
                    yield plan.with_orders(stock, ordered)

    def _relief(self, evaluation: Evaluation, excess: FloatArray, other: Plan) -> float:
        """The fall in the excess, for each unit of money."""
        fall = excess - self.excess(evaluation.of(other).shortage_probability)
        price = self.process.capital_cost_pv(other) - self.process.capital_cost_pv(evaluation.plan)
        return float(fall.sum() / (price + 1))
