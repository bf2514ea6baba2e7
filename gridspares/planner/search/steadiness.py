"""Keeping the last run's plan, unless the new one is clearly better.

Many plans cost nearly the same. A day's ageing is enough to tip the search from one of them to another, and a
buyer cannot act on a list that changes every night for no gain.
"""

from dataclasses import replace

from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.evaluator.evaluation import Evaluation
from gridspares.planner.search.parameters import SEARCH
from gridspares.planner.search.result import Result


def steadied(result: Result, last: Plan) -> Result:
    """Orders that needed no search have no sampling error to tip them, and always stand."""
    evaluator, evaluation, constraints = result.evaluator, result.evaluation, result.constraints
    searched = not set(evaluator.unsolved).isdisjoint(evaluator.changed(result.plan, last))
    if not searched or not constraints.allows(result.plan, last):
        return result
    outcome = evaluation.of(last)
    excess, error = (
        evaluation.total(last, outcome) - result.total_cost_pv,
        evaluation.error_of_excess(outcome),
    )
    bearable = SEARCH.worth_a_change * result.total_cost_pv + SEARCH.errors_to_change * error
    if excess > bearable or constraints.binding(result.plan, last):
        return result
    return replace(result, evaluation=Evaluation(evaluator, last), kept_at_cost_pv=excess)
