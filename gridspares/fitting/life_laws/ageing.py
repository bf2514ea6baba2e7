"""Life laws for every group: each borrows from the rest of the fleet, and that from the prior."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridspares.fitting.life_laws.borrowing import Repairs, borrow_lives, with_doubt_in_level
from gridspares.fitting.life_laws.competing_risks import Belief, Experience, HazardFit, fit_hazard, sum_by_age
from gridspares.fitting.life_laws.laws import FAMILIES, Family, covariance_columns
from gridspares.fitting.life_laws.rates import Rate, gamma_interval
from gridspares.fitting.records.groups import FLEET, Groups, basis, ratio, rest_of_fleet
from gridspares.fitting.tables import LIFE_FITS
from gridspares.model.life import LifeLaw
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
    relative_risk: FloatArray
    """Against the rest of the fleet, by the lives alone; 1 where the weight of borrowing is given."""
    relative_risk_variance: FloatArray
    """Of its logarithm."""

    def selected(self, *values: FloatArray) -> FloatArray:
        """From values by group for each family, each group's under its own law."""
        chosen = np.argmax([self.law == fit.family.name for fit in self.fits], axis=0)
        return np.stack(values)[chosen, np.arange(len(chosen))]

    def hazard(self, age_years: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Of failing for good, by group and age; and the gradient of its logarithm."""
        hazards, gradients = zip(*(fit.hazard(age_years) for fit in self.fits), strict=True)
        return self.selected(*hazards), self.selected(*gradients)

    def wear_laws(self) -> list[LifeLaw]:
        fits = {fit.family.name: fit for fit in self.fits}
        return [fits[law].family.law(fits[law].parameters[row]) for row, law in enumerate(self.law)]

    @property
    def covariance(self) -> FloatArray:
        return self.selected(*(fit.covariance for fit in self.fits))


def is_informative(lives: pd.DataFrame) -> bool:
    """Whether some unit outlives a failure."""
    return bool(lives.loc[lives["event"], "time"].min() < lives["time"].max())


def fit_ageing(lives: pd.DataFrame, repairs: Repairs, groups: Groups, fatal_share: float) -> Ageing:
    """`fatal_share` is the part of the prior's chance failures that end a life."""
    informative = is_informative(lives)
    evidence = lives if informative else lives[:0]
    own = sum_by_age(evidence, groups)
    failures = groups.total(evidence.index, evidence["event"])
    fixed = groups.weight_given | groups.overrides("life", "chance_rate_per_year")

    whole = Experience(own.failures[:1], own.exposure_years[:1])
    fleet = [
        fit_hazard(family, whole, _prior(family, groups, fatal_share, np.ones(1))) for family in FAMILIES
    ]
    hazard = max(fleet, key=lambda fit: fit.log_likelihood[FLEET]).hazard(own.ages)[0][FLEET]
    loan, free = borrow_lives(own, repairs, groups, hazard), ~fixed[:, None]
    seen = Experience(
        own.failures + free * loan.lent.failures, own.exposure_years + free * loan.lent.exposure_years
    )
    others, weight = rest_of_fleet(failures), groups.fleet_prior.prior_weight_failures
    for_level, for_shape = (
        failures + np.where(fixed, groups.weight, share * (others + weight))
        for share in (loan.level_share, loan.shape_share)
    )
    beliefs = {
        family: _belief(family, own, groups, fatal_share, loan.shape_share, fixed) for family in FAMILIES
    }
    fits = tuple(
        with_doubt_in_level(fit_hazard(family, seen, belief), seen, 1 / for_level - 1 / for_shape)
        for family, belief in beliefs.items()
    )
    own_weight = failures / for_level
    recorded = np.where(fixed, others * ~groups.overrides("life"), failures[FLEET])
    bases = basis(own_weight, recorded / (recorded + weight))

    # Both laws have as many parameters, so the lower AIC is the higher likelihood.
    fits = tuple(replace(fit, log_likelihood=fit.log_likelihood_of(own)) for fit in fits)
    best = np.array([family.name for family in FAMILIES])[np.argmax([f.log_likelihood for f in fits], axis=0)]
    laws = [
        prior.life_law or {"fitted": own_best, "pooled": best[FLEET], "prior": prior.life.law}[source]
        for prior, own_best, source in zip(groups.priors, best, bases, strict=True)
    ]
    risk = np.where(fixed, 1, loan.relative_risk)
    variance = np.where(fixed, 0, 1 / for_level - 1 / for_level[FLEET]).clip(min=0)
    return Ageing(lives, informative, own, fits, np.array(laws), bases, own_weight, risk, variance)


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


def _prior(family: Family, groups: Groups, fatal_share: float, share: FloatArray) -> Belief:
    """The fleet's prior, with each row's share of its weight."""
    prior, each = groups.fleet_prior, np.ones(len(share))
    weight, chance = prior.prior_weight_failures * share, prior.chance_rate_per_year * fatal_share * each
    return Belief(np.outer(each, family.parameters(prior.life)), weight, chance, weight * fatal_share)


def _belief(
    family: Family,
    own: Experience,
    groups: Groups,
    fatal_share: float,
    share: FloatArray,
    fixed: NDArray[np.bool_],
) -> Belief:
    """A row of fixed weight starts from the rest of the fleet's fit, or from a prior of its own."""
    belief = _prior(family, groups, fatal_share, np.where(fixed, 1, share))
    if not fixed.any():
        return belief
    others = Experience(
        *(rest_of_fleet(each) * fixed[:, None] for each in (own.failures, own.exposure_years))
    )
    rest = fit_hazard(family, others, belief)
    wear = rest.parameters[:, :2].copy()
    for row in np.flatnonzero(groups.overrides("life")):
        wear[row] = family.parameters(groups.priors[row].life)
    own_chance = groups.setting("chance_rate_per_year") * fatal_share
    chance = np.where(groups.overrides("chance_rate_per_year"), own_chance, rest.chance_rate)
    weight = np.where(fixed, groups.weight, belief.wear_failures)
    return Belief(wear, weight, chance, weight * fatal_share)
