"""A small pool's failures in the lead time before each node, position by position.

With a stock of S, the first S failures in that window have been served by its end, and every later one still
waits. Call the S-th the *stock-out*. Before it a position may fail again and again, and after it only
once. So once the time of the stock-out is given, the positions are independent.

Arrays are by node, then by time within its window, then by position.
"""

import numpy as np

from gridspares.planner.calculation.earlier_backorders import EarlierBackorders, earlier_backorders
from gridspares.planner.calculation.quadrature import gauss
from gridspares.planner.calculation.renewal import Renewal, Renewals
from gridspares.units import FloatArray, IntArray

MOMENT = 1e-3
"""Years: short enough that the chance of a failure within it stands for the failure rate."""
RARE = 1e-7
MAX_FAILURES_OF_A_POSITION = 12


class LeadTimeWindow:
    """`deliveries` holds when each spare, the plan's included, reaches the shelf; `stock` is by node."""

    def __init__(
        self, renewal: Renewal, renewals: Renewals, nodes: FloatArray, stock: IntArray, deliveries: FloatArray
    ) -> None:
        self._renewals, self._rate = renewals, renewal.repeat_rate
        self._install = install = renewal.point.install_years
        self.ends = np.maximum(nodes, 0.0)
        inside = _sample_times(renewals, self.ends, renewal.point.lead_time_years)
        self._times = times = np.column_stack([inside, self.ends + max(install, MOMENT)])
        self._stockouts = np.append(np.arange(1, inside.shape[1], 2), inside.shape[1] - 1)
        """The sample point of each cell, and last the window's end, for when there is no stock-out."""
        backorders = earlier_backorders(renewal, renewals, times, self.ends, stock, deliveries)
        widths, lags = np.diff(times), times - times[:, :1]
        self._last_years = _running(backorders.last_served * widths)[..., None]
        self._other_years = _running(backorders.others_served * widths)[..., None]

        original = renewals.first_until(times)
        in_service, replaced = renewal.replacements(renewals, times[:, 0], lags)
        returned = (original[:, 0] - in_service)[:, None] - backorders.still_out
        self._of_replacements = replaced + self._failures_of(returned, lags) - original[:, :1]
        self._once = np.clip(np.maximum.accumulate(original + self._of_replacements, axis=1), 0, 1)
        """The chance of at least one failure since the window opened."""

        at_least = self._at_least(backorders)[:, : inside.shape[1]]
        self.counts = np.ascontiguousarray(-np.diff(at_least[:, self._stockouts]))
        """By node, stock-out, position and number: the chance of that many failures before the stock-out."""
        self.next_failure = np.zeros_like(self.counts)
        """Likewise, the chance that the failure after that many falls in the stock-out's cell."""
        self.next_failure[:, :-1] = np.maximum(np.diff(at_least[:, ::2, :, 1:], axis=1), 0.0)

    def after_stockout(self, until: FloatArray) -> FloatArray:
        """By node, stock-out and position, the chance of failing between the stock-out and `until`.

        The last axis is for a position that has not failed in the window, that has, and that came last.
        """
        until, once = until[:, None], self._once[:, self._stockouts]
        # Emergency supply takes differences over days, so an old unit's steep curve is not interpolated.
        by_then = self._renewals.first_until(until) + self._read(self._of_replacements, until)
        first = np.clip((by_then - once) / np.maximum(1 - once, 1e-300), 0, 1)
        other = self._read(self._other_years, until) - self._other_years[:, self._stockouts]
        installed = self._times[:, self._stockouts] + self._install
        stockout = self._read(self._last_years, until) - self._read(self._last_years, installed)
        again = [-np.expm1(-self._rate * np.maximum(years, 0.0)) for years in (other, stockout)]
        return np.stack([first, *again], axis=-1)

    def _at_least(self, backorders: EarlierBackorders) -> FloatArray:
        """The chance of at least 0, 1, 2... failures, on a last axis."""
        widths = np.diff(self._times)
        years = _running(backorders.served_before_stockout * widths)
        installed = self._times[:, :-1] + widths / 2 - self._install
        chances = [np.ones_like(self._once), self._once]
        while chances[-1].max() > RARE and len(chances) <= MAX_FAILURES_OF_A_POSITION:
            again = self._failures_of(self._read(chances[-1], installed), years)
            chances.append(np.minimum(again, chances[-1]))
        return np.stack([*chances, np.zeros_like(self._once)], axis=-1)

    def _failures_of(self, installed: FloatArray, years: FloatArray) -> FloatArray:
        """How many of the new units installed by the middle of each step have failed, by each time."""
        growth = np.exp(np.minimum(self._rate * years[..., None], 600.0))
        return _running(installed * np.diff(growth, axis=1)) / growth

    def _read(self, table: FloatArray, times: FloatArray) -> FloatArray:
        """Each node's rows of a table, interpolated at its own `times` and held level beyond its window."""
        grid, node = self._times, np.arange(len(times))[:, None]
        row = np.clip((grid[:, None, :] <= times[:, :, None]).sum(axis=2) - 1, 0, grid.shape[1] - 2)
        part = np.clip((times - grid[node, row]) / np.maximum(np.diff(grid)[node, row], 1e-300), 0, 1)
        return table[node, row] + part[..., None] * (table[node, row + 1] - table[node, row])


def _sample_times(renewals: Renewals, ends: FloatArray, lead: float) -> FloatArray:
    """The edges and sample points of Gauss cells in turn, on a clock that runs fast while failures do."""
    total, bounds = renewals.failures.sum(axis=1), np.array([np.maximum(ends - lead, 0.0), ends])
    most = np.diff(np.interp(bounds, renewals.times, total), axis=0).max()
    shares = np.append(np.column_stack(gauss(int(10 + 1.5 * np.sqrt(most)))), 1.0)
    clock = total / max(most, RARE) + renewals.times / lead
    opens, closes = np.interp(bounds, renewals.times, clock)[:, :, None]
    return np.interp(opens + (closes - opens) * shares, clock, renewals.times)


def _running(steps: FloatArray) -> FloatArray:
    """Running sums over each node's steps, from 0."""
    return np.insert(np.cumsum(steps, axis=1), 0, 0.0, axis=1)
