"""One plan's published figures, and the pools that its stocks and costs are credited to."""

import math
from functools import cached_property

import numpy as np

from gridspares.planner.problem.lines import Line
from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.evaluator.evaluator import Evaluator
from gridspares.planner.search.evaluator.outcome import Outcome, standard_error
from gridspares.planner.search.evaluator.parts import DECIDE, SCREEN, Part
from gridspares.planner.search.parameters import SEARCH
from gridspares.planner.simulation.measures import SHORTAGES
from gridspares.units import FloatArray, IntArray


def has_many_lines(plan: Plan) -> bool:
    return bool(np.count_nonzero(plan.quantities) > SEARCH.most_purchases_settled)


class Evaluation:
    """One plan at the precision that is published, and other plans against it."""

    def __init__(self, evaluator: Evaluator, plan: Plan) -> None:
        self.evaluator, self.plan, process = evaluator, plan, evaluator.process
        self.claims = np.zeros((len(process.stocks), len(process.pools)))
        self.outage_years = np.zeros(len(process.units))
        """By position, the mean length of an outage."""
        self._precisions: dict[Part, int] = {}
        self._costs: dict[Part, float] = {}
        self._differences: dict[tuple[Part, bytes, int, float], Outcome] = {}
        for part in evaluator.parts:
            precision, summary = part.published(plan)
            self._precisions[part] = precision
            self._costs[part] = float(part.outcome(plan, precision).cost_pv.sum())
            self.claims[np.ix_(part.serving, part.pools)] = summary.claims
            outages, years = summary.waits[part.process.kind].T
            own = part.process.lead_times[part.process.own_stock[part.process.kind]]
            self.outage_years[part.positions] = np.divide(years, outages, out=own, where=outages > 0)
        self.outcome = self.of(plan)

    def of(self, plan: Plan) -> Outcome:
        """On the same histories."""
        process = self.evaluator.process
        whole = Outcome.none(len(process.pools), process.horizon.years)
        for part, precision in self._precisions.items():
            whole.add(part.pools, part.outcome(plan, precision))
        return whole

    def beside(self, plan: Plan, precision: int, until: float = math.inf) -> Outcome:
        """Another plan, as this one's outcome plus the paired difference between the two on fewer histories.

        Where it does nothing in a part, it has the figures that are published for doing nothing. The years
        from `until` on are not wanted, and need not be right.
        """
        outcome = self.outcome.copy()
        for part in self.evaluator.changed(self.plan, plan):
            if (key := (part, part.key(plan), precision, until)) not in self._differences:
                self._differences[key] = self._difference(part, plan, precision, until)
            outcome.add(part.pools, self._differences[key])
        np.maximum(outcome.mean, 0.0, out=outcome.mean)
        return outcome

    def _difference(self, part: Part, plan: Plan, precision: int, until: float) -> Outcome:
        finest, nothing = self._precisions[part], self.evaluator.process.no_plan()
        work = (finest, math.inf) if part.key(plan) == part.key(nothing) else (min(precision, finest), until)
        other, rough = part.outcome(plan, *work), part.outcome(self.plan, *work)
        difference = other - rough
        # A plan that avoids most of this one's shortages shares only that much of their sampling error.
        fine, short = (each.mean[..., SHORTAGES] for each in (part.outcome(self.plan, finest), rough))
        shared = np.divide(other.mean[..., SHORTAGES], short, out=np.ones_like(short), where=short > 0)
        difference.mean[..., SHORTAGES] -= (1 - shared).clip(min=0) * (fine - short)
        return difference

    def compared(self, plan: Plan, precision: int = DECIDE) -> Outcome:
        """`beside`, at the least precision from this one on that tells which costs less, or that they tie."""
        changed = (self._costs[part] for part in self.evaluator.changed(self.plan, plan))
        negligible = SEARCH.negligible_error * sum(changed)
        while True:
            outcome = self.beside(plan, precision)
            error = self.error_of_excess(outcome)
            clear = (
                abs(self.total(plan, outcome) - self.total_cost_pv)
                >= SEARCH.errors_to_trust[precision > SCREEN] * error
            )
            tied = precision > SCREEN and error <= negligible
            if clear or tied or precision >= max(self._precisions.values()):
                return outcome
            precision += 1

    def error_of_excess(self, outcome: Outcome) -> float:
        return float(standard_error((outcome.by_batch - self.outcome.by_batch).sum(axis=(1, 2))))

    def total(self, plan: Plan, outcome: Outcome) -> float:
        return float(outcome.cost_pv.sum()) + self.evaluator.process.capital_cost_pv(plan)

    @property
    def total_cost_pv(self) -> float:
        return self.total(self.plan, self.outcome)

    def excess(self, plan: Plan, precision: int = DECIDE) -> float:
        """What another plan costs more than this one."""
        return self.total(plan, self.compared(plan, precision)) - self.total_cost_pv

    def loss_without(self, line: Line) -> float:
        """A later line is only a forecast. It starts on fewer histories, and among many stays there."""
        dropped = line.dropped(self.evaluator.process, self.plan)
        if line.year and has_many_lines(self.plan):
            return self.total(dropped, self.beside(dropped, SCREEN)) - self.total_cost_pv
        return self.excess(dropped, SCREEN if line.year else DECIDE)

    @cached_property
    def credited_pool(self) -> IntArray:
        """By stock, the pool with the most expected claims on it; −1 if it serves none."""
        return np.where(self.claims.any(axis=1), self.claims.argmax(axis=1), self.evaluator.process.home_pool)

    @cached_property
    def charged_pool(self) -> IntArray:
        """The same; but what is spent on a stock that serves none falls to the first pool with units."""
        return np.where(self.credited_pool < 0, self.evaluator.process.units.pool.min(), self.credited_pool)

    def by_pool(self, by_stock: np.ndarray) -> np.ndarray:
        """Sums over the stocks credited to each pool."""
        return (self.credited_pool == np.arange(self.claims.shape[1])[:, None]) @ by_stock

    def capital_costs(self, plan: Plan) -> FloatArray:
        """`Process.capital_costs`, by pool and year. A move is charged where the spare goes."""
        process = self.evaluator.process
        costs = np.zeros((len(process.pools), process.horizon.years))
        np.add.at(costs, self.charged_pool, process.carrying_costs[:, None] * plan.ordered)
        yearly = plan.mobiles * np.array([offer.yearly_cost for offer in process.mobile_offers])
        np.add.at(costs, process.mobile_pool, yearly[:, None])
        np.add.at(costs[:, 0], self.charged_pool[plan.location], process.move_costs(plan))
        return costs

    @cached_property
    def reorder_costs(self) -> FloatArray:
        """By pool and year: each unit that is lost orders one like the one that it claims."""
        claims = self.claims.sum(axis=0)
        price = np.divide(
            self.evaluator.process.prices @ self.claims, claims, out=0 * claims, where=claims > 0
        )
        return price[:, None] * self.outcome.reorders
