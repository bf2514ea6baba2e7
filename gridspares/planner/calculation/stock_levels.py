"""Shortage and loss at each node, for every stock at once, once the expected failures are given."""

from functools import cached_property

import numpy as np

from gridspares.errors import GridsparesError
from gridspares.planner.calculation import stockout_time
from gridspares.planner.calculation.base_stock import BaseStockModel
from gridspares.planner.calculation.initial_backorders import loss_of_initial_backorders
from gridspares.planner.calculation.lead_time_demand import (
    CROWDING,
    SHORT,
    Failures,
    queue_by_stock,
    scratch_for,
)
from gridspares.planner.calculation.lead_time_window import LeadTimeWindow
from gridspares.planner.calculation.outage_sets import Sets
from gridspares.planner.calculation.quadrature import failure_cells
from gridspares.planner.calculation.renewal import Renewals
from gridspares.planner.calculation.waiting_losses import SLOTS, loss_by_stock
from gridspares.planner.threads import slow_property
from gridspares.units import HOURS_PER_YEAR, FloatArray, IntArray

MAX_FAILURES_IN_A_LEAD_TIME = 200_000
SET_SIZES = 4
"""Larger sets of units are taken to be crowded as one of this size is."""


class StockLevels:
    """Risk and loss by node and stock, for given expected failures. Columns start at a stock of −`owed`."""

    def __init__(self, model: BaseStockModel, renewals: Renewals, ordered: IntArray) -> None:
        self.model, self.failures = model, renewals.failures
        self._renewals, self._ordered = renewals, ordered
        self.total = (self.failures * model.cohorts.size).sum(axis=1)
        """The pool's expected failures up to each of the renewal equation's times."""
        times = model.quadrature.times
        self.in_window = self.until(times) - self.until(times - model.point.lead_time_years)
        most = self.in_window.max()
        if most > MAX_FAILURES_IN_A_LEAD_TIME:
            raise GridsparesError(
                f"About {most:,.0f} failures are expected within one lead time, and the fleet planner "
                f"takes up to {MAX_FAILURES_IN_A_LEAD_TIME:,}. "
                'Check "life", "chance_rate_per_year" and "lead_time_years".'
            )
        self.room = int(most + 8 * np.sqrt(most) + 14)
        """A stock that never runs out."""

    def until(self, times: FloatArray) -> FloatArray:
        return np.interp(times, self.model.renewal.times, self.total)

    def column(self, stock: IntArray) -> IntArray:
        return np.minimum(stock, self.room - 1) + self.model.owed

    def queue(self, least_stock: IntArray, stocks: int, set_sizes: int) -> FloatArray:
        """By node and stock, from two moments of each group's count."""
        point, times, cohorts = self.model.point, self.model.quadrature.times, self._cohorts
        lead, scratch = float(point.lead_time_years), scratch_for(cohorts, 1, self.room)
        results = np.zeros((len(times), stocks, CROWDING + set_sizes))
        queue_by_stock(cohorts, times, lead, point.install_years, least_stock, scratch, results)
        return results

    @slow_property
    def _queues(self) -> FloatArray:
        owed, sizes = self.model.owed, min(self.model.losses.future.members.shape[1], SET_SIZES)
        return self.queue(np.full(len(self.in_window), -owed), owed + self.room, sizes)

    @slow_property
    def queues(self) -> FloatArray:
        """By node and stock: `WAITING` and `SHORT`."""
        queues = self._queues[:, :, :CROWDING].copy()
        if self.model.by_position:
            queues[:, self.model.owed + 1 :] = np.stack(
                stockout_time.queue(self._window, self.room - 1), axis=2
            )
        return queues

    @slow_property
    def _window(self) -> LeadTimeWindow:
        model, quadrature = self.model, self.model.quadrature
        stock, deliveries = quadrature.stock_with(self._ordered), model.point.deliveries_with(self._ordered)
        return LeadTimeWindow(model.renewal, self._renewals, quadrature.times, stock, deliveries)

    @cached_property
    def shortage(self) -> FloatArray:
        """Each node's part of its year's shortage probability."""
        model, quadrature = self.model, self.model.quadrature
        grid = model.renewal.times
        rate = np.maximum(np.diff(self.total) / np.diff(grid), 0.0)
        row = np.searchsorted(grid, quadrature.times, side="right") - 1
        failures = np.where(quadrature.year >= 0, rate[row] * quadrature.weights, 0.0)
        in_year = model.by_year(failures, quadrature.year)[quadrature.year]
        share = np.divide(failures, in_year, out=np.zeros_like(failures), where=in_year > 0)
        return share[:, None] * np.minimum.accumulate(self.queues[:, :, SHORT], axis=1)

    @slow_property
    def energy(self) -> FloatArray:
        """Each node's unserved MWh."""
        ones = np.ones(len(self.model.point.stations))
        return self._loss(ones, ones)

    @slow_property
    def cost(self) -> FloatArray:
        """Each node's interruption cost, not discounted."""
        stations = self.model.point.stations
        return self._loss(stations.interruption_cost_per_mwh, stations.emergency_cost_per_mwh)

    def _loss(self, at_first: FloatArray, later: FloatArray) -> FloatArray:
        """By node and stock, from each station's two prices of a MWh."""
        model, quadrature, owed = self.model, self.model.quadrature, self.model.owed
        prices, present = np.array([at_first, at_first - later]), model.losses.present
        waiting, installing = self._loss_by_groups(prices)
        if len(present.station):
            waiting[:, :owed] += loss_of_initial_backorders(
                model.point, quadrature, self._cohorts, present, self._members(present), prices, self.room
            )
        rate = waiting + installing[:, None]
        if model.by_position and len(model.losses.future.station):
            rate[:, owed + 1 :] = self._loss_by_positions(prices)
        hours = HOURS_PER_YEAR * quadrature.weights * (quadrature.outage_year >= 0)
        return np.maximum(np.minimum.accumulate(rate, axis=1), 0.0) * hours[:, None]

    def _loss_by_groups(self, prices: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The rate of loss while waiting, by node and stock; and while installing."""
        model, point, quadrature = self.model, self.model.point, self.model.quadrature
        sets, cohorts, sizes = model.losses.future, self._cohorts, self._queues.shape[2] - CROWDING
        points = min(int(8 + 0.5 * self.in_window.max() ** 0.5), 40)
        edges, samples = failure_cells(quadrature, model.renewal, points)
        waiting = np.zeros((sizes, len(edges), model.owed + self.room))
        installing = np.zeros(waiting.shape[:2])
        cost, relief = (np.ascontiguousarray(each) for each in sets.valued(prices))
        loss_by_stock(
            cohorts,
            edges,
            samples,
            quadrature.outage_year,
            point.lead_time_years,
            point.install_years,
            point.emergency_years,
            self._members(sets),
            np.minimum((sets.members >= 0).sum(axis=1), sizes) - 1,
            cost,
            relief,
            model.owed,
            scratch_for(cohorts, sizes, self.room, samples.shape[1]),
            np.zeros((len(cohorts.size), samples.shape[1] + 1, len(SLOTS))),
            waiting,
            installing,
        )
        waiting *= np.moveaxis(self._queues[:, :, CROWDING:], 2, 0)
        return waiting.sum(axis=0), installing.sum(axis=0)

    def _loss_by_positions(self, prices: FloatArray) -> FloatArray:
        """The whole rate of loss, by node and stock from 1."""
        model, point, quadrature = self.model, self.model.point, self.model.quadrature
        sets, now = model.losses.future, quadrature.times + point.install_years
        station = point.units.station[np.argsort(model.cohorts.of_unit)]
        rate, members = np.zeros((len(now), self.room - 1)), self._members(sets)
        cost, relief = sets.valued(prices)
        for value, until in ((cost, now), (-relief, now - point.emergency_years)):
            if value.any() and until[-1] > 0:
                weight = value[quadrature.outage_year]
                parts = stockout_time.sets_out(self._window, until, station, members, weight, self.room - 1)
                rate += parts.sum(axis=0)
        return rate

    @cached_property
    def _cohorts(self) -> Failures:
        """Each section's mean unit follows the others, as a cohort of no size."""
        cohorts, renewal = self.model.cohorts, self.model.renewal
        failures, repeat_rate, size, group = self.failures, renewal.repeat_rate, cohorts.size, cohorts.group
        if sections := [cohorts.of_unit[section] for section in self.model.losses.sections]:
            failures = np.column_stack([failures, *(failures[:, own].mean(axis=1) for own in sections)])
            repeat_rate = np.append(repeat_rate, [repeat_rate[own].mean() for own in sections])
            group = np.append(group, [group[own].min() for own in sections])
            size = np.append(size, np.zeros(len(sections)))
        integral = np.zeros(failures.shape)
        np.cumsum((failures[1:] + failures[:-1]) * (np.diff(renewal.times)[:, None] / 2), 0, out=integral[1:])
        return Failures(renewal.times, np.ascontiguousarray(failures), integral, repeat_rate, size, group)

    def _members(self, sets: Sets) -> IntArray:
        """Each set's cohorts, from the riskiest group, with the padding last."""
        cohorts, group = self.model.cohorts, self._cohorts.group
        members = np.concatenate([cohorts.of_unit, np.arange(len(cohorts.size), len(group)), [-1]])
        members = members[sets.members]
        order = np.argsort(np.append(group, group.max() + 1)[members], axis=1, kind="stable")
        return np.take_along_axis(members, order, axis=1)
