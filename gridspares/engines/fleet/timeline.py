"""Where the planner's integrals are sampled.

A position is out at time t if it was still waiting for a spare at τ = t − install time, or has failed
since. Nodes are values of τ. Between two breaks the stock, the year of τ and the year of t are all fixed.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from gridspares.engines.fleet.process import Process, Terms
from gridspares.engines.fleet.renewal import Cohorts, Renewal
from gridspares.units import FloatArray, IntArray

MOST_DELIVERY_BREAKS = 60
TWO_POINT_OFFSET = 0.5 / np.sqrt(3)


@dataclass(frozen=True)
class Timeline:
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


def lay_out(process: Process, cohorts: Cohorts, renewal: Renewal, failures: FloatArray) -> Timeline:
    terms = process.terms
    lead, install = terms.lead_time_years, terms.install_years
    whole = np.arange(terms.years + 1.0)
    kinks = _kinks(process, cohorts, renewal, failures)
    deliveries = np.unique(process.deliveries)
    deliveries = deliveries[:: len(deliveries) // MOST_DELIVERY_BREAKS + 1]
    # With no order yet delivered the queue builds, and drains again, within two lead times.
    opening = lead * np.array([1, 2, 3, 5, 6, 7]) / 4
    breaks = np.concatenate(
        [whole, whole - install, whole + lead, opening, deliveries, kinks, kinks - install, kinks + lead]
    )
    breaks = np.unique(np.clip(breaks, -install, terms.years).round(9))
    middles, widths = (breaks[1:] + breaks[:-1]) / 2, np.diff(breaks)
    twice = widths > np.where(middles < lead + 2, 0.1, 0.6)
    offsets = TWO_POINT_OFFSET * widths[twice]
    times = np.concatenate([middles[~twice], middles[twice] - offsets, middles[twice] + offsets])
    weights = np.concatenate([widths[~twice], widths[twice] / 2, widths[twice] / 2])
    order = np.argsort(times)
    times, weights = times[order], weights[order]
    outage_year = np.floor(times + install).astype(np.int64)
    return Timeline(
        times,
        weights,
        process.stock(times),
        np.maximum(np.floor(times - lead).astype(np.int64) + 1, 0),
        np.maximum(np.floor(times).astype(np.int64), -1),
        np.where(outage_year < terms.years, outage_year, -1),
    )


def _kinks(process: Process, cohorts: Cohorts, renewal: Renewal, failures: FloatArray) -> FloatArray:
    """Times at which the pool's failure rate changes abruptly: a weighty cohort retires, or fails at once."""
    limits = np.array([ageing.retirement_age_years for ageing in process.ageings])[cohorts.ageing]
    retire = limits - cohorts.age_years + cohorts.back_years
    soon = np.flatnonzero(retire < process.terms.years)
    last = np.maximum((retire[soon] / renewal.step).astype(np.int64), 1)
    rate = (failures[last, soon] - failures[last - 1, soon]) * cohorts.size[soon] / renewal.step
    weighty = rate > 0.01 * (failures[-1] * cohorts.size).sum()
    sudden = renewal.step * np.array([1.0, 2.0, 4.0]) if failures[1].max() > 0.1 else []
    return np.append(retire[soon][weighty], sudden)


def failure_cells(timeline: Timeline, terms: Terms, points: int) -> tuple[FloatArray, FloatArray]:
    """For each node, the edges and sample points of cells over the time at which an outage began.

    A cell is as wide as its Gauss weight, and carries its exact share of failures. The rule is then Gauss's
    where the failure rate is level, and loses no failure where the rate is steep.
    """
    served = np.maximum(timeline.times, 0.0)
    now = timeline.times + terms.install_years
    window = np.maximum(served - terms.lead_time_years, 0.0)
    bounds = [window, served]
    if terms.install_years < terms.emergency_years < terms.install_years + terms.lead_time_years:
        bounds.insert(1, np.clip(now - terms.emergency_years, window, served))
    if (window[timeline.stock < 0] > 0).any():
        # While the stock is negative, a failure can wait longer than a lead time.
        bounds.insert(0, np.where(timeline.stock < 0, 0.0, window))
    shares, nodes = _gauss(points)
    starts, widths = np.array(bounds[:-1]).T[:, :, None], np.diff(bounds, axis=0).T[:, :, None]
    edges = (starts + widths * shares).reshape(len(now), -1)
    samples = (starts + widths * nodes).reshape(len(now), -1)
    return np.column_stack([edges, served, now]), samples


@cache
def _gauss(points: int) -> tuple[FloatArray, FloatArray]:
    """On 0 to 1: the weight that lies before each Gauss–Legendre node's own, and the nodes."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return (np.cumsum(weights) - weights) / 2, (nodes + 1) / 2
