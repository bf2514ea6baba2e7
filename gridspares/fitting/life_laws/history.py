"""A count of past failures, for a utility that does not know which units they were."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from pydantic import Field

from gridspares.fitting.life_laws.competing_risks import step_ages, sum_by_age
from gridspares.fitting.prior import Prior
from gridspares.fitting.records.groups import Groups
from gridspares.model.life import with_hazard_scaled
from gridspares.schema import Count, Model, Positive
from gridspares.units import FloatArray

NO_FAILURES = 0.5
"""What a count of 0 is taken as, since no fleet is immortal."""


class History(Model):
    major_failures: Count = Field(le=1_000_000)
    """Failures that needed a spare or a new unit, in the whole fleet. It sets the level of the prior, and is
    passed over where the records hold major failures."""
    years: Positive = Field(ge=0.1, le=100)
    """How many years, up to the as-of date, that count covers."""


@dataclass(frozen=True)
class Calibration:
    history: History
    expected: float
    """By the priors as configured, of today's units over those years."""

    @property
    def failures(self) -> float:
        return max(self.history.major_failures, NO_FAILURES)

    @property
    def factor(self) -> float:
        return self.failures / self.expected


def calibrate(groups: Groups, ages: pd.Series, history: History) -> tuple[Groups, Calibration | None]:
    """Every prior's hazard times one factor: the count over what the units now in service would expect."""
    lives = pd.DataFrame({"time": ages, "entry": (ages - history.years).clip(lower=0), "event": False})
    exposure = sum_by_age(lives, groups).exposure_years[groups.first_pool :]
    grid = step_ages(exposure.shape[1])
    by_prior: dict[Prior, FloatArray] = {}
    for prior, own in zip(groups.priors[groups.first_pool :], exposure, strict=True):
        by_prior[prior] = by_prior.get(prior, 0) + own
    expected = sum(own @ (p.life.hazard(grid) + p.chance_rate_per_year) for p, own in by_prior.items())
    if not expected > 1e-9:
        return groups, None
    calibration = Calibration(history, float(expected))

    def scaled(prior: Prior) -> Prior:
        years, factor = by_prior.get(prior, np.zeros(1)), calibration.factor
        update = {
            "life": with_hazard_scaled(prior.life, factor, grid, years if years.any() else exposure.sum(0)),
            "chance_rate_per_year": prior.chance_rate_per_year * factor,
            "major_rate_per_year": prior.major_rate_per_year and prior.major_rate_per_year * factor,
        }
        return prior.model_copy(update=update)

    new = {prior: scaled(prior) for prior in {groups.fleet_prior, *groups.priors}}
    priors = tuple(new[prior] for prior in groups.priors)
    return replace(groups, fleet_prior=new[groups.fleet_prior], priors=priors), calibration
