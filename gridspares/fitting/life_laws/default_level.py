"""How the records move the level of the default prior, which says far more about shape than about level.

Utilities differ severalfold, so that prior is first drawn toward the level of the fleet's own lives. It would
otherwise bend the law's shape to meet them. A `life` that the user gives is left where it is.
"""

import numpy as np
import pandas as pd

from gridspares.fitting.life_laws.ageing import Ageing, fit_ageing, is_informative
from gridspares.fitting.life_laws.borrowing import Repairs
from gridspares.fitting.life_laws.competing_risks import sum_by_age
from gridspares.fitting.life_laws.scaling import (
    expected_by_fit,
    expected_by_priors,
    scaled_ageing,
    scaled_prior,
    with_priors,
)
from gridspares.fitting.prior import Prior
from gridspares.fitting.records.groups import Groups


def fit_from_default(
    lives: pd.DataFrame, repairs: Repairs, groups: Groups, fatal_share: float
) -> tuple[Ageing, Groups]:
    """The fit, and the priors times (w + n) / (w + e), with n failures where they expect e.

    Each failure moves the level by a factor of exp(1 / w) at most, and the first never lowers it. So a plan
    does not leap on the night that a failure is first recorded, and with it all the quiet years before.
    """
    default, pools = ~groups.life_given, slice(groups.first_pool, None)
    exposure = sum_by_age(lives, groups).exposure_years[pools] * default[pools, None]
    failures = groups.total(lives.index, lives["event"])[pools] @ default[pools]
    expected = expected_by_priors(groups, exposure, fatal_share).sum()
    if not (is_informative(lives) and failures and expected > 0):
        return fit_ageing(lives, repairs, groups, fatal_share), groups
    weight = groups.fleet_prior.prior_weight_failures

    def limited(level: float) -> float:
        return float(np.exp(np.clip(np.log(level), (1 - failures) / weight, failures / weight)))

    def drawn(prior: Prior) -> Prior:
        if prior.life_given:
            return prior
        given = {name: getattr(prior, name) for name in prior.model_fields_set}
        factor = limited((weight + failures) / (weight + expected))
        return scaled_prior(prior, factor, exposure).model_copy(update=given)

    groups = with_priors(groups, drawn)
    ageing = fit_ageing(lives, repairs, groups, fatal_share)
    level = expected_by_fit(groups, ageing, exposure).sum() / expected
    if not np.isclose(factor := limited(level) / level, 1):
        ageing = scaled_ageing(ageing, np.where(default, factor, 1), exposure)
    return ageing, groups
