"""Maximum likelihood for lives that come with counts, or whose failures are known only between two ages.

A life adds quantity × (log P − log S(entry)). P is the density at an exact failure, S(time) for a survivor,
and S(last_working) − S(time) for a failure in between.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr

from gridspares.fitting.life_files.likelihood import FARTHEST_MEAN, LEAST_SHAPE, Maximum
from gridspares.units import FloatArray

NUDGE, MAX_ITERATIONS = 5e-5, 1000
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
    """With ages as shares of the longest."""
    # These are slow to import, and a run needs neither.
    from scipy.differentiate import hessian
    from scipy.optimize import minimize

    unit, quantity = lives.time.max(), lives.quantity
    time, entry, working = lives.time / unit, lives.entry / unit, lives.last_working / unit
    between = working < time
    exact, failures = lives.event & ~between, quantity[lives.event].sum()

    def depth(at: FloatArray) -> float:
        """Minus the log-likelihood, for each failure."""
        with np.errstate(all="ignore"):
            terms = log_survival(at, working)
            terms[between] += np.log(-np.expm1(log_survival(at, time[between]) - terms[between]))
            terms[exact] = log_density(at, time[exact]) - np.log(unit)
            total = quantity @ (terms - log_survival(at, entry)) / failures
        return -total if np.isfinite(total) else np.inf

    def stop_if_running_away(at: FloatArray) -> None:
        if at[1] < -FARTHEST_MEAN or not np.log(LEAST_SHAPE) < at[0] < np.log(GREATEST_STEEPNESS):
            raise StopIteration

    # The simplex needs no slope, so it steps safely over parameters at which the likelihood underflows.
    options = {"xatol": 1e-8, "fatol": np.inf, "maxiter": MAX_ITERATIONS}
    with np.errstate(invalid="ignore"):
        found = minimize(
            depth, [0.5, 1.0], method="Nelder-Mead", callback=stop_if_running_away, options=options
        )
        if not found.success:
            return None
        information = hessian(
            partial(np.apply_along_axis, depth, 0), found.x, order=2, maxiter=1, initial_step=NUDGE
        ).ddf
    if not np.isfinite(information).all() or np.linalg.eigvalsh(information).min() < LEAST_CURVATURE:
        return None
    return Maximum(found.x, np.linalg.inv(information) / failures, -found.fun * failures)
