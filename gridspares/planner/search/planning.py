"""The steps from a process to its best plan."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gridspares.planner.problem.process import Process
from gridspares.planner.problem.response import Events
from gridspares.planner.problem.rules import Rules
from gridspares.planner.problem.station_loss import cost_of_outages
from gridspares.planner.problem.supply import Plan
from gridspares.planner.search import renewals
from gridspares.planner.search.constraints.restoration import can_restore
from gridspares.planner.search.evaluator.evaluation import Evaluation, has_many_lines
from gridspares.planner.search.evaluator.evaluator import Evaluator
from gridspares.planner.search.evaluator.parts import SCREEN, Effort
from gridspares.planner.search.first_plan import FirstPlan
from gridspares.planner.search.local_search import Search
from gridspares.planner.search.parameters import SEARCH
from gridspares.planner.search.renewals import Renewals, RenewalTerms
from gridspares.planner.search.reorders import Reorder, with_on_order
from gridspares.planner.search.result import Result
from gridspares.planner.search.schedule import NEVER
from gridspares.planner.search.unchanged import LastPlan
from gridspares.units import IntArray


def plan_fleet(
    process: Process,
    start: Plan,
    rules: Rules,
    effort: Effort,
    terms: RenewalTerms | None,
    last: LastPlan | None = None,
) -> Result:
    """`start` holds any moves that are not the plan's to choose."""
    if terms is None:
        return best_plan(process, start, rules, effort, last)
    kept = rules.keeps(process.units.asset_id)
    age_limit = np.where(kept, np.inf, terms.age_limit[process.units.pool])
    by_age = renewals.programme(process, None, age_limit, terms.per_year)
    result = best_plan(renewals.with_renewals(process, by_age), start, rules, effort, last)
    weighed = weigh_renewals(process, result.evaluation, terms, by_age)
    if terms.planned.any():
        paying = terms.planned[process.units.pool] & (weighed.advice.year != NEVER)
        wanted = replace(weighed.advice, year=np.where(paying & ~kept, weighed.advice.year, NEVER))
        weighed = replace(weighed, forgone=paying & kept)
        weighed = replace(weighed, order_year=renewals.programme(process, wanted, age_limit, terms.per_year))
        if not np.array_equal(weighed.order_year, by_age):
            renewed = renewals.with_renewals(process, weighed.order_year)
            result = best_plan(renewed, start, rules, effort, last)
    return replace(result, renewals=weighed)


def weigh_renewals(
    process: Process, evaluation: Evaluation, terms: RenewalTerms, order_year: IntArray
) -> Renewals:
    loss = np.maximum(cost_of_outages(process, evaluation.outage_years), 0.0)
    failure_cost = terms.failure_cost[process.units.pool] + loss
    return Renewals(
        process, loss, failure_cost, renewals.advise(process, failure_cost), order_year, terms.per_year
    )


def best_plan(
    process: Process, start: Plan, rules: Rules, effort: Effort, last: LastPlan | None = None
) -> Result:
    evaluator = Evaluator(process, effort)
    if last and (settled := last.settled(evaluator)):
        first, kept = FirstPlan.of(evaluator, last.plan), evaluator.stocks_of(settled)
        plan = replace(last.plan, ordered=np.where(kept[:, None], last.plan.ordered, first.plan.ordered))
        return improve(Search(evaluator, rules, settled=settled), first, plan)
    first = FirstPlan.of(evaluator, start, rules.movable(process) if rules.moves else None)
    plan = evaluator.solved(first.plan, against_none=True)
    free = improve(Search(evaluator, replace(rules, must_restore_stations=0)), first, plan)
    if can_restore(process, free.plan, rules.must_restore_stations):
        return replace(free, rules=rules)
    bound = improve(Search(evaluator, rules), first, free.plan)
    return replace(bound, restoration_cost_pv=max(bound.total_cost_pv - free.total_cost_pv, 0.0))


def plan_without_events(result: Result) -> Plan:
    """By a full search, under the same rules: events can call for many times the usual stock."""
    process, rules = replace(result.process, events=Events()), result.rules
    start = process.no_plan() if rules.moves else replace(process.no_plan(), location=result.plan.location)
    return best_plan(process, start, rules, result.evaluator.effort).plan


def with_second_start(result: Result) -> Result:
    """Events blur small gains, so where they matter little the plan made without them may be the better."""
    if not len(result.process.events) or result.settled:
        return result
    calm = plan_without_events(result)
    if _is_cheaper(result, calm):
        other = improve(Search(result.evaluator, result.rules), result.first, calm)
        result = replace(result, evaluation=other.evaluation) if _is_cheaper(result, other.plan) else result
    return replace(result, without_events=calm)


def _is_cheaper(result: Result, plan: Plan) -> bool:
    cheaper = result.evaluation.total(plan, result.evaluation.of(plan)) < result.total_cost_pv
    return cheaper and not result.constraints.binding(result.plan, plan)


def as_given(process: Process, plan: Plan, rules: Rules, effort: Effort) -> Result:
    evaluator = Evaluator(process, effort)
    return Result(Evaluation(evaluator, plan), rules, FirstPlan.of(evaluator, plan))


def improve(search: Search, first: FirstPlan, plan: Plan) -> Result:
    return polished(search, first, search.improved(search.constraints.repaired(plan)))


def as_ordered(result: Result, reorders: Sequence[Reorder], rules: Rules, effort: Effort) -> Result:
    """With some of its orders of now taken as placed. The same units come, so it needs no new search."""
    process = with_on_order(result.process, [each.stock for each in reorders])
    evaluator, ordered = Evaluator(process, effort), result.plan.ordered.copy()
    for each in reorders:
        ordered[each.stock] -= not each.found_no_spare
    location = np.append(result.plan.location, process.spares.stock[len(result.plan.location) :])
    plan, search = (
        Plan(ordered, location, result.plan.mobiles),
        Search(evaluator, rules, settled=result.settled),
    )
    first = FirstPlan.of(evaluator, plan)
    placed = polished(search, first, search.constraints.repaired(plan))
    if result.renewals and result.evaluator.effort.finest < effort.finest:
        result = replace(result, renewals=result.renewals.with_outages(placed.evaluation.outage_years))
    return replace(result, evaluation=placed.evaluation, rules=rules, first=first)


def polished(search: Search, first: FirstPlan, plan: Plan) -> Result:
    """The local search passes over small gains. These are judged as the published tables will show them."""
    if has_many_lines(plan):
        plan = _without_losing_forecasts(search, plan)
    evaluation = Evaluation(search.evaluator, search.constraints.repaired_in_outcome(plan))
    result = Result(evaluation, search.rules, first, settled=search.settled)
    for _ in range(0 if has_many_lines(plan) else SEARCH.most_settlings * len(result.pools)):
        if (better := _first_better(result, _other_numbers(result))) is None:
            break
        result = better
    while (pruned := _pruned(search, result)) is not result:
        result = pruned
    return result


def _without_losing_forecasts(search: Search, plan: Plan) -> Plan:
    """What `_pruned` would do to a large plan's later lines, without publishing each plan on the way."""
    process = search.process
    while True:
        start = plan
        for line in reversed([line for line in search.lines_to_choose(plan) if line.year]):
            other = line.dropped(process, plan)
            if search.objective.gain(plan, other, SCREEN)[0] > 0 and not search.constraints.binding(
                plan, other
            ):
                plan = other
        if plan is start:
            return plan


def _other_numbers(result: Result) -> Iterator[Plan]:
    """The cheaper plans with one spare fewer or more ordered now in a pool."""
    for marginals in (each for pool, each in result.marginals.items() if pool not in result.settled):
        for number in (marginals.best[0] - 1, marginals.best[0] + 1):
            if 0 <= number <= len(marginals.sequence):
                other = marginals.with_now(number)
                if (
                    result.constraints.allows(result.plan, other)
                    and result.evaluation.excess(other, SCREEN) < 0
                ):
                    yield other


def _pruned(search: Search, result: Result) -> Result:
    """Without the lines that lose money, in one pass from the last."""
    for line in reversed(search.lines_to_choose(result.plan)):
        if result.evaluation.loss_without(line) < 0:
            result = _first_better(result, iter([line.dropped(result.process, result.plan)])) or result
    return result


def _first_better(result: Result, cheaper: Iterator[Plan]) -> Result | None:
    other = next((other for other in cheaper if not result.constraints.binding(result.plan, other)), None)
    return None if other is None else replace(result, evaluation=Evaluation(result.evaluator, other))
