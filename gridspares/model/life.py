"""Life laws. They work in logs, because real registers hold units 120 years old."""

from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field
from scipy.special import erfcx, gammaln, log_ndtr, xlogy

from gridspares.schema import Model, Positive
from gridspares.units import CALENDAR_DAYS_PER_YEAR, HOURS_PER_DAY, FloatArray

PER_YEAR = {
    "years": 1.0,
    "months": 12.0,
    "weeks": CALENDAR_DAYS_PER_YEAR / 7,
    "days": CALENDAR_DAYS_PER_YEAR,
    "hours": CALENDAR_DAYS_PER_YEAR * HOURS_PER_DAY,
}
"""The units that an age may be given in."""


class Weibull(Model):
    """S(t) = exp(−(t / scale)^shape)."""

    law: Literal["weibull"] = "weibull"
    shape: Positive
    scale_years: Positive

    def log_survival(self, age_years: ArrayLike) -> FloatArray:
        return -((np.asarray(age_years, dtype=float) / self.scale_years) ** self.shape)

    def hazard(self, age_years: ArrayLike) -> FloatArray:
        scaled = np.asarray(age_years, dtype=float) / self.scale_years
        return self.shape / self.scale_years * np.exp(xlogy(self.shape - 1, scaled))

    def moments(self) -> tuple[float, float]:
        """The mean life and its standard deviation."""
        log_mean, log_sd = weibull_log_moments(np.array(self.shape), np.log(self.scale_years))
        return float(np.exp(log_mean)), float(np.exp(log_sd))

    def stretched(self, factor: float) -> "Weibull":
        """The law of lives that many times as long."""
        return Weibull(shape=self.shape, scale_years=self.scale_years * factor)


class Normal(Model):
    """S(t) = 1 − Φ((t − mean) / sd)."""

    law: Literal["normal"] = "normal"
    mean_years: Positive
    sd_years: Positive

    def log_survival(self, age_years: ArrayLike) -> FloatArray:
        return log_ndtr((self.mean_years - np.asarray(age_years, dtype=float)) / self.sd_years)

    def hazard(self, age_years: ArrayLike) -> FloatArray:
        z = (np.asarray(age_years, dtype=float) - self.mean_years) / self.sd_years
        return np.exp(-z * z / 2 - log_ndtr(-z)) / (self.sd_years * np.sqrt(2 * np.pi))

    def moments(self) -> tuple[float, float]:
        """The mean life and its standard deviation. They are not the parameters: no life is negative."""
        mean, sd = cut_normal_moments(np.array(self.mean_years), np.array(self.sd_years))
        return float(mean), float(sd)

    def stretched(self, factor: float) -> "Normal":
        """The law of lives that many times as long."""
        return Normal(mean_years=self.mean_years * factor, sd_years=self.sd_years * factor)


LifeLaw = Annotated[Weibull | Normal, Field(discriminator="law")]


def failure_probability(
    life: LifeLaw, chance_rate_per_year: float, age_years: ArrayLike, within_years: ArrayLike = 1.0
) -> FloatArray:
    """Chance of failing within t years, given survival so far: 1 − exp(−rate·t)·S(age + t) / S(age)."""
    age, t = np.asarray(age_years, dtype=float), np.asarray(within_years, dtype=float)
    return -np.expm1(life.log_survival(age + t) - life.log_survival(age) - chance_rate_per_year * t)


def with_hazard_scaled(life: LifeLaw, factor: float, age_years: FloatArray, weights: FloatArray) -> LifeLaw:
    """The law, stretched in time until its hazard summed over these ages is `factor` times as high.

    A Weibull hazard then scales alike at every age. A normal one does so on average.
    """
    if factor == 1:
        return life
    if isinstance(life, Weibull):
        return life.stretched(factor ** (-1 / life.shape))
    target, low, high = factor * (weights @ life.hazard(age_years)), -10.0, 10.0
    if not target > 0:
        return life
    while high - low > 1e-9:
        middle = (low + high) / 2
        too_short = weights @ life.stretched(np.exp(middle)).hazard(age_years) > target
        low, high = (middle, high) if too_short else (low, middle)
    return life.stretched(np.exp(low))


def weibull_log_moments(shape: FloatArray, log_scale: FloatArray | float) -> tuple[FloatArray, FloatArray]:
    """The logarithms of the mean and the standard deviation."""
    first, second = gammaln(1 + 1 / shape), gammaln(1 + 2 / shape)
    spread = np.maximum(-np.expm1(2 * first - second), 1e-300)
    return log_scale + first, log_scale + (second + np.log(spread)) / 2


def cut_normal_moments(mean: FloatArray, sd: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Of a normal law cut at 0: mean + sd·h and sd·√(1 − h·(h − z)), with h the hazard at z = −mean / sd."""
    z = -mean / sd
    hazard = standard_normal_hazard(z)
    return mean + sd * hazard, sd * np.sqrt(1 - hazard * (hazard - z))


def standard_normal_hazard(z: FloatArray) -> FloatArray:
    return np.sqrt(2 / np.pi) / erfcx(z / np.sqrt(2))
