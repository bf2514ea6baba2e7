"""What any plan leads to. A part with one stock is calculated; any other is replayed on fixed histories."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from gridspares.planner.calculation.pricing import Planner, Pricing
from gridspares.planner.calculation.stock_point import only_stock, stock_point
from gridspares.planner.problem.positions import first_full_year
from gridspares.planner.problem.process import Process
from gridspares.planner.problem.supply import Plan
from gridspares.planner.simulation.agreement import as_planned
from gridspares.planner.simulation.measures import COST, ENERGY, FAILURES, MEASURES, SHORTAGES
from gridspares.planner.simulation.replays import Replays
from gridspares.planner.simulation.simulator import BATCHES, Sample, Simulator, Tally
from gridspares.planner.threads import on_idle_cores
from gridspares.units import FloatArray, IntArray

SCREEN, DECIDE = 0, 1
"""Grades of precision, each with four times the histories of the one before. Higher ones are published."""
HISTORIES_TO_DECIDE = 2048
FAILURES_TO_DECIDE = (12_000, 48_000)
"""Bounds on the failures in those histories: a young pool needs more histories, a large one fewer."""
PRECISION = 0.01
"""The standard error at which cost and energy are good enough to publish, as a share."""


@dataclass(frozen=True)
class Effort:
    """How many histories the planner draws. It depends on the process alone, never on time or cores."""

    scale: float = 1.0
    finest: int = DECIDE + 1
    replays: Replays | None = None
    """Those that need not be simulated again. They change no result."""


@dataclass(frozen=True)
class Outcome:
    mean: FloatArray
    """By pool, year and measure."""
    by_batch: FloatArray
    """By batch of histories, pool and year: the discounted cost."""
    shortage_variance: FloatArray
    """By pool and year: the sampling variance of the expected shortages."""

    def __add__(self, other: "Outcome") -> "Outcome":
        return Outcome(*(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True)))

    def per_failure(self, values: FloatArray) -> FloatArray:
        failures = self.mean[..., FAILURES]
        return np.divide(values, failures, out=np.zeros_like(failures), where=failures > 0).clip(0, 1)

    @property
    def shortage_probability(self) -> FloatArray:
        return self.per_failure(self.mean[..., SHORTAGES])

    @property
    def cost_pv(self) -> FloatArray:
        """By pool."""
        return np.maximum(self.by_batch.mean(axis=0).sum(axis=1), 0.0)


def standard_error(by_batch: FloatArray) -> FloatArray:
    return by_batch.std(axis=0, ddof=1) / math.sqrt(BATCHES)


class Summary(NamedTuple):
    """As much of a tally as the planner reads. Its pools are the part's own."""

    mean: FloatArray
    """By pool, year and measure."""
    cost: FloatArray
    """By batch, pool and year."""
    shortage_variance: FloatArray
    totals: FloatArray
    """By batch, the energy and the cost."""
    claims: FloatArray
    waits: FloatArray

    @classmethod
    def of(cls, tally: Tally) -> "Summary":
        by_batch, shortages = tally.by_batch, tally.by_batch[..., SHORTAGES]
        variance = standard_error(shortages) ** 2 if len(by_batch) > 1 else 0 * shortages[0]
        totals = by_batch[..., [ENERGY, COST]].sum(axis=(1, 2))
        return cls(by_batch.mean(axis=0), by_batch[..., COST], variance, totals, tally.claims, tally.waits)


class Part:
    """Some positions that share nothing with the others. Each plan is priced once at each precision."""

    def __init__(self, whole: Process, positions: IntArray, effort: Effort) -> None:
        self.positions, self.effort = positions, effort
        self.process = process = whole if len(positions) == len(whole.units) else whole.restricted(positions)
        self.serving = process.serving
        self.offers = np.flatnonzero(process.mobile_reach(process.mobile_offers).any(axis=0))
        self.pools = np.unique(process.units.pool)
        self.only_stock = only_stock(process)
        self._samples: dict[int, Sample] = {}
        self._lent: dict[int, Sample] = {}
        self._planners: dict[bytes, Planner] = {}
        self._outcomes: dict[tuple[bytes, int], Outcome] = {}
        self._published: dict[bytes, tuple[int, Summary]] = {}

    def key(self, plan: Plan) -> bytes:
        held = np.where(self.serving[plan.location], plan.location, -1)
        return plan.ordered[self.serving].tobytes() + held.tobytes() + plan.mobiles[self.offers].tobytes()

    def planner(self, plan: Plan) -> Planner:
        assert self.only_stock is not None
        key = (plan.location == self.only_stock).tobytes()
        if key not in self._planners:
            self._planners[key] = Planner(stock_point(self.process, self.only_stock, plan))
        return self._planners[key]

    def pricing(self, plan: Plan) -> Pricing:
        return self.planner(plan).price(plan.ordered[self.only_stock])

    @cached_property
    def failures(self) -> float:
        """Roughly, in one history."""
        process, years = self.process, self.process.horizon.years
        again = np.array([min(float(ageing.hazard(0.0, years)), 12 * years) for ageing in process.ageings])
        return float((process.failure_probabilities(years) * (1 + again[process.units.ageing])).sum())

    def histories(self, precision: int) -> int:
        """A power of two, so that a day's ageing seldom changes it."""
        work = self.failures + 0.02 * len(self.positions) + 0.5
        fewest, most = (bound / work for bound in FAILURES_TO_DECIDE)
        wanted = min(max(HISTORIES_TO_DECIDE, fewest), most) * self.effort.scale
        deciding = max(2 ** round(math.log2(wanted)), round(4 * BATCHES * min(self.effort.scale, 1)))
        return max(deciding * 4**precision // 4**DECIDE, BATCHES)

    @cached_property
    def _simulator(self) -> Simulator:
        return Simulator(as_planned(self.process))

    def sample(self, precision: int) -> Sample:
        size = self.histories(precision)
        if size not in self._samples:
            self._samples[size] = Sample(self._simulator, size, like=self._lent.get(size))
        return self._samples[size]

    def draw_as(self, other: "Part") -> None:
        """For one that differs only in its stations, and so has the same failures."""
        self._lent = other._samples

    def outcome(self, plan: Plan, precision: int) -> Outcome:
        key = (self.key(plan), self._size(precision))
        if key not in self._outcomes:
            self._outcomes[key] = self._outcome(self._summary(plan, precision))
        return self._outcomes[key]

    def _size(self, precision: int) -> int:
        return self.histories(precision) if self.only_stock is None else 0

    def _summary(self, plan: Plan, precision: int) -> Summary:
        if self.only_stock is not None:
            return Summary.of(self._calculated(plan))
        sample, replays = self.sample(precision), self.effort.replays
        if replays is None:
            return Summary.of(sample.replay(plan))
        return Summary(*replays.recall(sample.key(plan), lambda: Summary.of(sample.replay(plan))))

    def _calculated(self, plan: Plan) -> Tally:
        priced, kinds = self.pricing(plan), len(self.process.transport)
        failures, short = priced.expected_failures, priced.expected_failures * priced.shortage_probability
        figures = (failures, short, priced.unit_years_out, priced.unserved_mwh, priced.interruption_cost)
        later = slice(min(self.planner(plan).point.first_full_year, len(failures) - 1), None)
        waits = np.tile([failures[later].sum(), priced.unit_years_out[later].sum()], (kinds, 1))
        return Tally(np.column_stack(figures)[None, None], np.array([[failures.sum()]]), waits)

    def _outcome(self, summary: Summary) -> Outcome:
        pools, horizon = len(self.process.pools), self.process.horizon
        outcome = no_outcome(pools, horizon.years)
        outcome.mean[self.pools] = np.maximum(summary.mean, 0.0)
        outcome.by_batch[:, self.pools] = summary.cost * horizon.discounts(mid_year=True)
        outcome.shortage_variance[self.pools] = summary.shortage_variance
        return outcome

    def published(self, plan: Plan) -> tuple[int, Summary]:
        """The least precision that is precise enough for this plan's figures, and those figures."""
        if self.key(plan) in self._published:
            return self._published[self.key(plan)]
        for precision in range(DECIDE, self.effort.finest + 1):
            summary = self._summary(plan, precision)
            self._outcomes[self.key(plan), self._size(precision)] = self._outcome(summary)
            totals = summary.totals
            if len(totals) == 1 or (standard_error(totals) <= PRECISION * totals.mean(axis=0)).all():
                break
        self._published[self.key(plan)] = precision, summary
        return precision, summary


def no_outcome(pools: int, years: int) -> Outcome:
    shapes = ((pools, years, len(MEASURES)), (BATCHES, pools, years), (pools, years))
    return Outcome(*(np.zeros(shape) for shape in shapes))


class Evaluator:
    def __init__(self, process: Process, effort: Effort) -> None:
        self.process, self.effort = process, effort
        self.parts = [Part(process, positions, effort) for positions in process.independent_parts()]
        leads = process.lead_times[process.own_stock[process.kind]]
        self.lead_times = np.zeros(len(process.pools))
        """By pool, the longest for any of its positions."""
        np.maximum.at(self.lead_times, process.units.pool, leads)
        self.delays = np.zeros(len(process.pools))
        """Likewise, from an order to its unit's being in service."""
        np.maximum.at(self.delays, process.units.pool, leads + process.units.install_years)
        self.first_full_years = np.array([first_full_year(lead) for lead in self.lead_times])
        self.risk_limits = np.array([pool.risk_limit or np.inf for pool in process.pools])

    def outcome(self, plan: Plan, precision: int, parts: Iterable[Part] | None = None) -> Outcome:
        outcomes = [part.outcome(plan, precision) for part in (self.parts if parts is None else parts)]
        if not outcomes:
            return no_outcome(len(self.process.pools), self.process.horizon.years)
        return sum(outcomes[1:], outcomes[0])

    def look_ahead(self, plan: Plan, others: Sequence[Plan], precision: int) -> None:
        """Prices some changes to a plan on any idle cores, so that their outcomes are ready."""
        wanted = [(part, other) for other in others for part in self.changed(plan, other)]
        for part in dict.fromkeys(part for part, _ in wanted):
            part.outcome(plan, precision)  # which draws its histories, once
        on_idle_cores(
            lambda start, end: [p.outcome(other, precision) for p, other in wanted[start:end]],
            len(wanted),
            len(wanted) // 2,
        )

    def changed(self, plan: Plan, other: Plan) -> list[Part]:
        """The parts that two plans treat differently."""
        stocks, moved = (plan.ordered != other.ordered).sum(axis=1) > 0, plan.location != other.location
        stocks[plan.location[moved]] = stocks[other.location[moved]] = True
        altered = self._supplies[:, np.append(stocks, plan.mobiles != other.mobiles)].sum(axis=1)
        return list(compress(self.parts, altered))

    @cached_property
    def _supplies(self) -> np.ndarray:
        """By part, and by stock and then mobile offer, whether it serves there."""
        offers = np.arange(len(self.process.mobile_offers))
        return np.array([np.append(part.serving, np.isin(offers, part.offers)) for part in self.parts])

    def with_same_pools(self, parts: Iterable[Part]) -> list[Part]:
        pools = {pool for part in parts for pool in part.pools}
        return [part for part in self.parts if not pools.isdisjoint(part.pools)]

    def over_limit(self, risk: FloatArray) -> FloatArray:
        """By pool and year, the excess as a share of the limit, in the years that an order can reach."""
        reached = np.arange(self.process.horizon.years) >= self.first_full_years[:, None]
        return np.maximum(risk / self.risk_limits[:, None] - 1, 0.0) * reached


def by_order_year(by_year: FloatArray, delay: float, *, from_delivery: bool = True) -> FloatArray:
    """Sums by planning year, as sums over the twelve months in which each year's order first serves.

    `from_delivery` is for a difference that orders make, which is nil until `delay`.
    """
    times, totals = np.arange(len(by_year) + 1.0), np.append(0.0, np.cumsum(by_year))
    if from_delivery:
        times, totals = np.append(delay, times[times > delay]), np.append(0.0, totals[times > delay])
    return np.diff(np.interp(delay + np.arange(len(by_year) + 1), times, totals))
