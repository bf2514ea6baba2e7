"""The loss while positions that are empty at the start wait for their spares.

Such a position waits while fewer stand behind it in the queue than the stock is short.
"""

import numpy as np

from gridspares.planner.calculation.lead_time_demand import Failures, count_law
from gridspares.planner.calculation.outage_sets import Sets
from gridspares.planner.calculation.quadrature import Quadrature
from gridspares.planner.calculation.renewal import at
from gridspares.planner.calculation.stock_point import StockPoint
from gridspares.units import FloatArray, IntArray


def loss_of_initial_backorders(
    point: StockPoint,
    quadrature: Quadrature,
    cohorts: Failures,
    sets: Sets,
    members: IntArray,
    prices: FloatArray,
    room: int,
) -> FloatArray:
    """By node and stock, from minus the number of empty positions to −1.

    `prices` is by station: of a MWh, and the relief on it once emergency supply has taken over.
    The rate of loss is Σ over sets of weight × P(its other members are out) × P(its first still waits).
    """
    units, owed = point.units, len(point.units.empty)
    out_years, behind = units.out_years[units.empty][sets.last_empty], owed - 1 - sets.first_empty
    by_place, law = np.zeros((len(quadrature.times), owed)), np.zeros(owed + room)
    price, relief = prices[:, sets.station]
    for node in np.flatnonzero((quadrature.stock < 0) & (quadrature.outage_year >= 0)):
        now = quadrature.times[node] + point.install_years
        times = np.array([now, now - point.emergency_years, quadrature.times[node] - point.lead_time_years])
        failed = np.minimum(at(cohorts.expected, cohorts.times, times), 1.0)
        out, relieved, reordered = np.column_stack([failed, [1.0, 1.0, 0.0]])[:, members]
        late = now + out_years > point.emergency_years
        for chances, mw, each in ((out, sets.weight_mw, price), (relieved, sets.carried_mw, -relief * late)):
            rate = mw[:, quadrature.outage_year[node]] * each * chances.prod(axis=1)
            if times[2] <= 0:
                np.add.at(by_place[node], behind, rate)
                continue
            # Each later failure's reorder, once it has arrived, moves the position a place forward.
            given = np.minimum(reordered / np.maximum(chances, 1e-300), 1.0)
            means = (failed[2] * cohorts.size).sum() + (given - reordered).sum(axis=1)
            squares = (failed[2] ** 2 * cohorts.size).sum() + (given**2 - reordered**2).sum(axis=1)
            for s in np.flatnonzero((behind < -quadrature.stock[node]) & (rate != 0)):
                places = by_place[node, behind[s] :]
                length = min(count_law(means[s], -squares[s], law), len(places))
                places[:length] += rate[s] * law[:length]
    return np.cumsum(by_place, axis=1)[:, ::-1]
