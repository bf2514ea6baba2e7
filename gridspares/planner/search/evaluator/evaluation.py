"""One plan's published figures, and the pools that its stocks and costs are credited to."""

from functools import cached_property

import numpy as np

from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.evaluator.evaluator import Evaluator
from gridspares.planner.search.evaluator.outcome import Outcome
from gridspares.units import FloatArray, IntArray


class Evaluation:
    """One plan at the precision that is published, and other plans against it."""

    def __init__(self, evaluator: Evaluator, plan: Plan) -> None:
        self.evaluator, self.plan, process = evaluator, plan, evaluator.process
        self.claims = np.zeros((len(process.stocks), len(process.pools)))
        self.outage_years = np.zeros(len(process.units))
        """By position, the mean length of an outage."""
        self._precisions = []
        for part in evaluator.parts:
            precision, summary = part.published(plan)
            self._precisions.append(precision)
            self.claims[np.ix_(part.serving, part.pools)] = summary.claims
            outages, years = summary.waits[part.process.kind].T
            own = part.process.lead_times[part.process.own_stock[part.process.kind]]
            self.outage_years[part.positions] = np.divide(years, outages, out=own, where=outages > 0)
        self.outcome = self.of(plan)

    def of(self, plan: Plan) -> Outcome:
        """On the same histories."""
        each = [
            part.outcome(plan, precision)
            for part, precision in zip(self.evaluator.parts, self._precisions, strict=True)
        ]
        return sum(each[1:], each[0])

    @cached_property
    def credited_pool(self) -> IntArray:
        """By stock, the pool with the most expected claims on it; −1 if it serves none."""
        return np.where(self.claims.any(axis=1), self.claims.argmax(axis=1), self.evaluator.process.home_pool)

    def by_pool(self, by_stock: np.ndarray) -> np.ndarray:
        """Sums over the stocks credited to each pool."""
        return (self.credited_pool == np.arange(self.claims.shape[1])[:, None]) @ by_stock

    def capital_costs(self, plan: Plan) -> FloatArray:
        """`Process.capital_costs`, by pool and year. A move is charged where the spare goes."""
        process = self.evaluator.process
        costs = self.by_pool(process.carrying_costs[:, None] * plan.ordered)
        yearly = plan.mobiles * np.array([offer.yearly_cost for offer in process.mobile_offers])
        np.add.at(costs, process.mobile_pool, yearly[:, None])
        charged = self.credited_pool[plan.location]
        np.add.at(
            costs[:, 0], np.where(charged < 0, process.units.pool[0], charged), process.move_costs(plan)
        )
        return costs

    @cached_property
    def reorder_costs(self) -> FloatArray:
        """By pool and year: each unit that is lost orders one like the one that it claims."""
        claims = self.claims.sum(axis=0)
        price = np.divide(
            self.evaluator.process.prices @ self.claims, claims, out=0 * claims, where=claims > 0
        )
        return price[:, None] * self.outcome.reorders
