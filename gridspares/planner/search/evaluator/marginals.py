"""Marginal analysis: a pool's spares in the order to buy them, and what each number does in each year."""

from dataclasses import dataclass, replace
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy.interpolate import PchipInterpolator

from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.evaluator.evaluation import Evaluation
from gridspares.planner.search.evaluator.outcome import Outcome, by_order_year
from gridspares.planner.search.evaluator.parts import DECIDE, SCREEN, CalculatedPart
from gridspares.planner.search.order_timing import Choices, Deliveries, a_year_earlier
from gridspares.planner.search.parameters import SEARCH
from gridspares.planner.simulation.measures import ENERGY
from gridspares.planner.threads import side_by_side
from gridspares.units import FloatArray, IntArray


@dataclass(frozen=True)
class Marginals:
    """Tables are by order year and number ordered so far, over the year that follows its delivery."""

    pool: int
    sequence: IntArray
    """The stock of each spare in turn: first the plan's, and then some more."""
    best: IntArray
    """The plan, as the number ordered so far."""
    cost: FloatArray
    """Of interruptions and of the response."""
    response: FloatArray
    capital: FloatArray
    energy: FloatArray
    early: FloatArray
    late: FloatArray
    """The two parts of the shortage probability, as in `Choices`."""
    risk_limit: float | None
    calculated: Choices | None = None
    """For a stock point, the choices that gave its plan."""

    @staticmethod
    def of(evaluation: Evaluation, pool: int) -> "Marginals":
        evaluator = evaluation.evaluator
        stocks = np.flatnonzero(
            (evaluation.credited_pool == pool) & evaluator.process.of_stocks("can_be_bought")
        )
        part, *others = (part for part in evaluator.parts if pool in part.pools)
        if not others and isinstance(part, CalculatedPart) and part.stock in stocks:
            return _calculated(part, evaluation.plan, pool)
        return _simulated(evaluation, pool, stocks)

    def cheaper_paths(self) -> IntArray:
        """Other numbers ordered now, and the plan less its last spares: those cheaper and no riskier."""
        best = self.best
        if self.calculated is not None:
            return np.zeros((0, len(best)), dtype=np.int64)
        paths = self.with_now(np.arange(min(best[0] + SEARCH.shown_past_the_best, len(self.sequence)) + 1))
        paying = np.flatnonzero(self.savings[np.arange(best[-1]), self.years_bought] >= 0)
        paths = np.vstack([paths, np.minimum(best, paying.max(initial=-1) + 1)])
        totals = self.total(self.cost + self.capital, paths)
        paths = paths[np.argsort(totals, kind="stable")[: (totals < totals[best[0]]).sum()]]
        if self.risk_limit is None:
            return paths
        return paths[(self.risk(paths) <= self.risk(best).clip(min=self.risk_limit)).all(axis=1)]

    @cached_property
    def choices(self) -> Choices:
        return self.calculated or Choices(self.cost + self.capital, self.risk_limit, (self.early, self.late))

    @property
    def interruption(self) -> FloatArray:
        return np.minimum.accumulate(np.maximum(self.cost - self.response, 0.0), axis=1)

    def with_now(self, numbers: IntArray) -> IntArray:
        """For each number ordered now, the best later orders: by number and year."""
        if self.calculated is not None:
            policy = self.calculated.cheapest()
            return np.array([self.best if now == self.best[0] else policy.plan(now) for now in numbers])
        paths = np.maximum(self.best, numbers[:, None])
        paths[:, 0] = numbers
        return paths

    def total(self, table: FloatArray, paths: IntArray) -> FloatArray:
        return table[np.arange(len(table)), paths].sum(axis=-1)

    def risk(self, paths: IntArray) -> FloatArray:
        """The shortage probability in the first full year after each year's delivery."""
        every = np.arange(len(self.early))
        following = paths[..., np.minimum(every + 1, every[-1])]
        return np.minimum(self.early[every, paths] + self.late[every, following], 1.0)

    @cached_property
    def savings(self) -> FloatArray:
        """By spare and year of purchase: what it saves from then on, after its own cost."""
        yearly = -np.diff(self.cost + self.capital, axis=1).T
        return np.cumsum(yearly[:, ::-1], axis=1)[:, ::-1]

    @property
    def years_bought(self) -> IntArray:
        """Of the plan's sequence."""
        return np.searchsorted(self.best, np.arange(self.best[-1]), side="right")

    def on(self, plan: Plan, years: IntArray) -> Plan:
        """The plan with the first sequence bought in these years, or not at all where that is −1."""
        ordered = plan.ordered.copy()
        ordered[self.sequence] = 0
        for stock, year in zip(self.sequence, years, strict=False):
            ordered[stock, year:] += year >= 0
        return replace(plan, ordered=ordered)

    def along(self, plan: Plan, path: IntArray) -> Plan:
        return self.on(plan, np.searchsorted(path, np.arange(path[-1]), side="right"))


_known: WeakKeyDictionary[Evaluation, dict[int, Marginals]] = WeakKeyDictionary()


def marginal_analysis(evaluation: Evaluation) -> dict[int, Marginals]:
    """By pool, of those with units. It is kept for as long as the evaluation lives."""
    if evaluation not in _known:
        pools = np.unique(evaluation.evaluator.process.units.pool).tolist()
        _known[evaluation] = {pool: Marginals.of(evaluation, pool) for pool in pools}
    return _known[evaluation]


def _calculated(part: CalculatedPart, plan: Plan, pool: int) -> Marginals:
    priced = part.pricing(plan)
    without, best = part.planner(plan).price(np.zeros_like(priced.ordered)), priced.ordered
    deliveries = Deliveries(priced.levels, at_least=int(best[-1]))

    def anchored(table: str, factor: np.ndarray) -> FloatArray:
        """Exact for the plan and for no orders.

        Failures were settled for the plan. With no orders there are slightly fewer, as empty positions
        cannot fail; the numbers in between take their share of that difference.
        """
        values = deliveries.sums(getattr(priced.levels, table), factor)
        none = without.at_nodes(getattr(without.levels, table)) * factor
        none = np.bincount(deliveries.nodes.orders_due, none, len(values) + 1)[1:, None]
        planned = np.take_along_axis(values, best[:, None], axis=1)
        span = values[:, :1] - planned
        stretch = np.divide(np.maximum(none - planned, 0), span, out=np.ones_like(span), where=span > 0)
        return np.minimum.accumulate(
            np.where(values > planned, planned + stretch * (values - planned), values), 1
        )

    before = deliveries.before_next
    return Marginals(
        pool,
        np.full(len(deliveries.numbers) - 1, part.stock),
        best,
        anchored("cost", deliveries.discounts),
        np.zeros_like(deliveries.capital),
        deliveries.capital,
        anchored("energy", np.ones(len(before))),
        anchored("shortage", before).clip(0, 1),
        a_year_earlier(anchored("shortage", ~before)).clip(0, 1),
        deliveries.point.risk_limit,
        deliveries.choices(),
    )


def _simulated(evaluation: Evaluation, pool: int, stocks: IntArray) -> Marginals:
    """The effect on other pools that draw on its stocks is counted too."""
    evaluator, plan = evaluation.evaluator, evaluation.plan
    process, parts = (
        evaluator.process,
        evaluator.with_same_pools(p for p in evaluator.parts if pool in p.pools),
    )
    parts = [part for part in evaluator.parts if part in parts or part.serving[stocks].any()]
    best, years = plan.ordered[stocks].sum(axis=0), np.arange(process.horizon.years)

    def holding(sequence: list[int] | IntArray, precision: int) -> Outcome:
        ordered = plan.ordered.copy()
        ordered[stocks] = np.bincount(np.array(sequence, dtype=np.int64), minlength=len(ordered))[
            stocks, None
        ]
        return evaluator.outcome(replace(plan, ordered=ordered), precision, parts)

    def best_next(sequence: list[int], among: IntArray, size: int) -> int:
        if len(among) == 1:
            return int(among[0])
        cost = holding(sequence, SCREEN).cost_pv.sum()
        gains = np.array([cost - holding(sequence + [stock] * size, SCREEN).cost_pv.sum() for stock in among])
        return int(among[(gains / (process.prices[among] + 1)).argmax()])

    sequence: list[int] = []
    left, size = plan.ordered[stocks, 0].copy(), -(-best[0] // SEARCH.most_rankings)
    while left.any():
        stock = best_next(sequence, stocks[left > 0], size)
        taken = min(size, left[stocks == stock].item())
        sequence, left[stocks == stock] = sequence + [stock] * taken, left[stocks == stock] - taken
    sequence += np.repeat(np.tile(stocks, len(years) - 1), plan.quantities[stocks, 1:].T.ravel()).tolist()
    if len(stocks):
        sequence += [best_next(sequence, stocks, 1)] * max(
            best[0] + SEARCH.shown_past_the_best - len(sequence), 1
        )

    near = np.clip([best[0] - 1, best[0], best[0] + 1], 0, len(sequence))
    knots = np.union1d(near, np.linspace(0, len(sequence), SEARCH.most_knots - 2).round().astype(np.int64))
    outcomes, own = side_by_side(lambda k: holding(sequence[:k], DECIDE), knots), evaluation.outcome
    delay = evaluator.delays[pool]
    reached = np.minimum(years + evaluator.first_full_years[pool], len(years))

    def every_number(at_knots: list[FloatArray], *, falling: bool = True) -> FloatArray:
        values = np.minimum.accumulate(np.array(at_knots), axis=0) if falling else np.array(at_knots)
        return (PchipInterpolator(knots, values)(np.arange(len(sequence) + 1)) if sequence else values).T

    def by_delivery(planned: FloatArray, totals: list[FloatArray], *, falling: bool = True) -> FloatArray:
        """Equal to the plan's own figure along the plan."""
        rises = every_number([by_order_year(total - totals[-1], delay) for total in totals], falling=falling)
        level = by_order_year(planned, delay, from_delivery=False) - rises[years, best]
        values = np.maximum(rises + level[:, None], 0.0)
        return np.minimum.accumulate(values, axis=1) if falling else values

    def risk(outcome: Outcome) -> FloatArray:
        return np.append(outcome.shortage_probability[pool], 0.0)[reached]

    # So is the risk, which is stretched and not shifted, so that it still ends at 0 and 1.
    lines = zip(every_number([risk(each) for each in outcomes]), best, risk(own), strict=True)
    early = np.array([np.interp(row, [0.0, row[k], 1.0], [0.0, planned, 1.0]) for row, k, planned in lines])
    early = np.minimum.accumulate(early, axis=1)
    carrying = np.append(0.0, np.cumsum(process.carrying_costs[sequence]))
    return Marginals(
        pool,
        np.array(sequence, dtype=np.int64),
        best,
        by_delivery(
            own.by_batch[:, pool].mean(axis=0), [o.by_batch.mean(axis=0).sum(axis=0) for o in outcomes]
        ),
        by_delivery(own.response[pool], [each.response.sum(axis=0) for each in outcomes], falling=False),
        process.horizon.discounts()[:, None] * carrying,
        by_delivery(own.mean[pool, :, ENERGY], [each.mean[..., ENERGY].sum(axis=0) for each in outcomes]),
        early,
        np.zeros_like(early),
        process.pools[pool].risk_limit,
    )
