"""The full chain's rules for major failures, and the part of it that holds all but a 1e-12 tail.

The methods' state is (o, s): positions empty, and good units not yet in service. With X spares it is held
here as (n, k): n = o + X − s units on order, and k = min(o, s) being installed or waiting for a crew.
These two are nearly independent, so the likely states fill a small rectangle.
"""

import math
from dataclasses import dataclass

import numpy as np

from gridspares.engines.markov.series import Exchange
from gridspares.units import DAYS_PER_YEAR, FloatArray, IntArray

CUT_PROBABILITY = 1e-14
"""The most probability that the states at a cut may hold: a hundredth of the tail allowed beyond it."""
DEPTHS = (34.0, 50.0, 80.0, 160.0, 320.0)
"""A window ends at states e^depth times rarer than the likeliest. The first that suffices is used."""


@dataclass(frozen=True)
class Supply:
    """Like units that fail for good, each failure ordering a new one."""

    units: int
    failure_rate: float
    lead_time_years: float
    install_days: float
    crews: int | None = None

    @property
    def arrival_rate(self) -> float:
        return 1 / self.lead_time_years

    @property
    def install_rate(self) -> float:
        return DAYS_PER_YEAR / self.install_days

    @property
    def installing_share(self) -> float:
        """The share of its time that a position is empty if it never waits for a spare or a crew."""
        return self.failure_rate / (self.failure_rate + self.install_rate)

    def install_rates(self, installing: IntArray) -> FloatArray:
        return self.install_rate * np.minimum(installing, self.crews or np.inf)

    def exchanges(self, spares: int, on_order: IntArray, installing: IntArray) -> list[Exchange]:
        """The moves on the (n, k) grid. Units that are "up" are in service."""
        arrivals = self.arrival_rate * on_order
        return [
            Exchange((1, 1), self.failure_rate * (on_order < spares), takes="up"),
            Exchange((1, 0), self.failure_rate * (on_order >= spares), takes="up"),
            Exchange((-1, 0), arrivals * (on_order <= spares)),
            Exchange((-1, 1), arrivals * (on_order > spares)),
            Exchange((0, -1), self.install_rates(installing), adds="up"),
        ]

    def on_order_window(self, spares: int, depth: float) -> IntArray:
        """The likely numbers on order, from a chain in which orders come at their mean rate."""
        per_unit = self.failure_rate * (1 - self.installing_share)
        mean = self.units * per_unit * self.lead_time_years
        n = np.arange(min(self.units + spares, math.ceil(mean + math.sqrt(2 * depth * mean) + depth)))
        orders = per_unit * (self.units - np.maximum(n - spares, 0))
        orders = np.minimum(orders, self.install_rate * (self.crews or np.inf))
        return window(birth_death(orders, self.arrival_rate * (n + 1)), depth)

    def log_installing(self, positions: int) -> FloatArray:
        """The log weight of each k, among positions that never wait for a spare."""
        k = np.arange(positions)
        return birth_death(self.failure_rate * (positions - k), self.install_rates(k + 1))

    def grid(self, spares: int, depth: float) -> tuple[IntArray, IntArray]:
        """The likely n as a column, and the likely k as a row."""
        on_order = self.on_order_window(spares, depth)
        fewest, most = self.units - np.maximum(on_order[[-1, 0]] - spares, 0)
        low, high = window(self.log_installing(fewest), depth), window(self.log_installing(most), depth)
        return on_order[:, None], np.arange(low[0], high[-1] + 1)[None, :]


def birth_death(births: np.ndarray, deaths: np.ndarray) -> FloatArray:
    """Log steady-state weights, 0 at the likeliest state, from the rates up and down between neighbours."""
    weights = np.zeros((*births.shape[:-1], births.shape[-1] + 1))
    with np.errstate(divide="ignore"):
        np.cumsum(np.log(births / deaths), axis=-1, out=weights[..., 1:])
    return weights - weights.max(axis=-1, keepdims=True)


def window(log_weights: FloatArray, depth: float) -> IntArray:
    """The states within `depth` of the likeliest, and one more on each side."""
    likely = np.flatnonzero(log_weights > -depth)
    return np.arange(max(likely[0] - 1, 0), min(likely[-1] + 2, len(log_weights)))
