"""Maximum likelihood for lives that come with counts, or whose failures are known only between two ages.

A life adds quantity × (log P − log S(entry)). P is the density at an exact failure, S(time) for a survivor,
and S(last_working) − S(time) for a failure in between.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr

from gridspares.fitting.life_files.likelihood import FARTHEST_MEAN, LEAST_SHAPE, MAX_STEPS, Maximum
from gridspares.units import FloatArray

NUDGE = 1e-4
LEAST_CURVATURE = 1e-5
"""For each failure. A surface that is flatter has no maximum that the lives can tell from its neighbours."""
GREATEST_STEEPNESS = 1e3
Curve = Callable[[FloatArray, FloatArray], FloatArray]
"""Of (log steepness, location) and ages."""


@dataclass(frozen=True)
class Lives:
    time: FloatArray
    event: NDArray[np.bool_]
    entry: FloatArray
    last_working: FloatArray
    """Equal to time, but for a failure that is known only to lie between the two."""
    quantity: FloatArray

    @property
    def plain(self) -> bool:
        return bool((self.last_working == self.time).all() and (self.quantity == 1).all())


def fit_weibull_between(lives: Lives) -> Maximum | None:
    """(log shape, log scale), or None if there is no maximum."""

    def log_cumulative(at: FloatArray, age: FloatArray) -> FloatArray:
        return np.exp(at[0]) * np.log(age) - at[1]

    def log_density(at: FloatArray, age: FloatArray) -> FloatArray:
        z = log_cumulative(at, age)
        return at[0] - np.log(age) + z - np.exp(z)

    found = _maximise(lives, lambda at, age: -np.exp(log_cumulative(at, age)), log_density)
    if found is None:
        return None
    (log_shape, location), shape = found.parameters, np.exp(found.parameters[0])
    jacobian = np.array([[1, 0], [-location / shape, 1 / shape]])
    parameters = np.array([log_shape, location / shape + np.log(lives.time.max())])
    return Maximum(parameters, jacobian @ found.covariance @ jacobian.T, found.log_likelihood)


def fit_normal_between(lives: Lives) -> Maximum | None:
    """(mean, log sd), or None if there is no maximum."""
    found = _maximise(
        lives,
        lambda at, age: log_ndtr(at[1] - np.exp(at[0]) * age),
        lambda at, age: at[0] - (np.exp(at[0]) * age - at[1]) ** 2 / 2 - np.log(2 * np.pi) / 2,
    )
    if found is None:
        return None
    sd = lives.time.max() / np.exp(found.parameters[0])
    mean = found.parameters[1] * sd
    jacobian = np.array([[-mean, sd], [-1, 0]])
    return Maximum(
        np.array([mean, np.log(sd)]), jacobian @ found.covariance @ jacobian.T, found.log_likelihood
    )


def _maximise(lives: Lives, log_survival: Curve, log_density: Curve) -> Maximum | None:
    """Newton's method on differences, with ages as shares of the longest."""
    unit, quantity = lives.time.max(), lives.quantity
    time, entry, working = lives.time / unit, lives.entry / unit, lives.last_working / unit
    between = working < time
    exact, failures = lives.event & ~between, quantity[lives.event].sum()

    def height(at: FloatArray) -> float:
        with np.errstate(all="ignore"):
            terms = log_survival(at, working)
            terms[between] += np.log(-np.expm1(log_survival(at, time[between]) - terms[between]))
            terms[exact] = log_density(at, time[exact]) - np.log(unit)
            total = quantity @ (terms - log_survival(at, entry)) / failures
        return total if np.isfinite(total) else -np.inf

    at = np.array([0.5, 1.0])
    for _ in range(MAX_STEPS):
        here, score, information = _differences(height, at)
        if not np.isfinite(information).all():
            return None
        # Truncation can bend the surface upward; there, the curvature's size still gives a way up.
        curvatures, axes = np.linalg.eigh(information)
        step = axes @ (axes.T @ score / np.maximum(np.abs(curvatures), 1e-9))
        step /= max(1, 2 * abs(step[0]))
        while np.abs(step).max() > 1e-9 and not height(at + step) > here:
            step /= 2
        if np.abs(step).max() <= 1e-9:
            break
        at = at + step
        if at[1] < -FARTHEST_MEAN or not np.log(LEAST_SHAPE) < at[0] < np.log(GREATEST_STEEPNESS):
            return None
    else:
        return None
    if curvatures.min() < LEAST_CURVATURE:
        return None
    return Maximum(at, (axes / curvatures) @ axes.T / failures, here * failures)


def _differences(
    height: Callable[[FloatArray], float], at: FloatArray
) -> tuple[float, FloatArray, FloatArray]:
    """The height, the score and the information, from the nine points around."""
    offsets = (-NUDGE, 0, NUDGE)
    heights = np.array([[height(at + np.array([a, b])) for b in offsets] for a in offsets])
    value, slope, bend = (
        np.array([0, 1, 0]),
        np.array([-0.5, 0, 0.5]) / NUDGE,
        np.array([1, -2, 1]) / NUDGE**2,
    )
    with np.errstate(invalid="ignore"):
        both = slope @ heights @ slope
        curvature = np.array([[bend @ heights @ value, both], [both, value @ heights @ bend]])
        return heights[1, 1], np.array([slope @ heights @ value, value @ heights @ slope]), -curvature
