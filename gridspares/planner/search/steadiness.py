"""Keeping the last run's plan, unless the new one is clearly better.

Many plans cost nearly the same. A day's ageing is enough to tip the search from one of them to another, and a
buyer cannot act on a list that changes every night for no gain.
"""

from dataclasses import replace

from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.evaluator.evaluation import Evaluation
from gridspares.planner.search.evaluator.outcome import standard_error
from gridspares.planner.search.parameters import SEARCH
from gridspares.planner.search.result import Result


def steadied(result: Result, last: Plan) -> Result:
    """Orders that needed no search have no sampling error to tip them, and always stand."""
    evaluator, constraints, process = result.evaluator, result.constraints, result.process
    searched = not set(evaluator.unsolved).isdisjoint(evaluator.changed(result.plan, last))
    if not searched or not constraints.allows(result.plan, last):
        return result
    by_batch = (result.evaluation.of(last).by_batch - result.evaluation.outcome.by_batch).sum(axis=(1, 2))
    excess = by_batch.mean() + process.capital_cost_pv(last) - process.capital_cost_pv(result.plan)
    bearable = SEARCH.worth_a_change * result.total_cost_pv + SEARCH.errors_to_change * standard_error(
        by_batch
    )
    if excess > bearable or constraints.binding(result.plan, last):
        return result
    return replace(result, evaluation=Evaluation(evaluator, last), kept_at_cost_pv=excess)
