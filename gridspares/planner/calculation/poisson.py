"""The base-stock model by Palm's theorem: failures within a lead time are Poisson, mixed over the doubt.

With a stock of S and N such failures, B = max(N − S, 0) positions wait. A given set of k of them all wait
with probability k!·E[C(B, k)] × the product of their shares of the failures. That overstates the risk in a
small, old pool, and knows nothing of one stock covering for another. So it only proposes plans; it never
prices one.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from gridspares.planner.calculation.outage_sets import expand_losses
from gridspares.planner.problem.process import Process
from gridspares.planner.problem.station_loss import cost_of_outages
from gridspares.units import HOURS_PER_YEAR, FloatArray, IntArray

LARGEST_SET = 3
OPENING = np.array([0.25, 0.75])
"""The points, in lead times, that stand for the wait until the first order arrives."""
DOUBT_KNOTS = np.linspace(-3, 4.5, 6)
MAX_DOUBT_NODES = 60
OTHER_STOCKS_WAIT = 0.1
"""A sister that another stock serves is taken to wait for this share of a lead time."""


class Demand:
    """A process's failures and losses in the lead time before each of some moments, for one lead time.

    The moments are those of `OPENING`, and then the middle of the twelve months after each year's delivery.
    """

    def __init__(self, process: Process, lead: float) -> None:
        units, years = process.units, process.horizon.years
        refilled = ~np.isnan(units.out_years) & np.isnan(units.repair_years)
        ages, none = np.where(refilled, 0.0, units.age_years), np.full(len(units), np.nan)
        self.process = process = replace(process, units=replace(units, age_years=ages, out_years=none))
        self.lead, first = lead, min(lead, years)
        starts = np.minimum(np.arange(years) + lead, years)
        widths = np.append(np.full(2, first / 2), np.minimum(starts + 1, years) - starts)
        ends = np.append(first * OPENING, starts + widths[2:] / 2)
        self.hours = HOURS_PER_YEAR * widths * (1 + process.horizon.discount_rate) ** -ends
        """Those that each moment stands for, discounted."""
        self.year, opens = np.minimum(ends.astype(np.int64), years - 1), np.maximum(ends - lead, 0.0)
        self.spans = np.maximum(ends - opens, 1e-9)
        self._opened, self._closed = process.cumulative_hazards(opens), process.cumulative_hazards(ends)
        young = np.array([float(ageing.hazard(0.0, years / 4)) for ageing in process.ageings]) / (years / 4)
        self._repeats = np.minimum(young[units.ageing] * units.successor_factor, 12) * self.spans[:, None]
        self._struck = process.struck_per_year * self.spans[:, None]
        self._repaired = _spared_by_repairs(process, lead) * self.spans[:, None]
        self.failures = self._failures(1.0)
        """By moment and position."""

    def _failures(self, factor: FloatArray | float) -> FloatArray:
        before, after = np.exp(-factor * self._opened), np.exp(-factor * self._closed)
        failures = before - after + (1 - before) * factor * self._repeats
        return np.maximum(failures - factor * self._repaired, 0.0) + self._struck + 1e-300

    @cached_property
    def by_doubt(self) -> FloatArray:
        """Expected failures by knot of the doubt, moment and kind."""
        sd, kind = self.process.by_ageing("hazard_log_sd"), self.process.kind
        order, starts = np.argsort(kind, kind="stable"), np.cumsum(np.bincount(kind)) - np.bincount(kind)
        each = (self._failures(np.exp(sd * z - sd * sd / 2)) for z in (DOUBT_KNOTS if sd.any() else [0.0]))
        return np.array([np.add.reduceat(failures[:, order], starts, axis=1) for failures in each])

    def repriced(self, process: Process) -> "Demand":
        """For a process with the same failures and other stations."""
        other = object.__new__(Demand)
        vars(other).update(vars(self), process=replace(self.process, stations=process.stations))
        vars(other).pop("_terms", None)
        return other

    @cached_property
    def _terms(self) -> list[tuple[IntArray, FloatArray, FloatArray]]:
        """For each size of set: its members' kinds, and two values by combination of kinds and moment.

        The first is Σ cost an hour × its members' failures. The second, for pairs, is what the first member's
        wait gains from the second's being out meanwhile: to be installed, and to wait at another stock.
        """
        process, losses = self.process, expand_losses(self.process)
        sets, stations, units = losses.future, process.stations, process.units
        unit = np.concatenate([np.arange(len(units)), [own[0] for own in losses.sections], [-1]]).astype(int)
        members = -np.sort(-unit[sets.members], axis=1)
        prices = stations.interruption_cost_per_mwh
        cost, relief = (
            each.T for each in sets.valued(np.array([prices, prices - stations.emergency_cost_per_mwh]))
        )
        install, emergency = units.install_years[members[:, 0]], stations.emergency_years[sets.station]
        late = np.exp(-np.maximum(emergency - install, 0.0) / (self.lead / 2))
        waiting = cost - relief * late[:, None]
        installing = cost * install[:, None] - relief * np.maximum(install - emergency, 0.0)[:, None]
        terms, failures, sizes = [], self.failures.T.copy(), (members >= 0).sum(axis=1)
        for size in range(1, min(LARGEST_SET, members.shape[1]) + 1):
            own = np.flatnonzero(sizes == size)
            kinds = process.kind[members[own, :size]]
            codes = np.ravel_multi_index(tuple(kinds.T), (process.kind.max() + 1,) * size)
            _, first, row = np.unique(codes, return_index=True, return_inverse=True)
            adding = sparse.csr_array((np.ones(len(own)), (row, np.arange(len(own)))), (len(first), len(own)))
            together = failures[members[own, :size].T].prod(axis=0)
            waits, installs = (
                adding @ (each[own][:, self.year] * together) for each in (waiting, installing)
            )
            terms.append((kinds[first], waits, installs))
        return terms

    @cached_property
    def upsizing(self) -> FloatArray:
        """By kind and stock: the present cost, over the horizon, of serving the one from the other.

        By need, a position that would lose less by waiting for its own unit does so.
        """
        process = self.process
        charged = process.upsizing[1][process.kind]
        if process.by_need and charged.any():
            lead = process.lead_times[process.own_stock[process.kind]]
            waiting = (
                cost_of_outages(process, lead)
                + lead * process.of_responses("empty_cost_per_year")[process.units.pool]
            )
            charged = np.minimum(charged, waiting[:, None])
        costs = np.zeros(process.serves.shape)
        np.add.at(
            costs, process.kind, (self.hours / HOURS_PER_YEAR / self.spans @ self.failures)[:, None] * charged
        )
        return costs

    def weights(self, kinds: np.ndarray) -> FloatArray:
        """By size of set and moment, Σ cost an hour × the members' failures, for kinds with one stock."""
        weights = np.zeros((LARGEST_SET, len(self.year)))
        process = self.process
        empty = process.of_responses("empty_cost_per_year")[process.units.pool] * process.counts_response_cost
        weights[0] = self.failures @ (empty * kinds[process.kind]) / HOURS_PER_YEAR
        for size, (members, waiting, installing) in enumerate(self._terms, 1):
            inside = kinds[members].sum(axis=1)
            weights[size - 1] += (inside == size) @ waiting
            if size == 2:
                elsewhere = (inside == 1) @ waiting * OTHER_STOCKS_WAIT * self.lead
                weights[0] += (inside @ installing + elsewhere) / self.spans
        return weights


def _spared_by_repairs(process: Process, lead: float) -> FloatArray:
    """By position, a yearly rate. Palm's theorem needs only the mean time to resupply, which repairs cut."""
    quicker = np.maximum(1 - process.of_responses("repair_years") / lead, 0.0)
    share = (process.of_responses("repair_share") * quicker)[process.units.pool]
    chance = np.array([each.chance_rate_per_year * each.hazard_factor for each in process.ageings])
    return share * chance[process.units.ageing] * process.units.hazard_factor


@dataclass(frozen=True)
class PoissonLevels:
    """Arrays are by node of the doubt, moment and stock."""

    node_weights: FloatArray
    cost: FloatArray
    """Discounted, and less what no stock changes."""
    shortage: FloatArray
    """The chance that a failure must wait, weighted so that it averages over the nodes like `cost`."""

    @classmethod
    def of(cls, demand: Demand, kinds: np.ndarray, transport_years: float) -> "PoissonLevels":
        """`kinds` is a mask. The nodes are close enough for the Poisson laws to overlap."""
        knots, plain = demand.by_doubt @ kinds, demand.failures @ kinds[demand.process.kind]
        means, node_weights = knots, np.ones(1)
        if len(knots) > 1:
            spread = np.log(knots[-1] / knots[0]).max() * np.sqrt(knots[len(knots) // 2].max())
            z = np.linspace(DOUBT_KNOTS[0], DOUBT_KNOTS[-1], int(np.clip(spread, 9, MAX_DOUBT_NODES)))
            means = np.exp(np.column_stack([np.interp(z, DOUBT_KNOTS, each) for each in np.log(knots).T]))
            node_weights = np.exp(-z * z / 2) / np.exp(-z * z / 2).sum()
        means = np.maximum(means, 1e-300)[..., None]
        n = np.arange(int(means.max() + 6 * np.sqrt(means.max()) + 8 + LARGEST_SET))
        tail = _from_the_top(np.exp(n * np.log(means) - means - gammaln(n + 1)))
        shortage = tail * means / np.tensordot(node_weights, means, 1)
        weights, cost, plain = demand.weights(kinds), np.zeros(tail.shape), np.maximum(plain, 1e-30)
        for size, weight in enumerate(weights, 1):
            tail = np.concatenate([_from_the_top(tail)[..., 1:], np.zeros((*tail.shape[:2], 1))], axis=2)
            cost += (math.factorial(size) * weight / plain**size)[:, None] * tail
        cost = np.maximum(np.minimum.accumulate(cost, axis=2), 0.0)
        cost += (weights[0] / plain * transport_years / demand.spans)[:, None] * means
        return cls(node_weights, cost * demand.hours[:, None], shortage)

    def mean(self, values: FloatArray) -> FloatArray:
        return np.tensordot(self.node_weights, values, 1)


def _from_the_top(values: FloatArray) -> FloatArray:
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]
