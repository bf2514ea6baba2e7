"""Keeping the last run's plan, unless the new one is clearly better.

Many plans cost nearly the same. A day's ageing is enough to tip the search from one of them to another, and a
buyer cannot act on a list that changes every night for no gain.
"""

from dataclasses import replace

from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.evaluator.evaluation import Evaluation
from gridspares.planner.search.evaluator.evaluator import standard_error
from gridspares.planner.search.planning import Result

WORTH_A_CHANGE = 0.005
"""As a share of the total cost."""
STANDARD_ERRORS = 2


def steadied(result: Result, last: Plan) -> Result:
    """A calculated plan has no sampling error to tip it, and always stands."""
    evaluation, search, process = result.evaluation, result.search, result.process
    changed = search.evaluator.changed(result.plan, last)
    if all(part.only_stock is not None for part in changed) or not search.allows(result.plan, last):
        return result
    new, old = evaluation.outcome, evaluation.of(last)
    by_batch = (old.by_batch - new.by_batch).sum(axis=(1, 2))
    excess = by_batch.mean() + process.capital_cost_pv(last) - process.capital_cost_pv(result.plan)
    over_new, over_old = (search.evaluator.over_limit(each.shortage_probability).sum() for each in (new, old))
    if (
        over_old > over_new
        or excess > WORTH_A_CHANGE * result.total_cost_pv + STANDARD_ERRORS * standard_error(by_batch)
    ):
        return result
    return replace(
        result, evaluation=Evaluation(search.evaluator, last), known_marginals={}, kept_at_cost_pv=excess
    )
