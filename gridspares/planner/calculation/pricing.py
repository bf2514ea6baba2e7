"""The planner: a plan's expected failures, shortages, unserved energy and cost, with no sampling.

A plan is `ordered`: the number of extra spares ordered up to and including each year.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridspares.planner.calculation.base_stock import BaseStockModel
from gridspares.planner.calculation.lead_time_demand import WAITING
from gridspares.planner.calculation.stock_levels import StockLevels
from gridspares.planner.threads import slow_property
from gridspares.units import FloatArray, IntArray

SETTLED = 5e-4
"""The change in expected failures, as a share of them, at which the renewal equation has converged."""
MAX_ROUNDS = 25


class Planner(BaseStockModel):
    @cached_property
    def never_short(self) -> StockLevels:
        return StockLevels(self, self.with_ample_stock, np.zeros(self.point.horizon.years, dtype=np.int64))

    def levels(self, ordered: IntArray) -> StockLevels:
        """Failures under a plan. A waiting position cannot fail, so they settle with the queue."""
        stock = self.quadrature.stock_with(ordered)
        levels, first = self.never_short, self.renewal.first_failures(ordered)
        served = self.renewal.steps - self.point.install_years
        for _ in range(MAX_ROUNDS):
            waiting = levels.queue(np.maximum(stock, 0), stocks=1, set_sizes=0)[:, 0, WAITING]
            share = np.where(stock > 0, waiting / np.maximum(levels.in_window, 1e-300), 1.0)
            renewals = self.renewal.solve(
                first, np.interp(served, self.quadrature.times, np.clip(share, 0, 1))
            )
            previous, levels = levels, StockLevels(self, renewals, ordered)
            if np.abs(levels.total - previous.total).max() <= SETTLED * levels.total[-1]:
                break
        return levels

    def price(self, ordered: IntArray) -> "Pricing":
        key = ordered.tobytes()
        if key not in self._priced:
            self._priced[key] = Pricing(self.levels(ordered), ordered.copy())
        return self._priced[key]

    @cached_property
    def _priced(self) -> dict[bytes, "Pricing"]:
        return {}


@dataclass(frozen=True)
class Pricing:
    """One plan's figures. Arrays are by year."""

    levels: StockLevels
    ordered: IntArray

    def at_nodes(self, table: FloatArray) -> FloatArray:
        """The plan's entries in a table whose last axes are node and stock."""
        column = self.levels.column(self.levels.model.quadrature.stock_with(self.ordered))
        return table[..., np.arange(len(column)), column]

    def _by_outage_year(self, values: FloatArray) -> FloatArray:
        return self.levels.model.by_year(values, self.levels.model.quadrature.outage_year)

    @property
    def quantities(self) -> IntArray:
        return np.diff(self.ordered, prepend=0)

    @cached_property
    def expected_failures(self) -> FloatArray:
        return np.maximum(np.diff(self.levels.until(np.arange(len(self.ordered) + 1.0))), 0.0)

    @slow_property
    def shortage_probability(self) -> FloatArray:
        model = self.levels.model
        return model.by_year(self.at_nodes(self.levels.shortage), model.quadrature.year).clip(0, 1)

    @slow_property
    def unit_years_out(self) -> FloatArray:
        levels, quadrature = self.levels, self.levels.model.quadrature
        now = quadrature.times + levels.model.point.install_years
        waiting = self.at_nodes(levels.queues[:, :, WAITING])
        installing = levels.until(now) - levels.until(quadrature.times)
        return self._by_outage_year(np.maximum(waiting + installing, 0.0) * quadrature.weights)

    @slow_property
    def unserved_mwh(self) -> FloatArray:
        return self._by_outage_year(self.at_nodes(self.levels.energy))

    @slow_property
    def interruption_cost(self) -> FloatArray:
        return self._by_outage_year(self.at_nodes(self.levels.cost))

    @property
    def interruption_cost_pv(self) -> float:
        return float(
            (self.interruption_cost * self.levels.model.point.horizon.discounts(mid_year=True)).sum()
        )

    @property
    def capital_cost_pv(self) -> float:
        return self.levels.model.point.capital_cost_pv(self.ordered)

    @property
    def total_cost_pv(self) -> float:
        return self.interruption_cost_pv + self.capital_cost_pv
