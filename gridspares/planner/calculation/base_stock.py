"""What the base-stock model works out once for a stock point, whatever the plan."""

import numpy as np

from gridspares.planner.calculation.outage_sets import expand_losses
from gridspares.planner.calculation.quadrature import place_nodes
from gridspares.planner.calculation.renewal import SMALL_POOL, Renewal, form_cohorts
from gridspares.planner.calculation.stock_point import StockPoint
from gridspares.units import FloatArray, IntArray


class BaseStockModel:
    """For a stock point with at least one unit."""

    def __init__(self, point: StockPoint) -> None:
        self.point = point
        self.owed = len(point.units.empty)
        self.losses = expand_losses(point)
        self.cohorts = form_cohorts(point)
        self.renewal = renewal = Renewal(point, self.cohorts)
        first = renewal.first_failures(np.zeros(1, dtype=np.int64))
        self.with_ample_stock = renewal.solve(first, np.zeros(len(renewal.steps)))
        """The failures if no position ever waited for a spare."""
        self.quadrature = place_nodes(point, self.cohorts, renewal, self.with_ample_stock.failures)

    @property
    def by_position(self) -> bool:
        """Whether to follow each position, wherever there is a stock, and not groups of them.

        That has an error of the order of `repeats`. Groups are truer when repeats are common.
        """
        repeats = ((self.renewal.repeat_rate * self.point.lead_time_years) ** 2).sum()
        return len(self.point.units) <= SMALL_POOL and not self.losses.sections and bool(repeats <= 1)

    def by_year(self, values: FloatArray, year: IntArray) -> FloatArray:
        return np.bincount(year + 1, values, self.point.horizon.years + 1)[1:].astype(float)
