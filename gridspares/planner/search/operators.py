"""The search's operators: each gives the changes of one kind that can be made to a plan."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from gridspares.planner.problem.process import Process
from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.evaluator.parts import Part
from gridspares.planner.search.first_plan import destinations
from gridspares.planner.search.parameters import SEARCH
from gridspares.units import IntArray


@dataclass(frozen=True)
class Change:
    """It can be made again on a later plan, if that still has what it takes away."""

    orders: tuple[tuple[int, IntArray], ...] = ()
    """Stocks, and what is added to their numbers ordered so far."""
    move: tuple[int, int] | None = None
    """One spare on hand, from a stock to a stock."""
    mobile: tuple[int, int] | None = None
    """An offer, and how many more."""

    @property
    def favoured(self) -> int:
        """The stock that gains."""
        return next((stock for stock, more in self.orders if more.max() > 0), -1)

    def made(self, process: Process, plan: Plan, movable: np.ndarray) -> Plan | None:
        """`movable` is by spare."""
        for stock, more in self.orders:
            plan = plan.with_orders(stock, plan.ordered[stock] + more)
        if self.mobile:
            plan = plan.with_mobile(*self.mobile)
        if self.move:
            source, target = self.move
            spares = np.flatnonzero((plan.location == source) & movable)
            if not len(spares):
                return None
            # One that was moved here goes on, or home, for nothing.
            origin = process.spares.stock[spares]
            plan = plan.with_move(spares[((origin == target) * 2 + (origin != source)).argmax()], target)
        return plan if plan.quantities.min(initial=0) >= 0 and plan.mobiles.min(initial=0) >= 0 else None


def buyable(part: Part) -> list[int]:
    return [int(s) for s in np.flatnonzero(part.serving) if part.process.stocks[s].can_be_bought]


def _first_order(plan: Plan, stock: int) -> IntArray:
    return (plan.ordered[stock] > 0).astype(np.int64)


def _last_order(plan: Plan, stock: int) -> IntArray:
    return (plan.ordered[stock] >= max(plan.ordered[stock, -1], 1)).astype(np.int64)


def alike(process: Process, stock: int, among: list[int]) -> list[int]:
    """Those that can serve some of its positions, from the most alike (by Jaccard's index)."""
    sizes, serves = np.bincount(process.kind), process.serves
    both, either = sizes @ (serves & serves[:, [stock]]), sizes @ (serves | serves[:, [stock]])
    return sorted((s for s in among if s != stock and both[s]), key=lambda s: -both[s] / either[s])


def swaps(part: Part, plan: Plan) -> Iterator[Change]:
    """An order for another design or depot; and one order in place of two."""
    process, stocks = part.process, buyable(part)
    ordering = [stock for stock in stocks if plan.ordered[stock, -1]]
    for stock in ordering:
        first, last = _first_order(plan, stock), _last_order(plan, stock)
        for years in (first, last)[: 1 + (first != last).any()]:
            for other in alike(process, stock, stocks)[: SEARCH.most_swaps_of_a_stock]:
                yield Change(((stock, -years), (other, years)))
    for a, b in combinations(ordering, 2):
        first, second = _first_order(plan, a), _first_order(plan, b)
        for other in [s for s in alike(process, a, stocks) if s in alike(process, b, stocks)][:2]:
            yield Change(((a, -first), (b, -second), (other, np.maximum(first, second))))


def additions(part: Part, plan: Plan) -> Iterator[Change]:
    """One more spare now, or an order brought forward to now. A budget then decides what must wait for it."""
    for stock in buyable(part):
        yield Change(((stock, np.ones_like(plan.ordered[stock])),))
        if plan.ordered[stock, -1] > plan.ordered[stock, 0]:
            yield Change(((stock, (plan.ordered[stock] == plan.ordered[stock, 0]).astype(np.int64)),))


def mobiles(part: Part, plan: Plan) -> Iterator[Change]:
    """One mobile unit more, perhaps in place of a spare; or one fewer, perhaps for a spare."""
    for offer in part.offers.tolist():
        yield from _with_one_spare(Change(mobile=(offer, 1)), plan, fewer=buyable(part))
        if plan.mobiles[offer]:
            yield from _with_one_spare(Change(mobile=(offer, -1)), plan, more=buyable(part))


def moves(process: Process, plan: Plan) -> Iterator[Change]:
    """One spare to another depot, perhaps in place of an order there."""
    ordering = [int(stock) for stock in np.flatnonzero(plan.ordered[:, -1])]
    on_hand, serving = process.spares.due_years == 0, process.serving
    for source, origin in sorted(
        set(zip(plan.location[on_hand], process.spares.stock[on_hand], strict=True))
    ):
        for target in (origin, *destinations(process, origin)):
            if target != source and (serving[target] or target == origin):
                there = ([target] if target in ordering else []) + alike(process, target, ordering)
                back = [source] if target == origin and process.stocks[source].can_be_bought else []
                yield from _with_one_spare(Change(move=(source, target)), plan, fewer=there[:2], more=back)


def _with_one_spare(
    change: Change, plan: Plan, *, fewer: list[int] | None = None, more: list[int] | None = None
) -> Iterator[Change]:
    yield change
    for stock in fewer or ():
        if plan.ordered[stock, -1]:
            yield replace(change, orders=((stock, -_first_order(plan, stock)),))
    for stock in more or ():
        yield replace(change, orders=((stock, np.ones_like(plan.ordered[stock])),))
