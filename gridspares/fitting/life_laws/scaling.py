"""One factor on wear and chance together: on the priors, or on the laws that were fitted from them.

`exposure` is in unit-years, by pool and step of age.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import logsumexp, softmax

from gridspares.fitting.life_laws.ageing import Ageing
from gridspares.fitting.life_laws.competing_risks import HazardFit, step_ages
from gridspares.fitting.prior import Prior
from gridspares.fitting.records.groups import Groups, ratio
from gridspares.model.life import with_hazard_scaled
from gridspares.units import FloatArray

NEWTON_STEPS = 8


def expected_by_priors(groups: Groups, exposure: FloatArray, chance_share: float = 1.0) -> FloatArray:
    """Each pool's failures, by wear and by that share of chance."""
    ages, priors = step_ages(exposure.shape[1]), groups.priors[groups.first_pool :]
    hazards = {p: p.life.hazard(ages) + chance_share * p.chance_rate_per_year for p in set(priors)}
    return np.array([own @ hazards[prior] for prior, own in zip(priors, exposure, strict=True)])


def expected_by_fit(groups: Groups, ageing: Ageing, exposure: FloatArray) -> FloatArray:
    """Each pool's failures that end a life."""
    return (ageing.hazard(step_ages(exposure.shape[1]))[0][groups.first_pool :] * exposure).sum(axis=1)


def scaled_prior(prior: Prior, factor: float, exposure: FloatArray) -> Prior:
    years = exposure.sum(axis=0)
    update = {
        "life": with_hazard_scaled(prior.life, factor, step_ages(len(years)), years),
        "chance_rate_per_year": prior.chance_rate_per_year * factor,
        "major_rate_per_year": prior.major_rate_per_year and prior.major_rate_per_year * factor,
    }
    return prior.model_copy(update=update)


def with_priors(groups: Groups, change: Callable[[Prior], Prior]) -> Groups:
    new = {prior: change(prior) for prior in {groups.fleet_prior, *groups.priors}}
    return replace(groups, fleet_prior=new[groups.fleet_prior], priors=tuple(new[p] for p in groups.priors))


def scaled_ageing(ageing: Ageing, factor: FloatArray | float, exposure: FloatArray) -> Ageing:
    """With each group's failures over the fleet's exposure that many times as many."""
    fits = (_scaled_fit(fit, np.log(factor), exposure.sum(axis=0)) for fit in ageing.fits)
    return replace(
        ageing, fits=tuple(replace(f, log_likelihood=f.log_likelihood_of(ageing.experience)) for f in fits)
    )


def _scaled_fit(fit: HazardFit, log_factor: FloatArray | float, years: FloatArray) -> HazardFit:
    """Lives are stretched in time. That takes one step for a Weibull law, and a few for a normal one."""
    ages, stretch = step_ages(len(years))[years > 0], np.array(fit.family.stretch)
    parameters, wanted = fit.parameters.copy(), None
    parameters[:, 2] += log_factor
    for _ in range(NEWTON_STEPS):
        log_hazard, gradient = fit.family.log_hazard(parameters, ages)
        terms = log_hazard + np.log(years[years > 0])
        log_total = logsumexp(terms, axis=1)
        wanted = log_total + log_factor if wanted is None else wanted
        slope = (softmax(terms, axis=1) * (stretch @ gradient)).sum(axis=1)
        parameters[:, :2] -= np.outer(ratio(wanted - log_total, -slope), stretch)
    return replace(fit, parameters=parameters)
