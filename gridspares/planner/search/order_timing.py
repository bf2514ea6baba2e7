"""When one stock should order: dynamic programming over the number ordered so far."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridspares.planner.calculation.pricing import Planner, Pricing
from gridspares.planner.calculation.stock_levels import StockLevels
from gridspares.planner.search.parameters import SEARCH
from gridspares.units import FloatArray, IntArray


@dataclass(frozen=True)
class Choices:
    """Cost and risk by order year and number ordered so far.

    The number ordered by year j sets the stock from that year's delivery to the next one's. Those twelve
    months start in one planning year and end in the next, so a year's risk depends on two such numbers.
    """

    cost: FloatArray
    risk_limit: float | None = None
    shortage: tuple[FloatArray, FloatArray] | None = None
    """The first full year after each delivery: its risk before the next delivery, and after it."""

    @property
    def numbers(self) -> IntArray:
        return np.arange(self.cost.shape[1])

    @cached_property
    def least_next(self) -> IntArray:
        """The least number next year that keeps to the risk limit; past the last number if none does."""
        least = np.tile(self.numbers, (len(self.cost), 1))
        if self.risk_limit is not None and self.shortage is not None:
            for year, (early, late) in enumerate(zip(*self.shortage, strict=True)):
                # Where max_spares puts the limit out of reach, come as near to it as can be.
                limit = max(self.risk_limit * (1 - 1e-9), (early[-1] + late[-1]) * (1 + 1e-9))
                least[year] = np.maximum(least[year], np.searchsorted(-late, early - limit))
        return least

    def cheapest(self, cost: FloatArray | None = None) -> "Policy":
        """V(j, n) = cost(j, n) + min over m ≥ least_next(j, n) of V(j + 1, m). Ties order fewer, later."""
        cost, numbers = self.cost if cost is None else cost, self.numbers
        last = len(numbers) - 1
        following = np.empty(cost.shape, dtype=np.int64)
        value = np.zeros(last + 1)
        for year in reversed(range(len(cost))):
            best_from = np.minimum.accumulate(value[::-1])[::-1]
            best_at = np.minimum.accumulate(np.where(value == best_from, numbers, last)[::-1])[::-1]
            possible = self.least_next[year] <= last
            following[year] = best_at[np.where(possible, self.least_next[year], numbers)]
            value = np.where(possible, cost[year] + value[following[year]], np.inf)
        return Policy(value, following)

    def needed_for_risk_limit(self, ordered: IntArray) -> IntArray:
        """The least part of a plan that keeps to the risk limit."""
        if self.risk_limit is None:
            return np.zeros_like(ordered)
        policy = self.cheapest(np.where(self.numbers <= ordered[:, None], self.numbers, np.inf))
        return policy.plan() if np.isfinite(policy.value).any() else ordered


@dataclass(frozen=True)
class Policy:
    value: FloatArray
    """The cost of the best plan for each number ordered now; infinite where it must break the risk limit."""
    following: IntArray

    def plan(self, order_now: int | None = None) -> IntArray:
        ordered = [int(self.value.argmin()) if order_now is None else order_now]
        for following in self.following[:-1]:
            ordered.append(following[ordered[-1]])
        return np.array(ordered, dtype=np.int64)


class Deliveries:
    """A stock point's tables by node and stock, as sums by order year and number ordered."""

    def __init__(self, levels: StockLevels, at_least: int = 0) -> None:
        self.levels, self.point, self.nodes = levels, levels.model.point, levels.model.quadrature
        point, most = self.point, levels.room + levels.model.owed
        if point.max_spares is not None:
            most = min(most, max(point.max_spares - point.free_spares, 0))
        self.numbers = np.arange(max(most, at_least) + 1)
        self.capital = point.carrying_cost * point.horizon.discounts()[:, None] * self.numbers
        self.discounts = np.append(point.horizon.discounts(mid_year=True), 0.0)[self.nodes.outage_year]
        self.before_next = self.nodes.year == self.nodes.orders_due - 1 + point.first_full_year
        """The nodes that lie in the first full year after the latest delivery."""

    def sums(self, table: FloatArray, factor: np.ndarray) -> FloatArray:
        columns = self.levels.column(self.nodes.stock[:, None] + self.numbers)
        sums = np.zeros((self.point.horizon.years + 1, len(self.numbers)))
        np.add.at(sums, self.nodes.orders_due, np.take_along_axis(table, columns, axis=1) * factor[:, None])
        return sums[1:]

    def choices(self) -> Choices:
        """With the expected failures held fixed."""
        cost = self.sums(self.levels.cost, self.discounts) + self.capital
        if self.point.risk_limit is None:
            return Choices(cost)
        early, late = (
            self.sums(self.levels.shortage, part) for part in (self.before_next, ~self.before_next)
        )
        return Choices(cost, self.point.risk_limit, (early, a_year_earlier(late)))


def a_year_earlier(table: FloatArray) -> FloatArray:
    return np.vstack([table[1:], np.zeros(table.shape[1])])


def best_orders(planner: Planner) -> Pricing:
    """Plans for the failures that the last plan leads to, until a plan is the best for its own failures."""
    levels = planner.never_short
    priced: list[Pricing] = []
    for round_number in range(SEARCH.most_timing_rounds):
        ordered = Deliveries(levels).choices().cheapest().plan()
        tried = any(np.array_equal(ordered, each.ordered) for each in priced)
        if tried or round_number >= SEARCH.free_timing_rounds:
            # Plans that alternate may each miss the risk limit by a hair: then take the orders of both.
            ordered = np.maximum(ordered, priced[-1].ordered)
            if any(meets_risk_limit(each) for each in priced) or np.array_equal(ordered, priced[-1].ordered):
                break
        priced.append(planner.price(ordered))
        levels = priced[-1].levels
    best = min([each for each in priced if meets_risk_limit(each)] or priced[-1:], key=_total_cost)
    # With a spare fewer, positions stand empty longer and so fail less. Among few units that can tip a tie.
    if planner.by_position and best.ordered.any():
        return cheaper(best, planner.price(np.minimum(best.ordered, best.ordered[-1] - 1)))
    return best


def cheaper(plan: Pricing, other: Pricing) -> Pricing:
    """`other` only if it costs less and keeps to the risk limit."""
    return other if other.total_cost_pv < plan.total_cost_pv and meets_risk_limit(other) else plan


def _total_cost(pricing: Pricing) -> float:
    return pricing.total_cost_pv


def meets_risk_limit(pricing: Pricing) -> bool:
    """In every year that starts after an order placed now has arrived."""
    point = pricing.levels.model.point
    if point.risk_limit is None:
        return True
    return bool((pricing.shortage_probability[point.first_full_year :] <= point.risk_limit).all())


def most_worth_holding(levels: StockLevels) -> int:
    """The largest stock that any one year calls for: to repay its carrying cost, or for the risk limit."""
    model, nodes = levels.model, levels.model.quadrature
    point, stocks = model.point, np.arange(levels.room)
    cost, risk = np.zeros((2, point.horizon.years + 1, levels.room))
    np.add.at(cost, nodes.outage_year, levels.cost[:, model.owed :])
    np.add.at(risk, nodes.year, levels.shortage[:, model.owed :])
    total = cost[:-1] / np.sqrt(1 + point.horizon.discount_rate) + point.carrying_cost * stocks
    for_risk = 0 if point.risk_limit is None else (risk[:-1] > point.risk_limit).sum(axis=1).max()
    return int(max(total.argmin(axis=1).max(), for_risk))
