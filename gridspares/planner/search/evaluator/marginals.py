"""Marginal analysis: a pool's spares in the order to buy them, and what each number of them does."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.evaluator.evaluation import Evaluation
from gridspares.planner.search.evaluator.outcome import by_order_year
from gridspares.planner.search.evaluator.parts import DECIDE, SCREEN, CalculatedPart
from gridspares.planner.search.order_timing import Choices, Deliveries, a_year_earlier
from gridspares.planner.search.parameters import SEARCH
from gridspares.planner.simulation.measures import ENERGY
from gridspares.planner.threads import side_by_side, slow_property
from gridspares.units import FloatArray, IntArray


class ByNumber(NamedTuple):
    """Tables by order year and number ordered so far, over the twelve months that follow the delivery."""

    numbers: IntArray
    """Those that were priced."""
    interruption: FloatArray
    response: FloatArray
    energy: FloatArray
    early: FloatArray
    late: FloatArray
    """The two parts of the shortage probability, as in `Choices`."""


class Marginals:
    """Of the stocks that are credited to a pool. What they do for other pools is counted too."""

    def __init__(self, evaluation: Evaluation, pool: int, stocks: IntArray) -> None:
        self.evaluation, self.pool, self.stocks = evaluation, pool, stocks
        self.process, self.plan = evaluation.evaluator.process, evaluation.plan
        self.best: IntArray = self.plan.ordered[stocks].sum(axis=0)
        """The plan, as the number ordered so far."""

    @staticmethod
    def of(evaluation: Evaluation, pool: int) -> "Marginals":
        evaluator = evaluation.evaluator
        stocks = np.flatnonzero(
            (evaluation.credited_pool == pool) & evaluator.process.of_stocks("can_be_bought")
        )
        part, *others = (part for part in evaluator.parts if pool in part.pools)
        if not others and isinstance(part, CalculatedPart) and part.stock in stocks:
            return _OfStockPoint(evaluation, pool, part)
        return Marginals(evaluation, pool, stocks)

    @slow_property
    def sequence(self) -> IntArray:
        """The stock of each spare in turn: first the plan's, and then some more."""
        stocks, sequence = self.stocks, list[int]()
        left, size = self.plan.ordered[stocks, 0].copy(), -(-self.best[0] // SEARCH.most_rankings)
        while left.any():
            stock = self._best_next(sequence, stocks[left > 0], size)
            taken = min(size, left[stocks == stock].item())
            sequence += [stock] * taken
            left[stocks == stock] -= taken
        later = self.plan.quantities[stocks, 1:]
        sequence += np.repeat(np.tile(stocks, later.shape[1]), later.T.ravel()).tolist()
        if len(stocks):
            more = max(self.best[0] + SEARCH.shown_past_the_best - len(sequence), 1)
            sequence += [self._best_next(sequence, stocks, 1)] * more
        return np.array(sequence, dtype=np.int64)

    def _best_next(self, sequence: list[int], among: IntArray, size: int) -> int:
        if len(among) == 1:
            return int(among[0])
        before = self._holding(sequence)
        rises = [
            self.evaluation.evaluator.rise(before, self._holding(sequence + [s] * size), SCREEN)
            for s in among
        ]
        return int(among[(np.mean(rises, axis=1) / (self.process.prices[among] + 1)).argmin()])

    def _holding(self, sequence: list[int] | IntArray) -> Plan:
        """With these ordered now, and no others for this pool."""
        ordered = self.plan.ordered.copy()
        held = np.bincount(np.array(sequence, dtype=np.int64), minlength=len(ordered))
        ordered[self.stocks] = held[self.stocks, None]
        return replace(self.plan, ordered=ordered)

    def on(self, plan: Plan, years: IntArray) -> Plan:
        """The plan with the first spares bought in these years, or not at all where that is −1."""
        ordered = plan.ordered.copy()
        ordered[self.stocks] = 0
        for stock, year in zip(self.sequence, years, strict=False):
            ordered[stock, year:] += year >= 0
        return replace(plan, ordered=ordered)

    def along(self, plan: Plan, path: IntArray) -> Plan:
        """`path` is the number ordered so far, by year."""
        return self.on(plan, np.searchsorted(path, np.arange(path[-1]), side="right"))

    def with_now(self, number: int) -> Plan:
        """The plan with this many ordered now. From next year it has at least as many as the plan."""
        return self.along(self.plan, np.append(number, np.maximum(self.best[1:], number)))

    def precision(self, number: int) -> int:
        """Spares well beyond the plan's only add their own cost, which is known exactly."""
        return DECIDE if number <= self.best[-1] + (self.best[0] > 0) else SCREEN

    def numbers_to_price(self, most: int) -> IntArray:
        """All up to `most`; or if they are many, those beside the plan's and an even spread."""
        most = min(most, len(self.sequence))
        spread = np.linspace(0, most, SEARCH.most_numbers_priced).round().astype(np.int64)
        return np.union1d(spread, np.clip(self.best[0] + np.arange(-1, 2), 0, most))

    @slow_property
    def by_number(self) -> ByNumber:
        """Each number is priced as a plan that holds it throughout."""
        evaluation, pool, numbers = self.evaluation, self.pool, self.numbers_to_price(len(self.sequence))
        outcomes = side_by_side(
            lambda k: evaluation.beside(self._holding(self.sequence[:k]), self.precision(k)), numbers
        )
        own, evaluator, years = evaluation.outcome, evaluation.evaluator, len(self.best)

        def by_delivery(planned: FloatArray, each: list[FloatArray]) -> FloatArray:
            """The pool's own figure, and what the number changes in all pools."""
            delay, level = evaluator.delays[pool], planned.sum(axis=0)
            rises = np.column_stack([by_order_year(other.sum(axis=0) - level, delay) for other in each])
            return np.maximum(rises + by_order_year(planned[pool], delay, from_delivery=False)[:, None], 0.0)

        reached = np.minimum(np.arange(years) + evaluator.first_full_years[pool], years)
        risk = np.column_stack(
            [np.append(each.shortage_probability[pool], 0.0)[reached] for each in outcomes]
        )
        return ByNumber(
            numbers,
            by_delivery(own.interruption, [each.interruption for each in outcomes]),
            by_delivery(own.response, [each.response for each in outcomes]),
            by_delivery(own.mean[..., ENERGY], [each.mean[..., ENERGY] for each in outcomes]),
            risk,
            np.zeros_like(risk),
        )

    @property
    def capital(self) -> FloatArray:
        """By order year and every number: of carrying them for that year."""
        carrying = np.append(0.0, np.cumsum(self.process.carrying_costs[self.sequence]))
        return self.process.horizon.discounts()[:, None] * carrying

    @slow_property
    def choices(self) -> Choices:
        """To propose a plan by, and never published: the spares between two priced numbers count alike."""
        priced, limit = self.by_number, self.process.pools[self.pool].risk_limit
        every = np.arange(len(self.sequence) + 1)
        cost, risk = (
            np.array([np.interp(every, priced.numbers, row) for row in table])
            for table in (priced.interruption + priced.response, priced.early)
        )
        if limit is not None:  # the plan keeps to it with the help of each next year's orders
            risk = np.where(every >= self.best[:, None], risk.clip(max=limit * (1 - 1e-8)), risk)
        return Choices(cost + self.capital, limit, (risk, np.zeros_like(risk)))

    @property
    def savings(self) -> FloatArray:
        """By spare and year of purchase: what it saves from then on, after its own cost."""
        yearly = -np.diff(self.choices.cost, axis=1).T
        return np.cumsum(yearly[:, ::-1], axis=1)[:, ::-1]


class _OfStockPoint(Marginals):
    """The calculation gives every number at once, with the failures that the plan leads to."""

    def __init__(self, evaluation: Evaluation, pool: int, part: CalculatedPart) -> None:
        super().__init__(evaluation, pool, np.array([part.stock]))
        self._deliveries = Deliveries(part.pricing(self.plan).levels, at_least=int(self.best[-1]))

    @slow_property
    def sequence(self) -> IntArray:
        return self.stocks.repeat(len(self._deliveries.numbers) - 1)

    def with_now(self, number: int) -> Plan:
        """With the best later orders."""
        return (
            self.plan
            if number == self.best[0]
            else self.along(self.plan, self.choices.cheapest().plan(number))
        )

    @slow_property
    def by_number(self) -> ByNumber:
        deliveries, levels = self._deliveries, self._deliveries.levels
        before, shown = deliveries.before_next, slice(self.best[-1] + SEARCH.shown_past_the_best + 1)
        cost = deliveries.sums(levels.cost, deliveries.discounts)
        tables = (
            cost,
            np.zeros_like(cost),
            deliveries.sums(levels.energy, np.ones(len(before))),
            deliveries.sums(levels.shortage, before).clip(max=1),
            a_year_earlier(deliveries.sums(levels.shortage, ~before)).clip(max=1),
        )
        return ByNumber(deliveries.numbers[shown], *(table[:, shown].clip(min=0) for table in tables))

    @slow_property
    def choices(self) -> Choices:
        return self._deliveries.choices()
