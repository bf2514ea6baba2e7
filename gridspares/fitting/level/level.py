"""The level of failure: a factor on the whole fleet's hazard, which may drift from year to year.

A gamma–Poisson filter follows the level through the years under each of many accounts of how it moves: not at
all, at random, by one leap, or along a trend that began in some year; each with years as even as Poisson's or
less so. The accounts are then weighed by how well each foretold the years' counts.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import softmax

from gridspares.fitting.records.record import calendar_day, day_number
from gridspares.fitting.records.spread import log_negative_binomial
from gridspares.units import CALENDAR_DAYS_PER_YEAR, FloatArray

# Each size has its odds before the counts are seen. They were chosen on invented fleets, so that forecasts
# follow a level that triples in ten years, and plans lose little where it stands still.
DRIFTS = {0: 0.8, 0.05: 0.1, 0.1: 0.06, 0.2: 0.03, 0.35: 0.01}
"""The standard deviation of a year's step, as a share of the level."""
SCATTERS = {0: 0.75, 0.15: 0.12, 0.3: 0.09, 0.6: 0.04}
"""That of one year's own factor, which the next year forgets."""
TRENDS = {0.12: 0.014, 0.2: 0.006, -0.1: 0.0005}
"""The yearly change in the level's logarithm; the odds are for each year that it may have begun in. A fall
needs more evidence than a rise: it is often records that come late, and believing it empties the shelf."""
LEAP_VARIANCE, LEAP_ODDS = 0.5, 0.001
CHANGING_DRIFT = 0.03
"""The drift that goes with a leap or a trend."""
UNSEEN_DRIFT = 0.05
"""Added for the years ahead, since a quiet past does not promise a quiet future."""
LONGEST_TREND_YEARS, TREND_AHEAD_YEARS, MOST_YEARS = 20, 3, 60


@dataclass(frozen=True)
class Level:
    """By account, against the fitted law. Variances are relative, and add to the doubt about that law."""

    chances: FloatArray
    factor: FloatArray
    """In the middle of the last year."""
    trend: FloatArray
    variance: FloatArray
    drift: FloatArray
    """The variance added by each year ahead."""
    scatter: FloatArray
    """The variance of one year's own factor."""

    @classmethod
    def unseen(cls, years: float, share: float = 1.0) -> Self:
        """Where all that is known is its mean over so many years. With no share, it is 1 for certain."""
        drift, scatter = (share * sum(sd**2 * p for sd, p in odds.items()) for odds in (DRIFTS, SCATTERS))
        drift += share * UNSEEN_DRIFT**2
        return cls(*np.array([[1, 1, 0, drift * years / 3 + scatter / max(years, 1), drift, scatter]]).T)

    @property
    def mean(self) -> float:
        """Today's level: that of the coming year."""
        return float(self.chances @ self.ahead([0], [1])[0][:, 0])

    def ahead(self, start_years: ArrayLike, end_years: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """By account and span, its mean and variance. A random walk's mean over T has variance σ²·T / 3."""
        start, span = np.asarray(start_years), np.subtract(end_years, start_years)
        rise = np.exp(np.outer(self.trend, np.minimum(0.5 + start + span / 2, TREND_AHEAD_YEARS)))
        moves = np.outer(self.drift, start + span / 3) + np.outer(self.scatter, 1 / np.maximum(span, 1))
        return self.factor[:, None] * rise, self.variance[:, None] + moves


def year_edges(start: float, end: float) -> FloatArray:
    """Whole years counted back from `end`, so that each holds one of every date. The first may be short."""
    if not start < end:
        return np.array([end])
    years = min(int((end - start) / CALENDAR_DAYS_PER_YEAR) + 1, MOST_YEARS)
    days = [(pd.Timestamp(calendar_day(end)) - pd.DateOffset(years=n)).date() for n in range(years, 0, -1)]
    edges = np.array([day_number(day) for day in days])
    return np.r_[start, edges[edges > start], end]


def follow_level(
    failures: FloatArray, expected: FloatArray, share: float, silent_years: float = 0.0
) -> tuple[Level, FloatArray, FloatArray]:
    """Today's level; then each year's, and its relative variance. The counts end `silent_years` ago.

    The law is the records' for `share` of its weight, and only that share of it drifts.
    """
    years = len(failures)
    if not (failures.sum() and expected.sum() > 0):
        return Level.unseen(0, share=0), np.ones(years), np.zeros(years)
    expected = np.maximum(expected * failures.sum() / expected.sum(), 1e-9)
    accounts = _accounts(years)
    drift, _, trend, _, scatter, _ = accounts
    chances, means, variances = _filter(accounts, failures, expected)
    # Rises are thought likelier than falls, but a record just as the law expects must leave the level at 1.
    even_chances, even_means, _ = _filter(accounts, expected, expected)
    levels = (means / (even_means @ even_chances)[:, None]).T ** share
    factor = means[-1] ** share / (even_chances @ (even_means[-1] * np.exp(trend)) ** share)

    drift = drift + UNSEEN_DRIFT**2
    # The law's own doubt already holds 1 / failures. The last count tells of the middle of its year.
    today = np.maximum(variances[-1] - 1 / (1 + failures.sum()), 0) + drift * (silent_years + 0.5)
    level = Level(chances, factor, share * trend, share * today, share * drift, share * scatter)
    return level, *mixed(chances, levels, share * variances.T)


def _filter(accounts: FloatArray, failures: FloatArray, expected: FloatArray) -> tuple[FloatArray, ...]:
    """Each account's chance; and by year and account, the level's mean and relative variance."""
    drift, leap, trend, since, scatter, odds = accounts
    mean, variance, evidence, path = np.ones(len(odds)), np.ones(len(odds)), np.log(odds), []
    for year, (count, usual) in enumerate(zip(failures, expected, strict=True)):
        if year:
            mean, variance = mean * np.exp(trend * (year >= since)), variance + drift + leap * (year == since)
        evidence += log_negative_binomial(count, mean * usual, variance + scatter + variance * scatter)
        # Scatter makes a year's count worth less: this share of a Poisson count.
        worth = 1 / (1 + scatter * (1 + variance) * mean * usual)
        shape = 1 / variance + worth * count
        mean, variance = shape / (1 / (variance * mean) + worth * usual), 1 / shape
        path.append((mean, variance))
    return softmax(evidence), *np.array(path).transpose(1, 0, 2)


def mixed(chances: FloatArray, means: FloatArray, variances: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The mean and relative variance over the accounts, which are the first axis."""
    mean = chances @ means
    return mean, np.maximum(chances @ (means**2 * (1 + variances)) / mean**2 - 1, 0)


def _accounts(years: int) -> FloatArray:
    """Rows of variance of drift, variance of leap, trend, the year of either, variance of scatter, odds."""
    recent = range(max(years - LONGEST_TREND_YEARS, 1), years)
    moves = [
        *((sd**2, 0, 0, 0, odds) for sd, odds in DRIFTS.items()),
        *((CHANGING_DRIFT**2, LEAP_VARIANCE, 0, year, LEAP_ODDS) for year in range(1, years)),
        *((CHANGING_DRIFT**2, 0, trend, year, odds) for trend, odds in TRENDS.items() for year in recent),
    ]
    return np.array([(*move, sd**2, odds * p) for *move, odds in moves for sd, p in SCATTERS.items()]).T
