"""What a plan leads to, with its cost by batch of histories."""

import math
from dataclasses import dataclass

import numpy as np

from gridspares.planner.simulation.measures import (
    EVENT_LOSSES,
    FAILURES,
    MEASURES,
    REPAIRS,
    SHORTAGES,
)
from gridspares.planner.simulation.simulator import BATCHES
from gridspares.units import FloatArray, IntArray


@dataclass(frozen=True)
class Outcome:
    mean: FloatArray
    """By pool, year and measure."""
    by_batch: FloatArray
    """By batch of histories, pool and year: the discounted cost, of interruptions and of the response."""
    response: FloatArray
    """By pool and year: the response's part of that."""
    shortage_variance: FloatArray
    """By pool and year: the sampling variance of the expected shortages."""

    @classmethod
    def none(cls, pools: int, years: int) -> "Outcome":
        shapes = ((pools, years, len(MEASURES)), (BATCHES, pools, years), (pools, years), (pools, years))
        return cls(*(np.zeros(shape) for shape in shapes))

    def add(self, pools: IntArray, other: "Outcome") -> None:
        """`other` has only these pools, which are in order."""
        # A slice, where it will do, is several times as fast.
        own = slice(pools[0], pools[-1] + 1) if pools[-1] - pools[0] < len(pools) else pools
        self.mean[own] += other.mean
        self.by_batch[:, own] += other.by_batch
        self.response[own] += other.response
        self.shortage_variance[own] += other.shortage_variance

    def __sub__(self, other: "Outcome") -> "Outcome":
        return Outcome(*map(np.subtract, vars(self).values(), vars(other).values()))

    def copy(self) -> "Outcome":
        return Outcome(*(each.copy() for each in vars(self).values()))

    def per_failure(self, values: FloatArray) -> FloatArray:
        failures = self.mean[..., FAILURES]
        return np.divide(values, failures, out=np.zeros_like(failures), where=failures > 0).clip(0, 1)

    @property
    def shortage_probability(self) -> FloatArray:
        return self.per_failure(self.mean[..., SHORTAGES])

    @property
    def reorders(self) -> FloatArray:
        """By pool and year: every unit that is lost orders one, unless it is repaired."""
        lost = self.mean[..., FAILURES] + self.mean[..., EVENT_LOSSES]
        return np.maximum(lost - self.mean[..., REPAIRS], 0.0)

    @property
    def interruption(self) -> FloatArray:
        """By pool and year, discounted."""
        return self.by_batch.mean(axis=0) - self.response

    @property
    def interruption_cost_pv(self) -> FloatArray:
        """By pool."""
        return np.maximum(self.interruption.sum(axis=1), 0.0)

    @property
    def response_cost_pv(self) -> FloatArray:
        """By pool."""
        return np.maximum(self.response.sum(axis=1), 0.0)

    @property
    def cost_pv(self) -> FloatArray:
        """By pool: all but the plan's own capital cost."""
        return self.interruption_cost_pv + self.response_cost_pv


def standard_error(by_batch: FloatArray) -> FloatArray:
    return by_batch.std(axis=0, ddof=1) / math.sqrt(BATCHES)


def by_order_year(by_year: FloatArray, delay: float, *, from_delivery: bool = True) -> FloatArray:
    """Sums by planning year, as sums over the twelve months in which each year's order first serves.

    `from_delivery` is for a difference that orders make, which is nil until `delay`.
    """
    times, totals = np.arange(len(by_year) + 1.0), np.append(0.0, np.cumsum(by_year))
    if from_delivery:
        times, totals = np.append(delay, times[times > delay]), np.append(0.0, totals[times > delay])
    return np.diff(np.interp(delay + np.arange(len(by_year) + 1), times, totals))
