"""Rates and durations for every group: each borrows from the rest of the fleet, and that from the prior."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import gammaincinv

from gridspares.fitting.intervals import HIGH, LOW, Z
from gridspares.fitting.records.groups import FLEET, Groups, basis, borrowed_share, ratio, rest_of_fleet
from gridspares.units import FloatArray


@dataclass(frozen=True)
class Rate:
    """A gamma posterior for each group."""

    failures: FloatArray
    exposure_years: FloatArray
    posterior_failures: FloatArray
    posterior_years: FloatArray
    basis: NDArray[np.str_]

    @property
    def mean(self) -> FloatArray:
        return ratio(self.posterior_failures, self.posterior_years)

    @property
    def variance(self) -> FloatArray:
        return ratio(self.mean, self.posterior_years)

    @property
    def own_weight(self) -> FloatArray:
        return np.minimum(ratio(self.exposure_years, self.posterior_years), 1)

    def plus(self, mean: float, variance: float) -> "Rate":
        """With an independent rate added, as the gamma law of the same mean and variance."""
        if not mean:
            return self
        years = (self.mean + mean) / (self.variance + variance)
        return replace(self, posterior_failures=(self.mean + mean) * years, posterior_years=years)

    def scaled(self, factor: float) -> "Rate":
        return replace(self, posterior_years=self.posterior_years / factor)

    def columns(self) -> dict[str, np.ndarray]:
        low, high = gamma_interval(self.posterior_failures, self.posterior_years)
        return {
            "failures": self.failures.astype(int),
            "exposure_years": self.exposure_years,
            "rate_per_year": self.mean,
            "rate_low": low,
            "rate_high": high,
            "basis": self.basis,
            "own_weight": self.own_weight,
        }


def borrow_rate(
    failures: FloatArray,
    exposure_years: FloatArray,
    groups: Groups,
    prior_rate: FloatArray,
    overridden: NDArray[np.bool_],
    *,
    weight_share: float = 1.0,
    relative_risk: FloatArray | float = 1.0,
) -> Rate:
    """Gamma–Poisson, twice over. `relative_risk` is a group's over the rest's, by other evidence.

    A prior rate of zero carries no weight, since no number of failures could otherwise move it.
    """
    rest_years = rest_of_fleet(exposure_years) * ~overridden
    prior_years = ratio(groups.fleet_prior.prior_weight_failures * weight_share, prior_rate[FLEET])
    rest_weight = ratio(rest_years, rest_years + prior_years)
    rest_rate = ratio(rest_of_fleet(failures), rest_years) * relative_risk
    centre = rest_weight * rest_rate + (1 - rest_weight) * prior_rate

    expected = exposure_years * relative_risk
    share = borrowed_share(failures, expected, groups.spread(failures, expected))
    prior_weight = groups.fleet_prior.prior_weight_failures * weight_share * (prior_rate[FLEET] > 0)
    fixed = groups.weight_given | overridden
    weight = np.where(fixed, groups.weight * weight_share, share * (rest_of_fleet(failures) + prior_weight))
    weight = weight * (centre > 0)
    years = exposure_years + ratio(weight, centre)
    recorded = np.where(fixed, rest_weight, ratio(exposure_years[FLEET], exposure_years[FLEET] + prior_years))
    bases = basis(ratio(exposure_years, years), recorded)
    return Rate(failures, exposure_years, failures + weight, years, bases)


def gamma_interval(failures: FloatArray, years: FloatArray) -> tuple[FloatArray, FloatArray]:
    """With no failures and no prior, the upper end is the classical one."""
    some = failures > 0
    shape = np.where(some, failures, 1.0)
    return ratio(gammaincinv(shape, LOW) * some, years), ratio(gammaincinv(shape, HIGH), years)


def durations(outages: pd.DataFrame, groups: Groups, prior_setting: str | None) -> dict[str, FloatArray]:
    """Hours out over outages ended, so that an open one adds its time so far and no count."""
    hours = (outages["end"] - outages["start"]) * 24
    total, ended = groups.total(outages["unit"], hours), groups.total(outages["unit"], outages["ended"])
    if prior_setting:
        own, weight = groups.setting(prior_setting), groups.fleet_prior.prior_weight_failures
        rest = (rest_of_fleet(total) + weight * own) / (rest_of_fleet(ended) + weight)
        total = total + groups.weight * np.where(groups.overrides(prior_setting), own, rest)
        ended = ended + groups.weight
    mean = ratio(total, ended, np.nan)
    reach = np.exp(Z * np.sqrt(ratio(_squared_variation(hours[outages["ended"]].to_numpy()), ended)))
    return {
        "mean_duration_hours": mean,
        "mean_duration_low_hours": mean / reach,
        "mean_duration_high_hours": mean * reach,
    }


def _squared_variation(hours: FloatArray) -> float:
    """Variance over squared mean, drawn toward the exponential law's 1 as if by one more outage."""
    return float((((hours / hours.mean() - 1) ** 2).sum() + 1) / len(hours)) if hours.any() else 1.0
