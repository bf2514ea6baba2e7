"""Hazard = chance + wear, fitted for many groups at once.

Lives are first summed by age. Sums add, so a region, the fleet and the fleet less one pool cost no more than
a pool, however many units they hold.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridspares.fitting.life_laws.laws import Family
from gridspares.fitting.records.groups import Groups, ratio
from gridspares.units import FloatArray, IntArray

STEP_YEARS = 0.25
MAX_STEPS, MAX_HALVINGS = 200, 30
SETTLED = 1e-9
"""The gain in log posterior below which a fit has converged."""
LEAST_GAIN = 0.3
"""A step must gain this share of what the slope promises. One that gains less has overshot, and zigzags."""


@dataclass(frozen=True)
class Experience:
    """By group, and by quarter-year of age."""

    failures: FloatArray
    exposure_years: FloatArray

    @property
    def ages(self) -> FloatArray:
        return step_ages(self.failures.shape[1])


@dataclass(frozen=True)
class Belief:
    """By group: normal in the logarithms of the law's parameters, and gamma in the chance rate."""

    wear: FloatArray
    wear_failures: FloatArray
    chance_rate: FloatArray
    """Zero rules chance failures out."""
    chance_failures: FloatArray


@dataclass(frozen=True)
class HazardFit:
    family: Family
    parameters: FloatArray
    """By group: the law's two, then the logarithm of the chance rate."""
    covariance: FloatArray
    has_chance: NDArray[np.bool_]
    log_likelihood: FloatArray

    @property
    def chance_rate(self) -> FloatArray:
        return np.exp(self.parameters[:, 2]) * self.has_chance

    def hazard(self, age_years: FloatArray) -> tuple[FloatArray, FloatArray]:
        """By group and age, and the gradient of its logarithm."""
        log_hazard, gradient = _log_hazard(self.family, self.parameters, self.has_chance, age_years)
        return np.exp(log_hazard), gradient

    def log_likelihood_of(self, experience: Experience) -> FloatArray:
        log_hazard, _ = _log_hazard(self.family, self.parameters, self.has_chance, experience.ages)
        return _log_likelihood(log_hazard, experience.failures, experience.exposure_years)


def step_ages(steps: int) -> FloatArray:
    """The middle of each step of age."""
    return (np.arange(steps) + 0.5) * STEP_YEARS


def by_age(groups: Groups, unit: IntArray, age_years: FloatArray, steps: int) -> FloatArray:
    """Counts by group and step. Each is shared between the two nearest steps, which keeps the mean age."""
    return _spread(groups, unit, np.maximum(age_years / STEP_YEARS - 0.5, 0), steps)


def sum_by_age(lives: pd.DataFrame, groups: Groups) -> Experience:
    unit, (time, entry) = lives.index.to_numpy(), lives[["time", "entry"]].to_numpy().T
    steps = int(time.max(initial=0) / STEP_YEARS) + 2
    failed = lives["event"].to_numpy()
    change = _spread(groups, unit, entry / STEP_YEARS, steps) - _spread(
        groups, unit, time / STEP_YEARS, steps
    )
    exposure = change.cumsum(axis=1) * STEP_YEARS
    return Experience(
        by_age(groups, unit[failed], time[failed], steps), np.where(exposure > 1e-9, exposure, 0)
    )


def fit_hazard(family: Family, experience: Experience, belief: Belief) -> HazardFit:
    """The posterior mode, by Fisher scoring, and the normal approximation around it."""
    posterior = _Posterior(family, experience, belief)
    everyone = active = np.arange(len(belief.wear))
    parameters = posterior.centre.copy()
    height = posterior.height(everyone, parameters)
    for _ in range(MAX_STEPS):
        score, information = posterior.slope(active, parameters[active])
        step = np.einsum("gij,gj->gi", _inverse(information), score)
        unsettled = (score * step).sum(axis=1) > SETTLED
        trying, step, score = active[unsettled], step[unsettled], score[unsettled]
        step /= np.maximum(np.abs(step).max(axis=1, keepdims=True), 1)
        before = height.copy()
        for _ in range(MAX_HALVINGS):
            if not len(trying):
                break
            trial = posterior.height(trying, parameters[trying] + step)
            better = trial > height[trying] + LEAST_GAIN * (score * step).sum(axis=1)
            parameters[trying[better]] += step[better]
            height[trying[better]] = trial[better]
            trying, step, score = trying[~better], step[~better] / 2, score[~better]
        active = np.flatnonzero(height > before)
        if not len(active):
            break
    covariance = _inverse(posterior.slope(everyone, parameters)[1])
    log_likelihood = posterior.log_likelihood(everyone, parameters)
    return HazardFit(family, parameters, covariance, posterior.has_chance, log_likelihood)


class _Posterior:
    """Each method takes some groups' rows and their parameters."""

    def __init__(self, family: Family, experience: Experience, belief: Belief) -> None:
        self.family, self.experience, self.ages = family, experience, experience.ages
        self.has_chance = belief.chance_rate > 0
        self.centre = np.column_stack([belief.wear, np.log(np.where(self.has_chance, belief.chance_rate, 1))])
        self.precision = belief.wear_failures[:, None, None] * family.information(belief.wear)
        self.chance_failures = belief.chance_failures

    def log_likelihood(self, rows: IntArray, parameters: FloatArray) -> FloatArray:
        log_hazard, _ = _log_hazard(self.family, parameters, self.has_chance[rows], self.ages)
        return _log_likelihood(
            log_hazard, self.experience.failures[rows], self.experience.exposure_years[rows]
        )

    def height(self, rows: IntArray, parameters: FloatArray) -> FloatArray:
        away = parameters - self.centre[rows]
        wear = np.einsum("gi,gij,gj->g", away[:, :2], self.precision[rows], away[:, :2]) / 2
        chance = self.chance_failures[rows] * (np.expm1(away[:, 2]) - away[:, 2])
        return self.log_likelihood(rows, parameters) - wear - chance

    def slope(self, rows: IntArray, parameters: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The score and the information."""
        log_hazard, gradient = _log_hazard(self.family, parameters, self.has_chance[rows], self.ages)
        expected = self.experience.exposure_years[rows] * np.exp(log_hazard)
        score = np.einsum("gia,ga->gi", gradient, self.experience.failures[rows] - expected)
        information = (gradient * expected[:, None]) @ gradient.transpose(0, 2, 1)
        away = parameters - self.centre[rows]
        score[:, :2] -= np.einsum("gij,gj->gi", self.precision[rows], away[:, :2])
        score[:, 2] -= self.chance_failures[rows] * np.expm1(away[:, 2])
        information[:, :2, :2] += self.precision[rows]
        information[:, 2, 2] += self.chance_failures[rows] * np.exp(away[:, 2])
        return score, information


def _log_hazard(
    family: Family, parameters: FloatArray, has_chance: NDArray[np.bool_], age_years: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Of wear and chance together, by group and age; and its gradient by group, parameter and age."""
    wear, gradient = family.log_hazard(parameters, age_years)
    chance = np.where(has_chance, parameters[:, 2], -np.inf)[:, None]
    whole = np.logaddexp(wear, chance)
    return whole, np.concatenate(
        [gradient * np.exp(wear - whole)[:, None], np.exp(chance - whole)[:, None]], 1
    )


def _log_likelihood(log_hazard: FloatArray, failures: FloatArray, exposure_years: FloatArray) -> FloatArray:
    return (failures * log_hazard - exposure_years * np.exp(log_hazard)).sum(axis=1)


def _inverse(information: FloatArray) -> FloatArray:
    """Scaled first: far from the mode, one parameter's information dwarfs another's."""
    scale = ratio(1.0, np.sqrt(np.diagonal(information, axis1=1, axis2=2)))
    scales = scale[:, :, None] * scale[:, None, :]
    return np.linalg.inv(information * scales + 1e-12 * np.eye(3)) * scales


def _spread(groups: Groups, unit: IntArray, position: FloatArray, steps: int) -> FloatArray:
    below = position.astype(int)
    cell, share, cells = groups.unit_pool[unit] * steps + below, position - below, groups.pools * steps
    counts = np.bincount(cell, 1 - share, cells) + np.bincount(cell + 1, share, cells)
    return groups.roll_up(counts.reshape(groups.pools, steps).astype(float))
