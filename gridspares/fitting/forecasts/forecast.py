"""The failures to come, and the doubt about them. Plans and backtests both rest on this forecast."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from gridspares.fitting.intervals import HIGH, LOW
from gridspares.fitting.level.estimates import Estimates
from gridspares.fitting.level.level import Level, mixed
from gridspares.fitting.level.tally import constant_stream, tally
from gridspares.fitting.life_laws.competing_risks import STEP_YEARS, by_age, step_ages
from gridspares.fitting.prior import DEFAULT_LOG_SD
from gridspares.fitting.records.groups import FLEET, Groups, ratio
from gridspares.fitting.records.spread import USUAL_VARIANCE
from gridspares.units import FloatArray

NUDGE = 1e-5
LEVEL_STEP = 0.1
"""Accounts whose levels are this near, in the logarithm, are taken as one."""


@dataclass(frozen=True)
class Forecast:
    """By group and span of years ahead."""

    mean: FloatArray
    doubt: FloatArray
    """The relative variance of the mean."""
    low: FloatArray
    high: FloatArray
    """The ends of the count's interval, which holds both that doubt and chance."""


def major_failures(fit: Estimates, starts: FloatArray, ends: FloatArray) -> Forecast:
    """Of the positions in service, each renewed when its unit fails for good."""
    steps, today = int(ends.max() / STEP_YEARS) + 1, fit.level.mean
    units = units_by_age(fit, steps)
    hazard, gradient = fit.ageing.hazard(step_ages(units.shape[1]) + STEP_YEARS / 2)

    def fatal_failures(hazard: FloatArray) -> FloatArray:
        times = np.arange(steps + 1) * STEP_YEARS
        totals = _renewals(units, hazard * today, steps) / today
        return np.array([np.interp(ends, times, n) - np.interp(starts, times, n) for n in totals])

    fatal = fatal_failures(hazard)
    nudged = np.stack([fatal_failures(hazard * np.exp(NUDGE * gradient[:, i])) for i in range(3)])
    slope = (nudged - fatal) / NUDGE
    exposure = np.outer(units.sum(axis=1), ends - starts)
    mean = fatal + fit.repaired.mean[:, None] * exposure
    variance = np.einsum("igp,gij,jgp->gp", slope, fit.ageing.covariance, slope)
    # The repaired rate that a group borrows follows the level of its lives, so the two err together.
    following = (fit.repaired.mean * (1 - fit.repaired.own_weight))[:, None] * exposure
    variance += fit.ageing.relative_risk_variance[:, None] * following * (following + 2 * fatal)
    doubt = ratio(variance + fit.repaired.variance[:, None] * exposure**2, mean**2)
    # That of a gamma level, whose shape grows by one with each failure.
    least = 1 / (1 / np.expm1(DEFAULT_LOG_SD**2) + fit.tally.failures.sum())
    doubt = np.maximum(doubt, least * ~(fit.groups.life_given | fit.groups.weight_given)[:, None])
    if fit.calibration:
        # The count fixes the fleet's level, and says nothing of how its parts differ.
        others = 1 - ratio(mean, mean[FLEET])
        unrecorded = fit.calibration.failures - fit.calibration.recorded
        apart = USUAL_VARIANCE * others.clip(min=0) * unrecorded / fit.calibration.failures
        doubt = doubt / (1 + unrecorded * doubt) + apart
    return _forecast(fit.groups, mean, doubt, fit.level, starts, ends)


def minor_failures(fit: Estimates, starts: FloatArray, ends: FloatArray) -> Forecast:
    """They have a level of their own, since storms make their years the least even."""
    record, since, rate = fit.record, fit.window.outages_from, fit.minor
    failures = record.failures()
    failures = failures[~failures["major"] & (failures["time"] >= since)]
    stream = constant_stream(record, failures, rate.mean[FLEET], since)
    level = tally(record.now, stream).follow(fit.groups.fleet_prior)[0]
    mean = np.outer(rate.mean * units_by_age(fit).sum(axis=1), ends - starts)
    return _forecast(fit.groups, mean, ratio(rate.variance, rate.mean**2)[:, None], level, starts, ends)


def coming_year(fit: Estimates) -> FloatArray:
    """Each group's expected major failures."""
    return major_failures(fit, np.zeros(1), np.ones(1)).mean[:, 0]


def units_by_age(fit: Estimates, steps: int = 0) -> FloatArray:
    """Those in service, by group, with room to grow older by that many steps."""
    ages = fit.record.units["age_years"].dropna()
    oldest = int(ages.to_numpy().max(initial=0) / STEP_YEARS)
    return by_age(fit.groups, ages.index.to_numpy(), ages.to_numpy(), oldest + steps + 2)


def _forecast(
    groups: Groups, mean: FloatArray, doubt: FloatArray, level: Level, starts: FloatArray, ends: FloatArray
) -> Forecast:
    """From each group's own figures at a level of 1. Under each account, the count is negative binomial."""
    # A region's forecast is the sum of its pools'. They err together, which the region's own doubt knows.
    pools = slice(groups.first_pool, None)
    total = groups.roll_up(mean[pools])
    doubt = np.maximum(ratio(groups.roll_up((doubt * mean**2)[pools]), total**2), doubt)
    factors, variances = level.ahead(starts, ends)
    bounds = np.zeros((2, *total.shape))
    for span in range(len(starts)):
        chances, factor, variance = _fewer_accounts(level.chances, factors[:, span], variances[:, span])
        means, doubts = np.outer(total[:, span], factor), np.outer(1 + doubt[:, span], 1 + variance) - 1
        bounds[..., span] = [_quantile(share, chances, means, doubts) for share in (LOW, HIGH)]
    factor, variance = mixed(level.chances, factors, variances)
    return Forecast(total * factor, (1 + doubt) * (1 + variance) - 1, *bounds)


def _fewer_accounts(chances: FloatArray, factor: FloatArray, variance: FloatArray) -> tuple[FloatArray, ...]:
    _, which = np.unique(np.round(np.log(factor) / LEVEL_STEP), return_inverse=True)
    moments = np.array(
        [np.bincount(which, chances * each) for each in (1, factor, factor**2 * (1 + variance))]
    )
    chances, first, second = moments[:, moments[0] > 1e-6]
    return chances / chances.sum(), first / chances, second * chances / first**2 - 1


def _quantile(share: float, chances: FloatArray, means: FloatArray, doubts: FloatArray) -> FloatArray:
    """By bisection, the least count at which each row's mixture of negative binomials reaches `share`."""
    size = 1 / np.clip(doubts, 1e-8, 1e3)
    # Markov's inequality bounds it.
    low, high = np.zeros(len(means)), np.floor(means @ chances / (1 - share))
    while (low < high).any():
        middle = (low + high) // 2
        reached = betainc(size, middle[:, None] + 1, size / (size + means)) @ chances >= share
        low, high = np.where(reached, low, np.minimum(middle + 1, high)), np.where(reached, middle, high)
    return high


def _renewals(units: FloatArray, hazard: FloatArray, steps: int) -> FloatArray:
    """Cumulative failures by group after each step, from units by age. A new unit follows each failure."""
    chance, failures = -np.expm1(-hazard * STEP_YEARS), [np.zeros(len(units))]
    for _ in range(steps):
        failed = units * chance
        failures.append(failed.sum(axis=1))
        units = np.column_stack([failures[-1], (units - failed)[:, :-1]])
    return np.cumsum(failures, axis=0).T
