"""The planner: a plan's expected failures, shortages, unserved energy and cost, with no sampling.

A plan is `ordered`: the number of extra spares ordered up to and including each year.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln, xlogy

from gridspares.engines.fleet.counts import queue_by_stock
from gridspares.engines.fleet.losses import Losses, Sets, expand_losses
from gridspares.engines.fleet.outages import loss_by_stock
from gridspares.engines.fleet.process import Process
from gridspares.engines.fleet.renewal import Renewal, at, form_cohorts
from gridspares.engines.fleet.timeline import failure_cells, lay_out
from gridspares.units import HOURS_PER_YEAR, FloatArray, IntArray

SETTLED = 5e-4
"""The change in expected failures, as a share of them, at which the renewal equation has converged."""
MOST_ROUNDS = 25


class Planner:
    """What does not depend on the plan, for a process with at least one unit."""

    def __init__(self, process: Process, losses: Losses | None = None) -> None:
        self.process, self.terms = process, process.terms
        self.losses = losses or expand_losses(process)
        self.cohorts = form_cohorts(process)
        self.renewal = Renewal(process, self.cohorts)
        failures = self.renewal.failures(np.zeros(len(self.renewal.times)))
        self.timeline = lay_out(process, self.cohorts, self.renewal, failures)
        self.owed = len(process.units.empty)
        self.never_short = Outlook(self, failures)

    def outlook(self, ordered: IntArray, start: "Outlook | None" = None) -> "Outlook":
        """Failures under a plan. A waiting position cannot fail, so they settle with the queue."""
        stock = self.timeline.stock_with(ordered)
        outlook = start or self.never_short
        served = self.renewal.times - self.terms.install_years
        for _ in range(MOST_ROUNDS):
            waiting = outlook.queue(np.maximum(stock, 0), 1)[:, 0, 0]
            share = np.where(stock > 0, waiting / np.maximum(outlook.in_window, 1e-300), 1.0)
            share = np.interp(served, self.timeline.times, np.clip(share, 0, 1))
            previous, outlook = outlook, Outlook(self, self.renewal.failures(share))
            if np.abs(outlook.total - previous.total).max() <= SETTLED * outlook.total[-1]:
                break
        return outlook

    def price(self, ordered: IntArray) -> "Pricing":
        return Pricing(self.outlook(ordered), ordered)

    def by_year(self, values: FloatArray, year: IntArray) -> FloatArray:
        return np.bincount(year + 1, values, self.terms.years + 1)[1:]


class Outlook:
    """Risk and loss by node and stock, for given expected failures. Columns start at a stock of −`owed`."""

    def __init__(self, planner: Planner, failures: FloatArray) -> None:
        self.planner, self.failures = planner, failures
        self.total = (failures * planner.cohorts.size).sum(axis=1)
        """The pool's expected failures up to each of the renewal equation's times."""
        times = planner.timeline.times
        self.in_window = self.until(times) - self.until(times - planner.terms.lead_time_years)
        most = self.in_window.max()
        self.room = int(most + 8 * np.sqrt(most) + 14)
        """A stock that never runs out."""

    def until(self, times: FloatArray) -> FloatArray:
        return np.interp(times, self.planner.renewal.times, self.total)

    def column(self, stock: IntArray) -> IntArray:
        return np.minimum(stock, self.room - 1) + self.planner.owed

    def queue(self, least_stock: IntArray, stocks: int) -> FloatArray:
        terms, step = self.planner.terms, self.planner.renewal.step
        results = np.zeros((len(least_stock), stocks, 3))
        times, lead, install = self.planner.timeline.times, terms.lead_time_years, terms.install_years
        queue_by_stock(
            *self._cohorts, times / step, lead / step, install / step, least_stock, self.room, results
        )
        return results

    @cached_property
    def queues(self) -> FloatArray:
        owed = self.planner.owed
        return self.queue(np.full(len(self.in_window), -owed), owed + self.room)

    @cached_property
    def shortage(self) -> FloatArray:
        """Each node's part of its year's shortage probability."""
        planner, timeline = self.planner, self.planner.timeline
        row = np.clip(timeline.times / planner.renewal.step, 0, len(self.total) - 2).astype(np.int64)
        failures = np.maximum(np.diff(self.total)[row], 0.0) * timeline.weights * (timeline.year >= 0)
        in_year = planner.by_year(failures, timeline.year)[timeline.year]
        share = np.divide(failures, in_year, out=np.zeros_like(failures), where=in_year > 0)
        return share[:, None] * np.minimum.accumulate(self.queues[:, :, 1], axis=1)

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
        planner, terms, timeline = self.planner, self.planner.terms, self.planner.timeline
        sets, step = planner.losses.future, planner.renewal.step
        edges, samples = failure_cells(timeline, terms, min(int(6 + 0.7 * self.in_window.max() ** 0.5), 40))
        waiting = np.zeros((account.max() + 1, len(edges), planner.owed + self.room))
        installing = np.zeros(waiting.shape[:2])
        loss_by_stock(
            *self._cohorts,
            edges / step,
            samples / step,
            timeline.outage_year,
            terms.lead_time_years / step,
            terms.install_years / step,
            terms.emergency_years / step,
            self._members(sets),
            account[sets.station],
            np.ascontiguousarray(sets.weight_mw.T * at_first[sets.station]),
            np.ascontiguousarray(sets.weight_mw.T * (at_first - later)[sets.station]),
            planner.owed,
            waiting,
            installing,
        )
        waiting *= self.queues[:, :, 2]
        self._add_empty_positions(waiting, at_first, later, account)
        rate = np.maximum(np.minimum.accumulate(waiting, axis=2) + installing[:, :, None], 0.0)
        return rate * (HOURS_PER_YEAR * timeline.weights)[:, None]

    def _add_empty_positions(
        self, waiting: FloatArray, at_first: FloatArray, later: FloatArray, account: IntArray
    ) -> None:
        """A position empty now waits while fewer stand behind it than the stock is short."""
        planner, terms, timeline = self.planner, self.planner.terms, self.planner.timeline
        sets, owed, units = planner.losses.present, planner.owed, planner.process.units
        if not len(sets.station):
            return
        members, out_years = self._members(sets), units.out_years[units.empty][sets.last_empty]
        slot = account[sets.station] * owed + owed - 1 - sets.first_empty
        for node in np.flatnonzero((timeline.stock < 0) & (timeline.outage_year >= 0)):
            now = timeline.times[node] + terms.install_years
            times = np.array([now, now - terms.emergency_years, timeline.times[node] - terms.lead_time_years])
            failed = at(self._cohorts[0], planner.renewal.step, times)
            padded = np.column_stack([np.minimum(failed[:2], 1.0), np.ones(2)])
            out, relieved = padded[:, members].prod(axis=2)
            relieved *= now + out_years > terms.emergency_years
            price = at_first[sets.station] * out - (at_first - later)[sets.station] * relieved
            rate = sets.weight_mw[:, timeline.outage_year[node]] * price
            reordered = self._count_law(failed[2], owed)
            for index, behind in enumerate(np.bincount(slot, rate, len(waiting) * owed).reshape(-1, owed)):
                waiting[index, node, :owed] += np.cumsum(np.convolve(behind, reordered)[:owed])[::-1]

    def _count_law(self, failed: FloatArray, length: int) -> FloatArray:
        """The first terms of the law of the pool's failures: exact for none, and Poisson in shape after."""
        size = self._cohorts[3]
        none = np.prod((1 - np.minimum(failed, 1.0)) ** size)
        if none == 1:
            return np.ones(1)
        mean, n = (failed * size).sum(), np.arange(1, length)
        some = np.exp(xlogy(n, mean) - mean - gammaln(n + 1)) / -np.expm1(-mean)
        return np.append(none, (1 - none) * some)

    @cached_property
    def _cohorts(self) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray, IntArray]:
        """The kernels' view of the cohorts. Each section's mean unit follows them, as a cohort of no size."""
        cohorts, renewal = self.planner.cohorts, self.planner.renewal
        failures, repeat_rate, size, group = self.failures, renewal.repeat_rate, cohorts.size, cohorts.group
        if sections := [cohorts.of_unit[section] for section in self.planner.losses.sections]:
            failures = np.column_stack([failures, *(failures[:, own].mean(axis=1) for own in sections)])
            repeat_rate = np.append(repeat_rate, [repeat_rate[own].mean() for own in sections])
            group = np.append(group, [group[own].min() for own in sections])
            size = np.append(size, np.zeros(len(sections)))
        integral = np.cumsum(failures, axis=0) - failures / 2
        return (
            np.ascontiguousarray(failures),
            np.ascontiguousarray(integral),
            repeat_rate * renewal.step,
            size,
            group,
        )

    def _members(self, sets: Sets) -> IntArray:
        """Each set's cohorts, from the riskiest group, with the padding last."""
        cohorts, group = self.planner.cohorts, self._cohorts[4]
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
        return np.maximum(np.diff(self.outlook.total[:: self.outlook.planner.renewal.steps_per_year]), 0.0)

    @cached_property
    def shortage_probability(self) -> FloatArray:
        planner = self.outlook.planner
        return planner.by_year(self.at_nodes(self.outlook.shortage), planner.timeline.year).clip(0, 1)

    @cached_property
    def unit_years_out(self) -> FloatArray:
        outlook, timeline = self.outlook, self.outlook.planner.timeline
        now = timeline.times + outlook.planner.terms.install_years
        out = self.at_nodes(outlook.queues[:, :, 0]) + outlook.until(now) - outlook.until(timeline.times)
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
