"""One yearly budget over purchases, moves, mobile units and renewals, in every voltage class.

Each thing in the plans with no budget gets a year, or none, by `schedule`. Each class's plan is then improved
again within what the others leave, since a short purse can call for other designs.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gridspares.planner.problem.rules import Budget
from gridspares.planner.problem.supply import Plan
from gridspares.planner.search import renewals
from gridspares.planner.search.constraints.restoration import can_restore
from gridspares.planner.search.evaluator.evaluator import Evaluator
from gridspares.planner.search.evaluator.marginals import Marginals
from gridspares.planner.search.evaluator.parts import DECIDE
from gridspares.planner.search.local_search import Search
from gridspares.planner.search.objective import Objective
from gridspares.planner.search.parameters import SEARCH
from gridspares.planner.search.planning import improve
from gridspares.planner.search.renewals import Renewals
from gridspares.planner.search.restarts import best_of_restarts
from gridspares.planner.search.result import Result
from gridspares.planner.search.schedule import NEVER, schedule
from gridspares.units import FloatArray, IntArray


@dataclass(frozen=True)
class Items:
    """Some things to pay for. Tables are by thing and year of purchase."""

    prices: FloatArray
    savings: FloatArray
    needs: FloatArray
    """The years for which a risk limit or `must_restore_stations` then has it."""
    bought: Callable[[Plan, IntArray], Plan]
    """The plan, with each in its year."""


def budget_of(per_year: float, carries_over: bool, years: int, spent: Sequence[FloatArray] = ()) -> Budget:
    """What is left for the plans, after whatever else is `spent` by year."""
    return Budget(np.full(years, float(per_year)), carries_over).less(total_by_year(spent, years))


def within_budget(
    plans: Sequence[Result], budget: Budget, *, covers_reorders: bool = False, share_left: float = 1.0
) -> list[Result]:
    """With `covers_reorders`, the budget first pays for the reorders that failures are expected to bring.

    Those depend on the plan: a large spare is dearer to replace, and an empty position cannot fail. So plans
    are made within what the last ones' reorders leave, and the cheapest that can bear its own is taken.
    """
    if not covers_reorders:
        return _within(plans, budget)
    years, tried = len(budget.limits), [list(plans)]
    for _ in range(SEARCH.most_reorder_rounds):
        tried.append(_within(plans, budget.less(_reorders(tried[-1], years, share_left))))
        if any(
            all(a.plan.same_as(b.plan) for a, b in zip(each, tried[-1], strict=True)) for each in tried[:-1]
        ):
            break
    while not (
        bearable := [
            each for each in tried[1:] if affords(each, budget, covers_reorders=True, share_left=share_left)
        ]
    ):
        # They alternate. Holding back the most that any has needed must end with one that needs no more.
        most = np.max([_reorders(each, years, share_left) for each in tried], axis=0)
        tried.append(_within(plans, budget.less(most)))
        if (_reorders(tried[-1], years, share_left) <= most).all():
            return tried[-1]
    return min(bearable, key=lambda each: (sum(map(_violation, each)), sum(r.total_cost_pv for r in each)))


def affords(
    plans: Sequence[Result], budget: Budget, *, covers_reorders: bool = False, share_left: float = 1.0
) -> bool:
    years = len(budget.limits)
    left = budget.less(_reorders(plans, years, share_left)) if covers_reorders else budget
    return left.allows(total_by_year([result.outlays for result in plans], years))


def _reorders(plans: Sequence[Result], years: int, share_left: float) -> FloatArray:
    """By the budget's year. Of each planning year, `share_left` falls in the one in which it starts."""
    costs = total_by_year([result.evaluation.reorder_costs.sum(axis=0) for result in plans], years)
    return share_left * costs + (1 - share_left) * np.append(0.0, costs[:-1])


def _violation(result: Result) -> float:
    return sum(each.violation(result.plan) for each in result.constraints.all)


def _within(plans: Sequence[Result], budget: Budget) -> list[Result]:
    """What a risk limit or `must_restore_stations` takes comes first; then the total cost is least."""
    years, outlays = len(budget.limits), [result.outlays for result in plans]
    if not budget.allows(total_by_year(outlays, years)):
        drafts = _scheduled(plans, budget)
        outlays = [
            result.rules.outlays(result.process, plan) + (renewed.outlays if renewed else 0.0)
            for result, (plan, renewed) in zip(plans, drafts, strict=True)
        ]
    else:
        drafts = []
    held = []
    for index, result in enumerate(plans):
        plan, renewed = drafts[index] if drafts else (result.plan, result.renewals)
        others = [*outlays[:index], *outlays[index + 1 :], *([renewed.outlays] if renewed else [])]
        rules = replace(result.rules, budget=budget.less(total_by_year(others, years)))
        if not can_restore(result.process, plan, rules.must_restore_stations):
            rules = replace(rules, least_ordered=np.minimum(plan.ordered, _restoring(result)[:, None]))
        evaluator = result.evaluator
        if renewed and result.renewals and not np.array_equal(renewed.order_year, result.renewals.order_year):
            evaluator = Evaluator(
                renewals.with_renewals(renewed.before, renewed.order_year), evaluator.effort
            )
        if evaluator is result.evaluator and plan.same_as(result.plan):
            held.append(replace(result, rules=rules))
        else:
            search = Search(evaluator, rules)
            improved = improve(search, result.first, best_of_restarts(search, plan))
            added = result.restoration_cost_pv * can_restore(
                improved.process, improved.plan, rules.must_restore_stations
            )
            renewed = renewed and renewed.with_outages(improved.evaluation.outage_years)
            held.append(replace(improved, renewals=renewed, unbudgeted=result, restoration_cost_pv=added))
        outlays[index] = held[-1].outlays
    return held


def _restoring(result: Result) -> IntArray:
    """By stock, the orders of now that `must_restore_stations` cannot do without."""
    plan, process, rules = result.plan, result.process, result.rules
    for stock in process.preference[::-1]:
        while plan.ordered[stock, 0] and can_restore(
            process, fewer := plan.with_orders(stock, plan.ordered[stock] - 1), rules.must_restore_stations
        ):
            plan = fewer
    return plan.ordered[:, 0]


def total_by_year(by_year: Sequence[FloatArray], years: int) -> FloatArray:
    return sum((np.pad(each, (0, years))[:years] for each in by_year), np.zeros(years))


def _scheduled(plans: Sequence[Result], budget: Budget) -> list[tuple[Plan, Renewals | None]]:
    groups = [_items(result) for result in plans]
    every, years = [items for group in groups for items in group], len(budget.limits)
    prices = np.concatenate([items.prices for items in every])
    savings, needs = (
        np.vstack([np.pad(table, ((0, 0), (0, years - table.shape[1]))) for table in tables])
        for tables in ([items.savings for items in every], [items.needs for items in every])
    )
    # A year of a needed spare outweighs anything else that its price could buy.
    priority = (
        3 * (np.abs(savings).max(axis=1) / np.maximum(prices, 1e-9))[prices > 0].max() * prices.max() + 1
    )
    bought = schedule(savings + priority * needs, prices, budget)
    by_items = iter(np.split(bought, np.cumsum([len(items.prices) for items in every])[:-1]))
    drafts = []
    for result, group in zip(plans, groups, strict=True):
        plan, renewed = result.plan, result.renewals
        for items in group:
            its_years = next(by_items)
            plan = items.bought(plan, its_years)
        if renewed:
            renewed = _renewed_in(renewed, its_years)
        drafts.append((plan, renewed))
    return drafts


def _items(result: Result) -> list[Items]:
    """Any renewals come last."""
    outside = result.rules.outside_budget
    spares = [
        _spares(result, marginals) for pool, marginals in result.marginals.items() if pool not in outside
    ]
    return [
        *spares,
        _moves(result),
        _mobiles(result),
        *([_renewals(result.renewals)] if result.renewals else []),
    ]


def _spares(result: Result, marginals: Marginals) -> Items:
    count, rules = marginals.best[-1], result.rules
    needed = marginals.choices.needed_for_risk_limit(marginals.best)
    if rules.must_restore_stations:
        kept = (marginals.along(result.plan, np.full(len(needed), n)) for n in range(marginals.best[0]))
        least = next(
            (
                n
                for n, plan in enumerate(kept)
                if can_restore(result.process, plan, rules.must_restore_stations)
            ),
            marginals.best[0],
        )
        needed = np.maximum(needed, least)
    needs = np.cumsum((np.arange(count)[:, None] < needed)[:, ::-1], axis=1, dtype=float)[:, ::-1]
    required = result.constraints.required(result.plan)
    for stock in np.flatnonzero(required):
        needs[np.flatnonzero(marginals.sequence[:count] == stock)[: required[stock]], 0] += needs.shape[1]
    return Items(
        result.process.prices[marginals.sequence[:count]], marginals.savings[:count], needs, marginals.on
    )


def _at_the_start(result: Result, prices: FloatArray, undo: Callable[[Plan, int], Plan]) -> Items:
    """Things that are done now or never."""
    objective = Objective(result.evaluator, result.rules)
    savings = np.zeros((len(prices), result.process.horizon.years))
    savings[:, 0] = [objective.gain(undo(result.plan, i), result.plan, DECIDE)[0] for i in range(len(prices))]

    def bought(plan: Plan, years: IntArray) -> Plan:
        for index in np.flatnonzero(years != 0):
            plan = undo(plan, int(index))
        return plan

    return Items(prices, savings, 0 * savings, bought)


def _moves(result: Result) -> Items:
    process, chosen = result.process, result.rules.moves
    moved = np.flatnonzero((result.plan.location != process.spares.stock) & chosen)
    fees = process.move_costs(result.plan)[moved]
    return _at_the_start(
        result, fees, lambda plan, i: plan.with_move(moved[i], process.spares.stock[moved[i]])
    )


def _mobiles(result: Result) -> Items:
    offers = np.repeat(np.arange(len(result.plan.mobiles)), result.plan.mobiles)
    prices = np.array([result.process.mobile_offers[offer].price for offer in offers], dtype=float)
    return _at_the_start(result, prices, lambda plan, i: plan.with_mobile(offers[i], -1))


def _renewals(renewed: Renewals) -> Items:
    units, process = np.flatnonzero(renewed.order_year != NEVER), renewed.before
    prices, risk = renewed.prices[units], process.failure_probabilities(1.0)[units]
    least = (
        SEARCH.least_renewal_value
        * (prices * (1 + risk) + 1)[:, None]
        * 0.9 ** np.arange(process.horizon.years)
    )
    savings = np.maximum(renewals.savings_by_year(process, renewed.failure_cost, units), 0.0) + least
    savings *= np.arange(process.horizon.years) >= renewed.order_year[units, None]
    return Items(prices, savings, 0 * savings, lambda plan, _: plan)


def _renewed_in(renewed: Renewals, years: IntArray) -> Renewals:
    """Drops the safest renewals where those put off would take a later year past `renewals_per_year`."""
    order_year, process = renewed.order_year.copy(), renewed.before
    order_year[order_year != NEVER] = years
    made = np.flatnonzero(order_year != NEVER)
    room = renewals.room_for_renewals(process, renewed.per_year)
    for unit in made[np.argsort(-process.failure_probabilities(1.0)[made], kind="stable")]:
        place = (process.units.pool[unit], order_year[unit])
        room[place] -= 1
        order_year[unit] = order_year[unit] if room[place] >= 0 else NEVER
    return replace(renewed, order_year=order_year)
