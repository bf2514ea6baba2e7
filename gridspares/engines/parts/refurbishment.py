"""The age at which making a unit new keeps it out of service the least, and what that costs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gridspares.engines.parts.stocking import MeanFailure
from gridspares.engines.parts.study import Station
from gridspares.engines.parts.survival import Survival
from gridspares.units import DAYS_PER_YEAR, FloatArray

OLDEST_AGE_YEARS = 200
NARROWINGS = 3
"""Each cuts the bracket a hundredfold, from one year."""


class Cycle(NamedTuple):
    """From new to the first failure or to refurbishment, whichever comes first."""

    unavailability: FloatArray
    annual_cost: FloatArray


def cycle(station: Station, survival: Survival, failure: MeanFailure, age_years: ArrayLike) -> Cycle:
    ages = np.asarray(age_years, dtype=float)
    surviving = survival(ages)
    idle = ((1 - surviving) * failure.days + surviving * station.refurbishment_days) / DAYS_PER_YEAR
    length = survival.years_running_to(ages) + idle
    refurbishing = station.refurbishment_share_per_year * ages * (station.transformer_cost or np.nan)
    return Cycle(idle / length, ((1 - surviving) * failure.cost + surviving * refurbishing) / length)


def best_age(survival: Survival, failure_days: float, refurbishment_days: float) -> float | None:
    """The age with the least unavailability; None if that is still falling at the oldest age.

    Its slope has the sign of (m − d)·(hazard·∫R − (1 − R)) − d, for d days of refurbishment. The root of
    that is sharp, while the minimum itself is too flat to find well.
    """
    if failure_days <= refurbishment_days:
        return None
    ages = np.linspace(0, OLDEST_AGE_YEARS, OLDEST_AGE_YEARS + 1)
    for _ in range(NARROWINGS + 1):
        ends = ages[1:]
        wear = survival.hazard(ends) * survival.years_running_to(ends) - (1 - survival(ends))
        rising = (failure_days - refurbishment_days) * wear > refurbishment_days
        if not rising.any():
            return None if ages[0] == 0 and ages[-1] == OLDEST_AGE_YEARS else float(ages[-1])
        first = int(rising.argmax())
        ages = np.linspace(ages[first], ages[first + 1], 101)
    return float(ages.mean())


def present_worth(station: Station, age_years: ArrayLike) -> FloatArray:
    """Of refurbishing at T and buying at 2T, as a share of a new unit: k·T·v^T + v^2T."""
    ages = np.asarray(age_years, dtype=float)
    discount = (1 + station.discount_rate) ** -ages
    return station.refurbishment_share_per_year * ages * discount + discount**2
