"""The steps from a process to its best plan."""

from dataclasses import replace

import numpy as np

from gridspares.planner.problem.process import Process
from gridspares.planner.problem.rules import Rules
from gridspares.planner.problem.station_loss import cost_of_outages
from gridspares.planner.problem.supply import Plan
from gridspares.planner.search import renewals
from gridspares.planner.search.constraints.registry import Constraints
from gridspares.planner.search.constraints.restoration import can_restore
from gridspares.planner.search.evaluator.evaluation import Evaluation
from gridspares.planner.search.evaluator.evaluator import Evaluator
from gridspares.planner.search.evaluator.marginals import Marginals
from gridspares.planner.search.evaluator.parts import Effort
from gridspares.planner.search.first_plan import FirstPlan
from gridspares.planner.search.local_search import Search
from gridspares.planner.search.parameters import SEARCH
from gridspares.planner.search.renewals import Renewals, RenewalTerms
from gridspares.planner.search.result import Result
from gridspares.planner.search.schedule import NEVER
from gridspares.units import IntArray


def plan_fleet(
    process: Process, start: Plan, rules: Rules, effort: Effort, terms: RenewalTerms | None
) -> Result:
    """`start` holds any moves that are not the plan's to choose."""
    if terms is None:
        return best_plan(process, start, rules, effort)
    age_limit = terms.age_limit[process.units.pool]
    by_age = renewals.programme(process, None, age_limit, terms.per_year)
    result = best_plan(renewals.with_renewals(process, by_age), start, rules, effort)
    weighed = weigh_renewals(process, result.evaluation, terms, by_age)
    if terms.planned.any():
        wanted = replace(
            weighed.advice, year=np.where(terms.planned[process.units.pool], weighed.advice.year, NEVER)
        )
        weighed = replace(weighed, order_year=renewals.programme(process, wanted, age_limit, terms.per_year))
        if not np.array_equal(weighed.order_year, by_age):
            result = best_plan(renewals.with_renewals(process, weighed.order_year), start, rules, effort)
    return replace(result, renewals=weighed)


def weigh_renewals(
    process: Process, evaluation: Evaluation, terms: RenewalTerms, order_year: IntArray
) -> Renewals:
    loss = np.maximum(cost_of_outages(process, evaluation.outage_years), 0.0)
    failure_cost = terms.failure_cost[process.units.pool] + loss
    return Renewals(
        process, loss, failure_cost, renewals.advise(process, failure_cost), order_year, terms.per_year
    )


def best_plan(process: Process, start: Plan, rules: Rules, effort: Effort) -> Result:
    evaluator = Evaluator(process, effort)
    first = FirstPlan.of(evaluator, start, moves=rules.moves)
    plan = evaluator.solved(first.plan, against_none=True)
    free = improve(Search(evaluator, replace(rules, must_restore_stations=0)), first, plan)
    if can_restore(process, free.plan, rules.must_restore_stations):
        return replace(free, rules=rules)
    bound = improve(Search(evaluator, rules), first, free.plan)
    return replace(bound, restoration_cost_pv=max(bound.total_cost_pv - free.total_cost_pv, 0.0))


def as_given(process: Process, plan: Plan, rules: Rules, effort: Effort) -> Result:
    evaluator = Evaluator(process, effort)
    return Result(Evaluation(evaluator, plan), rules, FirstPlan.of(evaluator, plan, moves=False))


def improve(search: Search, first: FirstPlan, plan: Plan) -> Result:
    """By local search; and then, since that passes over small gains, by marginal analysis."""
    constraints = search.constraints
    plan = constraints.repaired_in_outcome(search.improved(constraints.repaired(plan)))
    result = Result(Evaluation(search.evaluator, plan), search.rules, first)
    for _ in range(SEARCH.most_settlings):
        for marginals in result.marginals.values():
            plan = _settled(constraints, marginals, plan)
        if plan is result.plan:
            break
        result = replace(result, evaluation=Evaluation(search.evaluator, plan))
    return result


def _settled(constraints: Constraints, marginals: Marginals, plan: Plan) -> Plan:
    for path in marginals.cheaper_paths():
        other = marginals.along(plan, path)
        if constraints.allows(plan, other) and constraints.outcome_violation(
            other
        ) <= constraints.outcome_violation(plan):
            return other
    return plan
