"""Life laws for every group: each borrows from the rest of the fleet, and that from the prior."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridspares.fitting.competing_risks import Belief, Experience, HazardFit, fit_hazard, sum_by_age
from gridspares.fitting.groups import FLEET, Groups, basis, ratio, rest_of_fleet
from gridspares.fitting.laws import FAMILIES, Family, covariance_columns
from gridspares.fitting.rates import Rate, gamma_interval
from gridspares.fitting.tables import LIFE_FITS
from gridspares.units import FloatArray


@dataclass(frozen=True)
class Ageing:
    lives: pd.DataFrame
    informative: bool
    """Whether the lives' likelihood has a maximum. If not, they are set aside for the prior."""
    experience: Experience
    fits: tuple[HazardFit, ...]
    """One for each family."""
    law: NDArray[np.str_]
    """The family selected for each group."""
    basis: NDArray[np.str_]
    own_weight: FloatArray

    def selected(self, *values: FloatArray) -> FloatArray:
        """From values by group for each family, each group's under its own law."""
        chosen = np.argmax([self.law == fit.family.name for fit in self.fits], axis=0)
        return np.stack(values)[chosen, np.arange(len(chosen))]

    def hazard(self, age_years: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Of failing for good, by group and age; and the gradient of its logarithm."""
        hazards, gradients = zip(*(fit.hazard(age_years) for fit in self.fits), strict=True)
        return self.selected(*hazards), self.selected(*gradients)

    @property
    def covariance(self) -> FloatArray:
        return self.selected(*(fit.covariance for fit in self.fits))


def fit_ageing(lives: pd.DataFrame, groups: Groups, fatal_share: float) -> Ageing:
    """`fatal_share` is the part of the prior's chance failures that end a life."""
    failed_at = lives.loc[lives["event"], "time"]
    informative = bool(failed_at.min() < lives["time"].max())
    evidence = lives if informative else lives[:0]
    own = sum_by_age(evidence, groups)
    fits = tuple(_borrow(family, own, groups, fatal_share) for family in FAMILIES)

    failures = groups.total(evidence.index, evidence["event"])
    others = rest_of_fleet(failures) * ~groups.overrides("life")
    own_weight = failures / (failures + groups.weight)
    bases = basis(own_weight, others / (others + groups.fleet_prior.prior_weight_failures))

    # Both laws have as many parameters, so the lower AIC is the higher likelihood.
    best = np.array([family.name for family in FAMILIES])[np.argmax([f.log_likelihood for f in fits], axis=0)]
    laws = [
        prior.life_law or {"fitted": own_best, "pooled": best[FLEET], "prior": prior.life.law}[source]
        for prior, own_best, source in zip(groups.priors, best, bases, strict=True)
    ]
    return Ageing(lives, informative, own, fits, np.array(laws), bases, own_weight)


def life_fits(ageing: Ageing, repaired: Rate, groups: Groups) -> pd.DataFrame:
    """Major failures that a unit comes back from need a spare too, so they join the chance rate."""
    lives, frames = ageing.lives, []
    observed = ageing.experience.exposure_years.any(axis=1)
    for fit in ageing.fits:
        chance = fit.chance_rate + repaired.mean
        variance = fit.chance_rate**2 * fit.covariance[:, 2, 2] + repaired.variance
        low, high = gamma_interval(ratio(chance**2, variance), ratio(chance, variance))
        log_likelihood = np.where(observed, fit.log_likelihood, np.nan)
        rows = groups.scope.assign(
            law=fit.family.name,
            **fit.family.columns(fit.parameters, fit.covariance),
            log_likelihood=log_likelihood,
            aic=2 * (2 + fit.has_chance) - 2 * log_likelihood,
            failures=groups.total(lives.index, lives["event"]).astype(int),
            lives=groups.total(lives.index).astype(int),
            selected=ageing.law == fit.family.name,
            basis=ageing.basis,
            own_weight=ageing.own_weight,
            chance_rate_per_year=chance,
            chance_rate_low=low,
            chance_rate_high=high,
            fatal_chance_rate_per_year=fit.chance_rate,
            **covariance_columns(fit.covariance),
        )
        frames.append(rows)
    return LIFE_FITS.conform(pd.concat(frames).sort_index(kind="stable"))


def _borrow(family: Family, own: Experience, groups: Groups, fatal_share: float) -> HazardFit:
    prior, each = groups.fleet_prior, np.ones(len(groups))
    weight = prior.prior_weight_failures * each
    chance = prior.chance_rate_per_year * fatal_share * each
    rest = fit_hazard(
        family,
        Experience(rest_of_fleet(own.failures), rest_of_fleet(own.exposure_years)),
        Belief(np.outer(each, family.parameters(prior.life)), weight, chance, weight * fatal_share),
    )
    wear = rest.parameters[:, :2].copy()
    for row in np.flatnonzero(groups.overrides("life")):
        wear[row] = family.parameters(groups.priors[row].life)
    own_chance = groups.setting("chance_rate_per_year") * fatal_share
    chance = np.where(groups.overrides("chance_rate_per_year"), own_chance, rest.chance_rate)
    return fit_hazard(family, own, Belief(wear, groups.weight, chance, groups.weight * fatal_share))
