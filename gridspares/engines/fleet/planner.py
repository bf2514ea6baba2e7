"""The planner: a plan's expected failures, shortages, unserved energy and cost, with no sampling.

A plan is `ordered`: the number of extra spares ordered up to and including each year.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridspares.engines.fleet.counts import Failures, count_law, queue_by_stock, scratch_for
from gridspares.engines.fleet.losses import Losses, Sets, expand_losses
from gridspares.engines.fleet.outages import SLOTS, loss_by_stock
from gridspares.engines.fleet.process import Process
from gridspares.engines.fleet.renewal import UNITS_COUNTED_ALONE, Renewal, at, form_cohorts
from gridspares.engines.fleet.timeline import failure_cells, lay_out
from gridspares.errors import GridsparesError
from gridspares.units import HOURS_PER_YEAR, FloatArray, IntArray

SETTLED = 5e-4
"""The change in expected failures, as a share of them, at which the renewal equation has converged."""
MOST_ROUNDS = 25
MOST_FAILURES_IN_A_LEAD_TIME = 200_000


class Planner:
    """What does not depend on the plan, for a process with at least one unit."""

    def __init__(self, process: Process, losses: Losses | None = None) -> None:
        self.process, self.terms = process, process.terms
        self.losses = losses or expand_losses(process)
        self.cohorts = form_cohorts(process)
        self.renewal = Renewal(process, self.cohorts)
        first = self.renewal.first_failures(np.zeros(1, dtype=np.int64))
        failures = self.renewal.failures(first, np.zeros(len(self.renewal.steps)))
        self.timeline = lay_out(process, self.cohorts, self.renewal, failures)
        self.owed = len(process.units.empty)
        self.never_short = Outlook(self, failures, np.ones(len(self.timeline.times)))

    def outlook(self, ordered: IntArray) -> "Outlook":
        """Failures under a plan. A waiting position cannot fail, so they settle with the queue."""
        stock = self.timeline.stock_with(ordered)
        outlook, first = self.never_short, self.renewal.first_failures(ordered)
        served = self.renewal.steps - self.terms.install_years
        for _ in range(MOST_ROUNDS):
            waiting, short, _ = outlook.queue(np.maximum(stock, 0), 1)[:, 0].T
            share = np.where(stock > 0, waiting / np.maximum(outlook.in_window, 1e-300), 1.0)
            failures = self.renewal.failures(
                first, np.interp(served, self.timeline.times, np.clip(share, 0, 1))
            )
            previous, outlook = outlook, Outlook(self, failures, outlook.repeat_share_given(short))
            if np.abs(outlook.total - previous.total).max() <= SETTLED * outlook.total[-1]:
                break
        return outlook

    def price(self, ordered: IntArray) -> "Pricing":
        return Pricing(self.outlook(ordered), ordered)

    def by_year(self, values: FloatArray, year: IntArray) -> FloatArray:
        return np.bincount(year + 1, values, self.terms.years + 1)[1:].astype(float)


class Outlook:
    """Risk and loss by node and stock, for given expected failures. Columns start at a stock of −`owed`."""

    def __init__(self, planner: Planner, failures: FloatArray, repeat_share: FloatArray) -> None:
        self.planner, self.failures, self.repeat_share = planner, failures, repeat_share
        self.total = (failures * planner.cohorts.size).sum(axis=1)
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

    def repeat_share_given(self, short: FloatArray) -> FloatArray:
        """By node, how much less often a position can have failed twice than its present risk suggests.

        The queue's law allows for the shortage at the end of a window. Just after a delivery, most of the
        window was shorter of spares than that, and fewer of its failures were replaced in time to fail again.
        """
        times, weights = self.planner.timeline.times, self.planner.timeline.weights
        earlier = self.until(times) - self.until(times - self.planner.terms.lead_time_years)[:, None]
        exposure = np.tril(np.maximum(earlier, 0.0)) * weights
        stocked, as_now = (exposure * (1 - short)).sum(axis=1), exposure.sum(axis=1) * (1 - short)
        return np.divide(stocked, as_now, out=np.ones(len(times)), where=as_now > np.maximum(stocked, 0))

    def column(self, stock: IntArray) -> IntArray:
        return np.minimum(stock, self.room - 1) + self.planner.owed

    def queue(self, least_stock: IntArray, stocks: int) -> FloatArray:
        lead, install = float(self.planner.terms.lead_time_years), self.planner.terms.install_years
        results, times = np.zeros((len(least_stock), stocks, 3)), self.planner.timeline.times
        cohorts = self._cohorts
        if len(self.planner.process.units) <= UNITS_COUNTED_ALONE:
            # The queue has no use for stations, and unit by unit the far tail of a small count is truer.
            cohorts = cohorts._replace(group=np.arange(len(cohorts.size), dtype=np.int64))
        queue_by_stock(
            cohorts, times, lead, install, least_stock, scratch_for(cohorts, 1, self.room), results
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
        grid = planner.renewal.times
        rate = np.maximum(np.diff(self.total) / np.diff(grid), 0.0)
        row = np.searchsorted(grid, timeline.times, side="right") - 1
        failures = np.where(timeline.year >= 0, rate[row] * timeline.weights, 0.0)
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
        sets, points = planner.losses.future, min(int(6 + 0.7 * self.in_window.max() ** 0.5), 40)
        edges, samples = failure_cells(timeline, planner.renewal, points)
        waiting = np.zeros((account.max() + 1, len(edges), planner.owed + self.room))
        installing = np.zeros(waiting.shape[:2])
        loss_by_stock(
            self._cohorts,
            edges,
            samples,
            timeline.outage_year,
            float(terms.lead_time_years),
            terms.install_years,
            terms.emergency_years,
            self._members(sets),
            account[sets.station],
            np.ascontiguousarray(sets.weight_mw.T * at_first[sets.station]),
            np.ascontiguousarray(sets.weight_mw.T * (at_first - later)[sets.station]),
            planner.owed,
            scratch_for(self._cohorts, len(waiting), self.room, samples.shape[1]),
            np.zeros((len(self._cohorts.size), samples.shape[1] + 1, len(SLOTS))),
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
        behind, law = owed - 1 - sets.first_empty, np.zeros(owed + self.room)
        for node in np.flatnonzero((timeline.stock < 0) & (timeline.outage_year >= 0)):
            now = timeline.times[node] + terms.install_years
            times = np.array([now, now - terms.emergency_years, timeline.times[node] - terms.lead_time_years])
            failed = np.minimum(at(self._cohorts.expected, planner.renewal.times, times), 1.0)
            out, relieved, reordered = np.column_stack([failed, [1.0, 1.0, 0.0]])[:, members]
            relieved = relieved.prod(axis=1) * (now + out_years > terms.emergency_years)
            price = at_first[sets.station] * out.prod(axis=1) - (at_first - later)[sets.station] * relieved
            rate = sets.weight_mw[:, timeline.outage_year[node]] * price
            # By account and place from the back of the queue.
            by_place = np.zeros((len(waiting), owed))
            if times[2] <= 0:
                np.add.at(by_place, (account[sets.station], behind), rate)
            else:
                # Each later failure's reorder, once it has arrived, moves the position a place forward.
                given, size = reordered / np.maximum(out, 1e-300), self._cohorts.size
                means = (failed[2] * size).sum() + (given - reordered).sum(axis=1)
                squares = (failed[2] ** 2 * size).sum() + (given**2 - reordered**2).sum(axis=1)
                for s in np.flatnonzero(behind < -timeline.stock[node]):
                    places = by_place[account[sets.station[s]], behind[s] :]
                    length = min(count_law(means[s], -squares[s], law), len(places))
                    places[:length] += rate[s] * law[:length]
            waiting[:, node, :owed] += np.cumsum(by_place, axis=1)[:, ::-1]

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
        return Failures(
            renewal.times,
            np.ascontiguousarray(failures),
            integral,
            repeat_rate,
            size,
            group,
            self.repeat_share,
        )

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
