"""Where the planner's integrals are sampled.

A position is out at time t if it was still waiting for a spare at τ = t − install time, or has failed
since. Nodes are values of τ. Between two breaks the stock, the year of τ and the year of t are all fixed.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from gridspares.planner.calculation.renewal import Cohorts, Renewal
from gridspares.planner.calculation.stock_point import StockPoint
from gridspares.units import FloatArray, IntArray

MAX_DATED_BREAKS = 60
TWO_POINT_OFFSET = 0.5 / np.sqrt(3)


@dataclass(frozen=True)
class Quadrature:
    times: FloatArray
    weights: FloatArray
    stock: IntArray
    """Before any plan."""
    orders_due: IntArray
    """How many years' orders have arrived."""
    year: IntArray
    """The year of τ, in which a failure finds the shelf empty; −1 before the start."""
    outage_year: IntArray
    """The year of t, in which the outage is paid for; −1 after the horizon."""

    def stock_with(self, ordered: IntArray) -> IntArray:
        return self.stock + np.append(0, ordered)[self.orders_due]


def place_nodes(point: StockPoint, cohorts: Cohorts, renewal: Renewal, failures: FloatArray) -> Quadrature:
    lead, install = point.lead_time_years, point.install_years
    whole = np.arange(point.horizon.years + 1.0)
    kinks = _kinks(point, cohorts, renewal, failures)
    kinks = kinks[:, None] + [0.0, -install, point.emergency_years - install, lead]
    relief = point.emergency_years - install - point.units.out_years[point.units.empty]
    known = [_thinned(times) for times in (point.deliveries, relief[relief > -install])]
    # With no order yet delivered the queue builds, and drains again, within two lead times.
    opening = lead * np.array([1, 2, 3, 5, 6, 7]) / 4
    breaks = np.concatenate([whole, whole - install, whole + lead, opening, kinks.ravel(), *known])
    breaks = np.unique(np.clip(breaks, -install, point.horizon.years).round(9))
    middles, widths = (breaks[1:] + breaks[:-1]) / 2, np.diff(breaks)
    brief = np.where(middles < 1, min((renewal.quickest_life or 1.0) / 4, 0.1), 0.1)
    twice = widths > np.where(middles < lead + 2, brief, 0.6)
    offsets = TWO_POINT_OFFSET * widths[twice]
    times = np.concatenate([middles[~twice], middles[twice] - offsets, middles[twice] + offsets])
    weights = np.concatenate([widths[~twice], widths[twice] / 2, widths[twice] / 2])
    order = np.argsort(times)
    times, weights = times[order], weights[order]
    outage_year = np.floor(times + install).astype(np.int64)
    return Quadrature(
        times,
        weights,
        point.stock(times),
        np.maximum(np.floor(times - lead).astype(np.int64) + 1, 0),
        np.maximum(np.floor(times).astype(np.int64), -1),
        np.where(outage_year < point.horizon.years, outage_year, -1),
    )


def _thinned(times: FloatArray) -> FloatArray:
    times = np.unique(times)
    return times[:: len(times) // MAX_DATED_BREAKS + 1]


def _kinks(point: StockPoint, cohorts: Cohorts, renewal: Renewal, failures: FloatArray) -> FloatArray:
    """Times at which the pool's failure rate changes abruptly: a weighty cohort retires, or fails at once."""
    limits = np.array([ageing.retirement_age_years for ageing in point.ageings])[cohorts.ageing]
    retire = limits - cohorts.age_years + cohorts.back_years
    soon = np.flatnonzero(retire < point.horizon.years)
    last = np.maximum(np.searchsorted(renewal.times, retire[soon]) - 1, 1)
    rate = (failures[last, soon] - failures[last - 1, soon]) / np.diff(renewal.times)[last - 1]
    weighty = rate * cohorts.size[soon] > 0.01 * (failures[-1] * cohorts.size).sum()
    return np.concatenate([[0.0], retire[soon][weighty], _sudden(renewal, ratio=2.5)])


def _sudden(renewal: Renewal, ratio: float) -> FloatArray:
    """Times that divide the first year, ever less finely, when some unit will fail well within it."""
    times = (renewal.quickest_life or 1.0) * ratio ** np.arange(14.0)
    return times[times < 1]


def failure_cells(quadrature: Quadrature, renewal: Renewal, points: int) -> tuple[FloatArray, FloatArray]:
    """For each node, the edges and sample points of cells over the time at which an outage began.

    A cell is as wide as its Gauss weight, and carries its exact share of failures. The rule is then Gauss's
    where the failure rate is level, and loses no failure where the rate is steep.
    """
    point, served = renewal.point, np.maximum(quadrature.times, 0.0)
    now = quadrature.times + point.install_years
    window = np.maximum(served - point.lead_time_years, 0.0)
    inner = list(_sudden(renewal, ratio=6)[1:])
    if point.install_years < point.emergency_years < point.install_years + point.lead_time_years:
        inner.append(now - point.emergency_years)
    bounds = list(np.sort([window, served, *(np.clip(time, window, served) for time in inner)], axis=0))
    if (window[quadrature.stock < 0] > 0).any():
        # While the stock is negative, a failure can wait longer than a lead time.
        bounds.insert(0, np.where(quadrature.stock < 0, 0.0, window))
    shares, nodes = gauss(points)
    starts, widths = np.array(bounds[:-1]).T[:, :, None], np.diff(bounds, axis=0).T[:, :, None]
    edges = (starts + widths * shares).reshape(len(now), -1)
    samples = (starts + widths * nodes).reshape(len(now), -1)
    return np.column_stack([edges, served, now]), samples


@cache
def gauss(points: int) -> tuple[FloatArray, FloatArray]:
    """On 0 to 1: the weight that lies before each Gauss–Legendre node's own, and the nodes."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return (np.cumsum(weights) - weights) / 2, (nodes + 1) / 2
