"""The one rule for what to order, and the part of it that is a reorder.

A stock orders the level that the plan wants, less what is on hand and on order, plus the empty positions that
will draw on it. The search finds just that, since no order is presumed. A reorder is the part of it that
recent failures explain. It is then taken as placed, so that the budget and the savings are about the rest.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gridspares.planner.problem.positions import objects
from gridspares.planner.problem.process import Process
from gridspares.planner.problem.supply import Plan, Spares
from gridspares.planner.simulation.opening import free_spares, opening
from gridspares.units import IntArray


class Failure(NamedTuple):
    """One for which nothing has been ordered."""

    asset_id: str
    position: int


@dataclass(frozen=True)
class Reorder:
    position: int
    stock: int
    found_no_spare: bool = False
    """Whether it is the position's own unit, and not one in place of a used spare."""
    failed_id: str | None = None
    """The unit that failed. Once a spare is in, that one names the position."""


def with_on_order(process: Process, stocks: Sequence[int]) -> Process:
    """With a unit just ordered for each of these, as its last spares."""
    where = np.array(stocks, dtype=np.int64)
    more = Spares(objects(None for _ in stocks), where, process.lead_times[where], np.zeros(len(where)))
    columns = zip(vars(process.spares).values(), vars(more).values(), strict=True)
    return replace(process, spares=Spares(*(np.append(a, b) for a, b in columns)))


def explained(process: Process, plan: Plan, failures: Sequence[Failure]) -> list[Reorder]:
    """Of the orders of now, one at most for each failure. If they are too few, the first listed win."""
    first, left, reorders = opening(process, plan), list(failures), []
    for position, stock in zip(first.position[first.orders], first.stock[first.orders], strict=True):
        # Its own reorder may have gone to a position of greater need, whose failure then explains this one.
        served = [each for each in left if process.serves[process.kind[each.position], stock]]
        if failure := min(served, key=lambda each: each.position != position, default=None):
            left.remove(failure)
            reorders.append(
                Reorder(failure.position, int(stock), failure.position == position, failure.asset_id)
            )
    wanted, joined = plan.ordered[:, 0].copy(), dict(zip(first.position, first.stock, strict=True))
    held = np.bincount(plan.location[free_spares(process, plan)], minlength=len(wanted))
    for like_for_like in (True, False):
        for failure in list(left):
            serving, drawn = _stocks_of(process, failure.position, joined.get(failure.position, -1))
            # Another design stands in only for one that is used up or not made: not for an overfull shelf.
            ample = any(held[stock] and process.stocks[stock].can_be_bought for stock in drawn)
            stocks = drawn if like_for_like or ample else serving
            if len(short := stocks[wanted[stocks] > 0]):
                wanted[short[0]] -= 1
                left.remove(failure)
                reorders.append(Reorder(failure.position, int(short[0]), False, failure.asset_id))
    return reorders


def _stocks_of(process: Process, position: int, joined: int) -> tuple[IntArray, IntArray]:
    """Those that serve it, the cheapest and then the nearest first; and those like the one that it drew on.

    Once a spare is in, the position has that spare's rating.
    """
    transport, ratings = process.transport[process.kind[position]], process.of_stocks("rating_mva")
    serving = np.lexsort((transport, np.arange(len(ratings)) != joined, process.prices.round(2)))
    serving = serving[np.isfinite(transport[serving])]
    rating = ratings[joined] if joined >= 0 else process.units.rating_mva[position]
    return serving, serving[np.isclose(ratings[serving], rating)]
