"""Improving a plan by small changes, priced on common random numbers.

Changes are screened on few histories. One is made only if, on more, its gain is beyond the sampling error.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial

import numpy as np

from gridspares.planner.problem.station_loss import cost_of_outages
from gridspares.planner.problem.supply import Plan
from gridspares.planner.search import operators
from gridspares.planner.search.evaluator.evaluation import Evaluation
from gridspares.planner.search.evaluator.evaluator import (
    DECIDE,
    SCREEN,
    Evaluator,
    Outcome,
    Part,
    by_order_year,
    standard_error,
)
from gridspares.planner.search.operators import Change
from gridspares.planner.search.order_timing import Choices
from gridspares.planner.search.rules import Rules
from gridspares.units import FloatArray

STANDARD_ERRORS = 1.5
MAX_ROUNDS = 12
MAX_REFUSALS = 4
"""In a row, among changes that looked good when screened."""
FEWEST_HISTORIES = 256
"""A part too large to afford this many is only retimed: swapping one spare of so many changes little."""
MOST_DEPOTS = 8
"""Among more than this, the first plan's moves stand."""
FEWEST_SHORTAGES = 10
"""A risk limit that allows fewer than this a year in the whole sample is too fine for it to judge."""
MAX_REPAIRS = 60
HOPELESS = 0.4
"""A stock whose first spare would never repay this share of its cost is not tried again, but by a swap."""


class Search:
    def __init__(self, evaluator: Evaluator, rules: Rules, *, screened: bool = True) -> None:
        self.evaluator, self.process, self.rules = evaluator, evaluator.process, rules
        self.limited = bool(np.isfinite(evaluator.risk_limits).any())
        self._screen = SCREEN if screened and not self.limited else DECIDE
        self.parts = [part for part in evaluator.parts if part.only_stock is None and self._can_judge(part)]
        self._pruned: set[int] = set()

    def _can_judge(self, part: Part) -> bool:
        yearly = part.failures * part.histories(DECIDE) / self.process.horizon.years
        limit = self.evaluator.risk_limits[part.pools].min()
        return bool(np.isinf(limit) or limit * yearly >= FEWEST_SHORTAGES)

    def improved(self, plan: Plan) -> Plan:
        for part in self.parts:
            plan = self._improved_within(part, plan)
        if self.rules.moves and 1 < len({stock.depot for stock in self.process.stocks}) <= MOST_DEPOTS:
            moved = self._descend(plan, lambda each: operators.moves(self.process, each))
            for part in self.evaluator.changed(plan, moved):
                moved = self._improved_within(part, moved)
            plan = moved
        return plan

    def retimed(self, plan: Plan, stocks: np.ndarray, rounds: int) -> Plan:
        """With only the number and timing of some stocks' orders changed. `stocks` is a mask."""
        for part in self.parts:
            plan = self._descend(
                plan, partial(self._retimings, [s for s in operators.buyable(part) if stocks[s]]), rounds
            )
        return plan

    def with_mobiles(self, plan: Plan) -> Plan:
        """With only its mobile units changed."""
        return self._descend(
            plan, lambda each: [Change(mobile=(offer, 1)) for offer in range(len(each.mobiles))]
        )

    def _improved_within(self, part: Part, plan: Plan) -> Plan:
        def changes(plan: Plan) -> Iterator[Change]:
            yield from self._retimings(operators.buyable(part), plan)
            yield from operators.mobiles(part, plan)
            if self.rules.budget is not None:
                yield from operators.additions(part, plan)
                yield from self._with_money_left(part, plan)
            if part.histories(DECIDE) >= FEWEST_HISTORIES:
                yield from operators.swaps(part, plan)

        return self._descend(plan, changes)

    def _with_money_left(self, part: Part, plan: Plan) -> Iterator[Change]:
        """One more spare, in the first year in which nothing else must wait for it."""
        years = np.arange(self.process.horizon.years)
        for stock in operators.buyable(part):
            for more in (years[1:, None] <= years).astype(np.int64):
                if self.rules.affords(self.process, plan.with_orders(stock, plan.ordered[stock] + more)):
                    yield Change(((stock, more),))
                    break

    def _descend(
        self, plan: Plan, changes: Callable[[Plan], Iterable[Change]], rounds: int = MAX_ROUNDS
    ) -> Plan:
        for _ in range(rounds):
            made = [(c, other) for c in changes(plan) if (other := self._made(c, plan)) is not None]
            self.evaluator.look_ahead(plan, [other for _, other in made], self._screen)
            screened = []
            for change, other in made:
                gain, error = self.gain(plan, other, self._screen)
                screened += [(gain, change)] if gain + error / 2 > 0 else []
            start, refusals = plan, 0
            for _, change in sorted(screened, key=lambda each: -each[0]):
                other = self._made(change, plan)
                if other is not None and self._is_better(plan, other):
                    plan, refusals = other, 0
                elif (refusals := refusals + 1) >= MAX_REFUSALS:
                    break
            if plan is start:
                break
        return plan

    def _made(self, change: Change, plan: Plan) -> Plan | None:
        if (other := change.made(self.process, plan)) is None:
            return None
        other = self.rules.postponed(self.process, other, change.favoured)
        judged = all(part in self.parts for part in self.evaluator.changed(plan, other))
        return other if judged and not other.same_as(plan) and self.allows(plan, other) else None

    def allows(self, plan: Plan, other: Plan) -> bool:
        """Whether `other` breaks no rule that `plan` keeps."""
        rules, process = self.rules, self.process
        return (
            rules.affords(process, other)
            and (rules.keeps_least_orders(other) or not rules.keeps_least_orders(plan))
            and (rules.restores(process, other) or not rules.restores(process, plan))
        )

    def _is_better(self, plan: Plan, other: Plan) -> bool:
        gain, error = self.gain(plan, other, self._screen)
        if gain + error / 2 <= 0:  # an earlier change of this round has taken its gain
            return False
        gain, error = self.gain(plan, other, DECIDE)
        # A sample that happens to miss a rare outage understates both the worth of a spare and its own error.
        fewer = (other.ordered < plan.ordered).sum(axis=1) > 0
        fewer[plan.location[plan.location != other.location]] = True
        histories = min((part.histories(DECIDE) for part in self.evaluator.changed(plan, other)), default=1)
        return bool(
            gain > STANDARD_ERRORS * error + self._worst_outage[fewer].max(initial=0.0) / histories / 2
        )

    @cached_property
    def _worst_outage(self) -> FloatArray:
        """By stock, the dearest wait of a lead time among the positions that it serves."""
        process = self.process
        costs, worst = (
            cost_of_outages(process, process.lead_times[process.own_stock[process.kind]]),
            np.zeros(len(process.serves)),
        )
        np.maximum.at(worst, process.kind, costs)
        return (worst[:, None] * process.serves).max(axis=0)

    def _rise(self, plan: Plan, other: Plan, precision: int) -> tuple[FloatArray, FloatArray]:
        """Between two plans: in interruption cost by batch and year, and in the risk penalty by year."""
        evaluator = self.evaluator
        parts = evaluator.changed(plan, other)
        parts = evaluator.with_same_pools(parts) if self.limited else parts
        before, after = (evaluator.outcome(each, precision, parts) for each in (plan, other))
        return (after.by_batch - before.by_batch).sum(axis=1), self._penalty(after) - self._penalty(before)

    def gain(self, plan: Plan, other: Plan, precision: int) -> tuple[float, float]:
        """The fall in total cost and risk penalty, and its standard error."""
        cost, penalty = self._rise(plan, other, precision)
        capital = self.process.capital_cost_pv(other) - self.process.capital_cost_pv(plan)
        return -(cost.sum(axis=1).mean() + penalty.sum() + capital), float(standard_error(cost.sum(axis=1)))

    def _penalty(self, outcome: Outcome) -> FloatArray:
        """A year within a standard error of a risk limit outweighs any spare. It grows with the excess."""
        if not self.limited:
            return np.zeros(self.process.horizon.years)
        risk = outcome.shortage_probability + outcome.per_failure(np.sqrt(outcome.shortage_variance))
        excess = self.evaluator.over_limit(risk)
        return (3 * self.process.prices.max() + 1) * ((excess > 0) + 10 * np.log1p(excess)).sum(axis=0)

    def _retimings(self, stocks: list[int], plan: Plan) -> Iterator[Change]:
        """For each stock, the best orders that are within one spare of the plan's in every year."""
        process, years = self.process, np.arange(self.process.horizon.years)
        stocks = [s for s in stocks if s not in self._pruned or plan.ordered[s, -1]]
        near = {s: (plan.ordered[s] + 1, np.maximum(plan.ordered[s] - 1, 0)) for s in stocks}
        others = [plan.with_orders(stock, other) for stock in stocks for other in near[stock]]
        self.evaluator.look_ahead(plan, others, self._screen)
        for stock in stocks:
            ordered, delay = plan.ordered[stock], process.lead_times[stock] + process.units.install_years[0]
            cost = np.full((len(years), ordered[-1] + 2), np.inf)
            for other in near[stock]:
                rise, penalty = self._rise(plan, plan.with_orders(stock, other), self._screen)
                capital = process.carrying_costs[stock] * process.horizon.discounts() * (other - ordered)
                cost[years, other] = by_order_year(rise.mean(axis=0) + penalty, delay) + capital
            cost[years, ordered] = 0.0
            held = np.cumsum(process.carrying_costs[stock] * process.horizon.discounts()[::-1])
            if (
                not ordered[-1]
                and self.rules.budget is None
                and (np.cumsum(cost[::-1, 1]) > (1 - HOPELESS) * held).all()
            ):
                self._pruned.add(stock)
            more = Choices(cost).cheapest().plan() - ordered
            # Noise in the later years must not sink a sound change in the other direction.
            for each in {
                each.tobytes(): each for each in (more, more.clip(min=0), more.clip(max=0))
            }.values():
                if each.any():
                    yield Change(((stock, each),))

    def within_risk_limits(self, plan: Plan) -> Evaluation:
        """The plan's figures, with spares added wherever those show a limit passed that a spare can help."""
        evaluation = Evaluation(self.evaluator, plan)
        for _ in range(MAX_REPAIRS * self.limited):
            excess = self.evaluator.over_limit(evaluation.outcome.shortage_probability)
            repairs = [
                (self._relief(evaluation, excess, other), other) for other in self._repairs(plan, excess)
            ]
            relief, other = max(repairs, key=lambda each: each[0], default=(0.0, plan))
            if relief <= 0:
                break
            plan, evaluation = other, Evaluation(self.evaluator, other)
        return evaluation

    def _repairs(self, plan: Plan, excess: FloatArray) -> Iterator[Plan]:
        """One more spare in time for a pool's first year over its limit, until the stock's next order."""
        for pool in np.flatnonzero(excess.any(axis=1)):
            year = int(excess[pool].astype(bool).argmax()) - self.evaluator.first_full_years[pool]
            for part in (part for part in self.evaluator.parts if pool in part.pools):
                for stock in operators.buyable(part):
                    ordered = plan.ordered[stock].copy()
                    ordered[year:] = ordered[year:].clip(min=ordered[year] + 1)
                    if self.allows(plan, other := plan.with_orders(stock, ordered)):
                        yield other

    def _relief(self, evaluation: Evaluation, excess: FloatArray, other: Plan) -> float:
        """The fall in the excess, for each unit of money."""
        outcome = evaluation.of(other)
        fall = excess - self.evaluator.over_limit(outcome.shortage_probability)
        price = self.process.capital_cost_pv(other) - self.process.capital_cost_pv(evaluation.plan)
        return float(fall.sum() / (price + 1))
