"""Keeping the last run's plan, unless the new one is clearly better.

Many plans cost nearly the same. A day's ageing is enough to tip the search from one of them to another, and a
buyer cannot act on a list that changes every night for no gain.
"""

from dataclasses import replace

from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.appraisal import standard_error
from gridspares.planner.search.figures import Figures
from gridspares.planner.search.planning import Planned

WORTH_A_CHANGE = 0.005
"""As a share of the total cost."""
STANDARD_ERRORS = 2


def steadied(planned: Planned, last: Plan) -> Planned:
    """A calculated plan has no sampling error to tip it, and always stands."""
    figures, search, process = planned.figures, planned.search, planned.process
    changed = search.appraiser.changed(planned.plan, last)
    if all(part.only_stock is not None for part in changed) or not search.allows(planned.plan, last):
        return planned
    new, old = figures.outcome, figures.of(last)
    by_batch = (old.by_batch - new.by_batch).sum(axis=(1, 2))
    excess = by_batch.mean() + process.capital_cost_pv(last) - process.capital_cost_pv(planned.plan)
    over_new, over_old = (search.appraiser.over_limit(each.shortage_probability).sum() for each in (new, old))
    if (
        over_old > over_new
        or excess > WORTH_A_CHANGE * planned.total_cost_pv + STANDARD_ERRORS * standard_error(by_batch)
    ):
        return planned
    return replace(planned, figures=Figures(search.appraiser, last), known_ladders={}, kept_at_cost_pv=excess)
