"""The two laws of wear, for many groups at once. Parameters are logarithms, along the last axis."""

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import digamma, gammaln

from gridspares.fitting.intervals import interval
from gridspares.model.life import (
    LifeLaw,
    Normal,
    Weibull,
    cut_normal_moments,
    standard_normal_hazard,
    weibull_log_moments,
)
from gridspares.units import FloatArray

_LARGEST_EXPONENT = 100.0
"""Keeps a trial step far from the data finite, so that it is merely rejected."""


class Family(ABC):
    name: str
    stretch: tuple[int, int]
    """The way that the parameters move as every life grows longer by one factor."""

    @abstractmethod
    def parameters(self, life: LifeLaw) -> FloatArray:
        """Those of `life`; if it is of the other family, of the law with the same mean and deviation."""

    @abstractmethod
    def log_hazard(self, parameters: FloatArray, age_years: FloatArray) -> tuple[FloatArray, FloatArray]:
        """By group and age, and its gradient by group, parameter and age."""

    @abstractmethod
    def information(self, parameters: FloatArray) -> FloatArray:
        """The Fisher information of one life observed from start to failure."""

    @abstractmethod
    def columns(self, parameters: FloatArray, covariance: FloatArray) -> dict[str, FloatArray]:
        """Its columns of `life_fits`."""

    @abstractmethod
    def law(self, parameters: FloatArray) -> LifeLaw:
        """Of one group."""


class WeibullFamily(Family):
    """(log shape, log scale)."""

    name, stretch = "weibull", (0, 1)

    def parameters(self, life: LifeLaw) -> FloatArray:
        if isinstance(life, Weibull):
            return np.log([life.shape, life.scale_years])
        log_shapes = np.linspace(7, -2, 2000)
        log_mean, log_sd = weibull_log_moments(np.exp(log_shapes), 0.0)
        log_shape = np.interp(np.log(life.sd_years / life.mean_years), log_sd - log_mean, log_shapes)
        return np.array([log_shape, np.log(life.mean_years) - gammaln(1 + np.exp(-log_shape))])

    def log_hazard(self, parameters: FloatArray, age_years: FloatArray) -> tuple[FloatArray, FloatArray]:
        shape = np.exp(parameters[:, :1])
        z = shape * (np.log(age_years) - parameters[:, 1:2])
        log_hazard = np.log(shape / age_years) + np.minimum(z, _LARGEST_EXPONENT)
        return log_hazard, np.stack([1 + z, np.broadcast_to(-shape, z.shape)], axis=1)

    def information(self, parameters: FloatArray) -> FloatArray:
        shape, g = np.exp(parameters[:, 0]), 1 - np.euler_gamma
        return _symmetric(g * g + np.pi**2 / 6, -g * shape, shape**2)

    def columns(self, parameters: FloatArray, covariance: FloatArray) -> dict[str, FloatArray]:
        shape = np.exp(parameters[:, 0])
        log_mean, log_sd = weibull_log_moments(shape, parameters[:, 1])
        first, second = digamma(1 + 1 / shape), digamma(1 + 2 / shape)
        mean_over_sd_squared = np.exp(2 * (log_mean - log_sd))
        mean_slope = -first / shape
        sd_slope = (mean_over_sd_squared * (first - second) - second) / shape
        return {
            **interval("shape", "", parameters[:, 0], covariance[:, 0, 0]),
            **interval("scale", "_years", parameters[:, 1], covariance[:, 1, 1]),
            **interval("mean", "_years", log_mean, _variance_along(mean_slope, covariance)),
            **interval("sd", "_years", log_sd, _variance_along(sd_slope, covariance)),
            **moment_columns(
                *np.exp(np.where(np.array([log_mean, log_sd]) < 700, [log_mean, log_sd], np.nan))
            ),
        }

    def law(self, parameters: FloatArray) -> LifeLaw:
        return Weibull(shape=np.exp(parameters[0]), scale_years=np.exp(parameters[1]))


class NormalFamily(Family):
    """(log mean, log sd)."""

    name, stretch = "normal", (1, 1)

    def parameters(self, life: LifeLaw) -> FloatArray:
        if isinstance(life, Normal):
            return np.log([life.mean_years, life.sd_years])
        return np.array(weibull_log_moments(np.array(life.shape), np.log(life.scale_years)))

    def log_hazard(self, parameters: FloatArray, age_years: FloatArray) -> tuple[FloatArray, FloatArray]:
        mean, sd = np.exp(parameters[:, :1]), np.exp(parameters[:, 1:2])
        z = (age_years - mean) / sd
        standard = standard_normal_hazard(z)
        slope = standard - z
        # Far below the mean the hazard underflows, and is the density.
        log_standard = np.log(standard, where=z > -30, out=-z * z / 2 - np.log(2 * np.pi) / 2)
        return log_standard - np.log(sd), np.stack([-slope * mean / sd, -slope * z - 1], axis=1)

    def information(self, parameters: FloatArray) -> FloatArray:
        return _symmetric(np.exp(2 * (parameters[:, 0] - parameters[:, 1])), 0.0, 2.0)

    def columns(self, parameters: FloatArray, covariance: FloatArray) -> dict[str, FloatArray]:
        return {
            **interval("mean", "_years", parameters[:, 0], covariance[:, 0, 0]),
            **interval("sd", "_years", parameters[:, 1], covariance[:, 1, 1]),
            **moment_columns(*cut_normal_moments(*np.exp(parameters[:, :2].T))),
        }

    def law(self, parameters: FloatArray) -> LifeLaw:
        return Normal(mean_years=np.exp(parameters[0]), sd_years=np.exp(parameters[1]))


WEIBULL, NORMAL = WeibullFamily(), NormalFamily()
FAMILIES = (WEIBULL, NORMAL)


def moment_columns(mean: FloatArray, sd: FloatArray) -> dict[str, FloatArray]:
    return {"mean_life_years": mean, "sd_life_years": sd}


def covariance_columns(covariance: FloatArray) -> dict[str, FloatArray]:
    return {
        "log_variance_first": covariance[:, 0, 0],
        "log_variance_second": covariance[:, 1, 1],
        "log_covariance": covariance[:, 0, 1],
    }


def _variance_along(slope: FloatArray, covariance: FloatArray) -> FloatArray:
    """Of slope × log shape + log scale."""
    return slope**2 * covariance[:, 0, 0] + 2 * slope * covariance[:, 0, 1] + covariance[:, 1, 1]


def _symmetric(first: FloatArray | float, both: FloatArray | float, second: FloatArray | float) -> FloatArray:
    return np.stack(np.broadcast_arrays(first, both, both, second), axis=-1).reshape(-1, 2, 2)
