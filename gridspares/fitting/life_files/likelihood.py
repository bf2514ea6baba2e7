"""Plain maximum likelihood, with right censoring and left truncation.

Each life adds event·log h(time) + log S(time) − log S(entry).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr

from gridspares.model.life import standard_normal_hazard
from gridspares.units import FloatArray

MAX_STEPS = 200
BLOCK = 2**14
"""Lives summed at a time: few enough to stay in the processor's cache."""
LEAST_SHAPE, GREATEST_SHAPE = 1e-3, 1e9
FARTHEST_MEAN = 30
"""In standard deviations below zero. A normal fit that runs past it is chasing an exponential law."""


@dataclass(frozen=True)
class Maximum:
    parameters: FloatArray
    covariance: FloatArray
    log_likelihood: float


def fit_weibull(time: FloatArray, event: NDArray[np.bool_], entry: FloatArray) -> Maximum | None:
    """(log shape, log scale), or None if there is no maximum. Every time must be above zero.

    Given the shape k, the best scale has scale^k = A(k) / failures, with A(k) = Σ time^k − entry^k. What is
    left is concave in k, so Newton's method inside a bracket finds the one maximum.
    """
    watched = time > entry
    exits, entries = (time, entry) if watched.all() else (time[watched], entry[watched])
    longest = exits.max()
    log_exits, log_entries = np.log(exits / longest), np.log(entries.compress(entries > 0) / longest)
    log_failures = np.log(time.compress(event) / longest)
    failures, mean_log = len(log_failures), log_failures.mean()

    shape, low, high = 2.0, 0.0, np.inf
    for _ in range(MAX_STEPS):
        total, first, second = _power_sums(log_exits, shape) - _power_sums(log_entries, shape)
        mean, variance = first / total, second / total - (first / total) ** 2
        score, curvature = 1 / shape + mean_log - mean, 1 / shape**2 + variance
        step = score / curvature if curvature > 0 else np.copysign(np.inf, score)
        if abs(step) < 1e-10 * shape or high - low < 1e-10 * shape:
            break
        low, high = (shape, high) if score > 0 else (low, shape)
        shape = float(np.clip(shape + step, shape / 4, shape * 4))
        if not low < shape < high:
            shape = (low + high) / 2
        if not LEAST_SHAPE < shape < GREATEST_SHAPE:
            return None
    else:
        return None

    log_scale = np.log(total / failures) / shape
    log_likelihood = failures * (np.log(shape / longest) + (shape - 1) * mean_log - shape * log_scale - 1)
    shape_variance, lever = 1 / (failures * curvature * shape**2), mean - log_scale
    covariance = shape_variance * np.outer([1, lever], [1, lever]) + np.diag([0, 1 / (failures * shape**2)])
    return Maximum(np.array([np.log(shape), log_scale + np.log(longest)]), covariance, log_likelihood)


def fit_normal(time: FloatArray, event: NDArray[np.bool_], entry: FloatArray) -> Maximum | None:
    """(mean, log sd), or None if there is no maximum.

    A life cannot be negative, so the law is taken given survival to age 0, as the engines take it.
    """
    unit = time.max()
    failed, censored, entered = time[event] / unit, time[~event & (time > entry)] / unit, entry / unit
    entered = entered[event | (time > entry)]

    def evaluate(at: FloatArray) -> tuple[float, FloatArray, FloatArray]:
        """The log-likelihood, score and information in (a, b), where z = b·age − a."""
        a, b = at
        z = b * failed - a
        terms = _chain(failed, -z * z / 2, -z, np.ones_like(z))
        terms += len(failed) * np.array([np.log(b / np.sqrt(2 * np.pi)), 0, 1 / b, 0, 0, 1 / b**2])
        terms += _log_survival_terms(censored, a, b) - _log_survival_terms(entered, a, b)
        return terms[0], terms[1:3], terms[[3, 4, 4, 5]].reshape(2, 2)

    at = np.array([2.0, 2.0])
    height, score, information = evaluate(at)
    for _ in range(MAX_STEPS):
        # Truncation can bend the surface upward; there, the curvature's size still gives a way up.
        curvatures, axes = np.linalg.eigh(information)
        step = axes @ (axes.T @ score / np.maximum(np.abs(curvatures), 1e-300))
        if score @ step < 1e-15 * len(failed):
            break
        step /= max(1, 2 * abs(step[1]) / at[1])
        while (trial := evaluate(at + step))[0] < height - 1e-12 * (abs(height) + len(failed)):
            step /= 2
        at, (height, score, information) = at + step, trial
        if at[0] < -FARTHEST_MEAN or at[1] > GREATEST_SHAPE:
            return None
    else:
        return None
    if curvatures.min() <= 0:
        return None
    a, b = at
    jacobian = np.array([[unit / b, -unit * a / b**2], [0, -1 / b]])
    covariance = jacobian @ (axes / curvatures) @ axes.T @ jacobian.T
    return Maximum(
        np.array([unit * a / b, np.log(unit / b)]), covariance, height - len(failed) * np.log(unit)
    )


def _power_sums(log_ages: FloatArray, shape: float) -> FloatArray:
    """Σ age^shape, and its first two derivatives in the shape."""
    sums = np.zeros(3)
    for start in range(0, len(log_ages), BLOCK):
        logs = log_ages[start : start + BLOCK]
        term = np.exp(shape * logs)
        for order in range(3):
            sums[order] += term.sum()
            term *= logs
    return sums


def _log_survival_terms(age: FloatArray, a: float, b: float) -> FloatArray:
    z = b * age - a
    hazard = standard_normal_hazard(z)
    return _chain(age, log_ndtr(-z), -hazard, hazard * (hazard - z))


def _chain(age: FloatArray, value: FloatArray, slope: FloatArray, bend: FloatArray) -> FloatArray:
    """From terms and their derivatives in z: the sum, its score (a, b) and its information (aa, ab, bb)."""
    bend_age = bend * age
    sums = value, -slope, slope * age, bend, -bend_age, bend_age * age
    return np.array([terms.sum() for terms in sums])
