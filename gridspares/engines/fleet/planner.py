"""The planner: a plan's expected failures, shortages, unserved energy and cost, with no sampling.

A plan is `ordered`: the number of extra spares ordered up to and including each year.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridspares.engines.fleet import cuts
from gridspares.engines.fleet.counts import CROWDING, SHORT, WAITING, Failures, queue_by_stock, scratch_for
from gridspares.engines.fleet.empties import loss_while_owed
from gridspares.engines.fleet.losses import Losses, Sets, expand_losses
from gridspares.engines.fleet.outages import SLOTS, loss_by_stock
from gridspares.engines.fleet.process import Process
from gridspares.engines.fleet.renewal import SMALL_POOL, Renewal, Renewals, form_cohorts
from gridspares.engines.fleet.timeline import failure_cells, lay_out
from gridspares.engines.fleet.window import Window
from gridspares.errors import GridsparesError
from gridspares.units import HOURS_PER_YEAR, FloatArray, IntArray

SETTLED = 5e-4
"""The change in expected failures, as a share of them, at which the renewal equation has converged."""
MOST_ROUNDS = 25
MOST_FAILURES_IN_A_LEAD_TIME = 200_000
SET_SIZES = 4
"""Larger sets of units are taken to be crowded as one of this size is."""


class Planner:
    """What does not depend on the plan, for a process with at least one unit."""

    def __init__(self, process: Process, losses: Losses | None = None) -> None:
        self.process, self.terms = process, process.terms
        self.losses = losses or expand_losses(process)
        self.cohorts = form_cohorts(process)
        self.renewal = Renewal(process, self.cohorts)
        none = np.zeros(self.terms.years, dtype=np.int64)
        renewals = self.renewal.solve(self.renewal.first_failures(none), np.zeros(len(self.renewal.steps)))
        self.timeline = lay_out(process, self.cohorts, self.renewal, renewals.failures)
        self.owed = len(process.units.empty)
        self.is_small = len(process.units) <= SMALL_POOL and not self.losses.sections
        """Whether it is followed position by position wherever it has a stock."""
        self.never_short = Outlook(self, renewals, none)

    def outlook(self, ordered: IntArray) -> "Outlook":
        """Failures under a plan. A waiting position cannot fail, so they settle with the queue."""
        stock = self.timeline.stock_with(ordered)
        outlook, first = self.never_short, self.renewal.first_failures(ordered)
        served = self.renewal.steps - self.terms.install_years
        for _ in range(MOST_ROUNDS):
            waiting = outlook.queue(np.maximum(stock, 0), stocks=1, set_sizes=0)[:, 0, WAITING]
            share = np.where(stock > 0, waiting / np.maximum(outlook.in_window, 1e-300), 1.0)
            renewals = self.renewal.solve(first, np.interp(served, self.timeline.times, np.clip(share, 0, 1)))
            previous, outlook = outlook, Outlook(self, renewals, ordered)
            if np.abs(outlook.total - previous.total).max() <= SETTLED * outlook.total[-1]:
                break
        return outlook

    def price(self, ordered: IntArray) -> "Pricing":
        return Pricing(self.outlook(ordered), ordered)

    def by_year(self, values: FloatArray, year: IntArray) -> FloatArray:
        return np.bincount(year + 1, values, self.terms.years + 1)[1:].astype(float)


class Outlook:
    """Risk and loss by node and stock, for given expected failures. Columns start at a stock of −`owed`."""

    def __init__(self, planner: Planner, renewals: Renewals, ordered: IntArray) -> None:
        self.planner, self.failures, self._renewals, self._ordered = (
            planner,
            renewals.failures,
            renewals,
            ordered,
        )
        self.total = (self.failures * planner.cohorts.size).sum(axis=1)
        """The pool's expected failures up to each of the renewal equation's times."""
        times = planner.timeline.times
        self.in_window = self.until(times) - self.until(times - planner.terms.lead_time_years)
        most = self.in_window.max()
        if most > MOST_FAILURES_IN_A_LEAD_TIME:
            raise GridsparesError(
                f"About {most:,.0f} failures are expected within one lead time, and the fleet planner "
                f"takes up to {MOST_FAILURES_IN_A_LEAD_TIME:,}. "
                'Check "life", "chance_rate_per_year" and "lead_time_years".'
            )
        self.room = int(most + 8 * np.sqrt(most) + 14)
        """A stock that never runs out."""

    def until(self, times: FloatArray) -> FloatArray:
        return np.interp(times, self.planner.renewal.times, self.total)

    def column(self, stock: IntArray) -> IntArray:
        return np.minimum(stock, self.room - 1) + self.planner.owed

    def queue(self, least_stock: IntArray, stocks: int, set_sizes: int) -> FloatArray:
        """By node and stock, from two moments of each group's count."""
        terms, times, cohorts = self.planner.terms, self.planner.timeline.times, self._cohorts
        results, scratch = (
            np.zeros((len(times), stocks, CROWDING + set_sizes)),
            scratch_for(cohorts, 1, self.room),
        )
        queue_by_stock(
            cohorts, times, float(terms.lead_time_years), terms.install_years, least_stock, scratch, results
        )
        return results

    @cached_property
    def _queues(self) -> FloatArray:
        owed, sizes = self.planner.owed, min(self.planner.losses.future.members.shape[1], SET_SIZES)
        return self.queue(np.full(len(self.in_window), -owed), owed + self.room, sizes)

    @cached_property
    def queues(self) -> FloatArray:
        """By node and stock: `WAITING` and `SHORT`."""
        queues = self._queues[:, :, :CROWDING].copy()
        if self.planner.is_small:
            queues[:, self.planner.owed + 1 :] = np.stack(cuts.queue(self._window, self.room - 1), axis=2)
        return queues

    @cached_property
    def _window(self) -> Window:
        planner, timeline = self.planner, self.planner.timeline
        stock, deliveries = timeline.stock_with(self._ordered), planner.process.deliveries_with(self._ordered)
        return Window(planner.renewal, self._renewals, timeline.times, stock, deliveries)

    @cached_property
    def shortage(self) -> FloatArray:
        """Each node's part of its year's shortage probability."""
        planner, timeline = self.planner, self.planner.timeline
        grid = planner.renewal.times
        rate = np.maximum(np.diff(self.total) / np.diff(grid), 0.0)
        row = np.searchsorted(grid, timeline.times, side="right") - 1
        failures = np.where(timeline.year >= 0, rate[row] * timeline.weights, 0.0)
        in_year = planner.by_year(failures, timeline.year)[timeline.year]
        share = np.divide(failures, in_year, out=np.zeros_like(failures), where=in_year > 0)
        return share[:, None] * np.minimum.accumulate(self.queues[:, :, SHORT], axis=1)

    @cached_property
    def energy(self) -> FloatArray:
        """Each node's unserved MWh."""
        ones = np.ones(len(self.planner.process.stations))
        return self.loss(ones, ones, np.zeros(len(ones), dtype=np.int64))[0]

    @cached_property
    def cost(self) -> FloatArray:
        """Each node's interruption cost, not discounted."""
        return self.cost_by_account(np.zeros(len(self.planner.process.stations), dtype=np.int64))[0]

    def cost_by_account(self, account: IntArray) -> FloatArray:
        stations = self.planner.process.stations
        return self.loss(stations.interruption_cost_per_mwh, stations.emergency_cost_per_mwh, account)

    def loss(self, at_first: FloatArray, later: FloatArray, account: IntArray) -> FloatArray:
        """By account, node and stock, from each station's account and its two prices of a MWh."""
        planner, timeline, owed = self.planner, self.planner.timeline, self.planner.owed
        prices, present = np.array([at_first, at_first - later]), planner.losses.present
        waiting, installing = self._loss_by_groups(prices, account)
        if len(present.station):
            waiting[:, :, :owed] += loss_while_owed(
                planner.process,
                timeline,
                self._cohorts,
                present,
                self._members(present),
                prices,
                account,
                self.room,
            )
        rate = waiting + installing[:, :, None]
        if planner.is_small and len(planner.losses.future.station):
            rate[:, :, owed + 1 :] = self._loss_by_positions(prices, account)
        hours = HOURS_PER_YEAR * timeline.weights * (timeline.outage_year >= 0)
        return np.maximum(np.minimum.accumulate(rate, axis=2), 0.0) * hours[:, None]

    def _loss_by_groups(self, prices: FloatArray, account: IntArray) -> tuple[FloatArray, FloatArray]:
        """The rate of loss while waiting, by account, node and stock; and while installing."""
        planner, terms, timeline = self.planner, self.planner.terms, self.planner.timeline
        sets, cohorts, accounts = planner.losses.future, self._cohorts, account.max() + 1
        points = min(int(8 + 0.5 * self.in_window.max() ** 0.5), 40)
        edges, samples = failure_cells(timeline, planner.renewal, points)
        # Accounts only split a total, which is found apart. Their sets need not be told apart by size.
        sizes = self._queues.shape[2] - CROWDING if accounts == 1 else 1
        kind = account[sets.station] * sizes + np.minimum((sets.members >= 0).sum(axis=1), sizes) - 1
        waiting = np.zeros((accounts * sizes, len(edges), planner.owed + self.room))
        installing = np.zeros(waiting.shape[:2])
        cost, relief = (np.ascontiguousarray(sets.weight_mw.T * each[sets.station]) for each in prices)
        loss_by_stock(
            cohorts,
            edges,
            samples,
            timeline.outage_year,
            float(terms.lead_time_years),
            terms.install_years,
            terms.emergency_years,
            self._members(sets),
            kind,
            cost,
            relief,
            planner.owed,
            scratch_for(cohorts, len(waiting), self.room, samples.shape[1]),
            np.zeros((len(cohorts.size), samples.shape[1] + 1, len(SLOTS))),
            waiting,
            installing,
        )
        waiting = waiting.reshape(accounts, sizes, len(edges), -1)
        waiting *= np.moveaxis(self._queues[:, :, CROWDING : CROWDING + sizes], 2, 0)
        return waiting.sum(axis=1), installing.reshape(accounts, sizes, -1).sum(axis=1)

    def _loss_by_positions(self, prices: FloatArray, account: IntArray) -> FloatArray:
        """The whole rate of loss, by account, node and stock from 1."""
        planner, terms, timeline = self.planner, self.planner.terms, self.planner.timeline
        sets, now = planner.losses.future, timeline.times + terms.install_years
        station = planner.process.units.station[np.argsort(planner.cohorts.of_unit)]
        rate = np.zeros((account.max() + 1, len(now), self.room - 1))
        for each in np.unique(account[sets.station]):
            own = sets.where(account[sets.station] == each)
            members, lost_mw = self._members(own), own.weight_mw.T[timeline.outage_year]
            for price, until in zip(prices * [[1], [-1]], (now, now - terms.emergency_years), strict=True):
                if price.any() and until[-1] > 0:
                    weight = lost_mw * price[own.station]
                    rate[each] += cuts.sets_out(
                        self._window, until, station, members, weight, self.room - 1
                    ).sum(0)
        return rate

    @cached_property
    def _cohorts(self) -> Failures:
        """Each section's mean unit follows the others, as a cohort of no size."""
        cohorts, renewal = self.planner.cohorts, self.planner.renewal
        failures, repeat_rate, size, group = self.failures, renewal.repeat_rate, cohorts.size, cohorts.group
        if sections := [cohorts.of_unit[section] for section in self.planner.losses.sections]:
            failures = np.column_stack([failures, *(failures[:, own].mean(axis=1) for own in sections)])
            repeat_rate = np.append(repeat_rate, [repeat_rate[own].mean() for own in sections])
            group = np.append(group, [group[own].min() for own in sections])
            size = np.append(size, np.zeros(len(sections)))
        integral = np.zeros(failures.shape)
        np.cumsum((failures[1:] + failures[:-1]) * (np.diff(renewal.times)[:, None] / 2), 0, out=integral[1:])
        return Failures(renewal.times, np.ascontiguousarray(failures), integral, repeat_rate, size, group)

    def _members(self, sets: Sets) -> IntArray:
        """Each set's cohorts, from the riskiest group, with the padding last."""
        cohorts, group = self.planner.cohorts, self._cohorts.group
        members = np.concatenate([cohorts.of_unit, np.arange(len(cohorts.size), len(group)), [-1]])
        members = members[sets.members]
        order = np.argsort(np.append(group, group.max() + 1)[members], axis=1, kind="stable")
        return np.take_along_axis(members, order, axis=1)


@dataclass(frozen=True)
class Pricing:
    """One plan's figures. Arrays are by year."""

    outlook: Outlook
    ordered: IntArray

    def at_nodes(self, table: FloatArray) -> FloatArray:
        """The plan's entries in a table whose last axes are node and stock."""
        column = self.outlook.column(self.outlook.planner.timeline.stock_with(self.ordered))
        return table[..., np.arange(len(column)), column]

    def _by_outage_year(self, values: FloatArray) -> FloatArray:
        return self.outlook.planner.by_year(values, self.outlook.planner.timeline.outage_year)

    @property
    def quantities(self) -> IntArray:
        return np.diff(self.ordered, prepend=0)

    @cached_property
    def expected_failures(self) -> FloatArray:
        return np.maximum(np.diff(self.outlook.until(np.arange(len(self.ordered) + 1.0))), 0.0)

    @cached_property
    def shortage_probability(self) -> FloatArray:
        planner = self.outlook.planner
        return planner.by_year(self.at_nodes(self.outlook.shortage), planner.timeline.year).clip(0, 1)

    @cached_property
    def unit_years_out(self) -> FloatArray:
        outlook, timeline = self.outlook, self.outlook.planner.timeline
        now = timeline.times + outlook.planner.terms.install_years
        out = (
            self.at_nodes(outlook.queues[:, :, WAITING]) + outlook.until(now) - outlook.until(timeline.times)
        )
        return self._by_outage_year(np.maximum(out, 0.0) * timeline.weights)

    @cached_property
    def unserved_mwh(self) -> FloatArray:
        return self._by_outage_year(self.at_nodes(self.outlook.energy))

    @cached_property
    def interruption_cost(self) -> FloatArray:
        return self._by_outage_year(self.at_nodes(self.outlook.cost))

    @property
    def interruption_cost_pv(self) -> float:
        return float((self.interruption_cost * self.outlook.planner.terms.discounts(mid_year=True)).sum())

    @property
    def capital_cost_pv(self) -> float:
        return self.outlook.planner.process.capital_cost_pv(self.ordered)

    @property
    def total_cost_pv(self) -> float:
        return self.interruption_cost_pv + self.capital_cost_pv

    def interruption_cost_pv_by_account(self, account: IntArray) -> FloatArray:
        """The same total, split between the accounts that the stations belong to."""
        discounts = self.outlook.planner.terms.discounts(mid_year=True)
        costs = self.at_nodes(self.outlook.cost_by_account(account))
        parts = np.array([(self._by_outage_year(cost) * discounts).sum() for cost in costs])
        return parts * (self.interruption_cost_pv / parts.sum()) if parts.any() else parts
