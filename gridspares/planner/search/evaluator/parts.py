"""Positions that share nothing with the rest. A part with one stock is calculated; any other is simulated."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gridspares.planner.calculation.pricing import Planner, Pricing
from gridspares.planner.calculation.stock_point import LARGEST_EXACT_STATION, only_stock, stock_point
from gridspares.planner.problem.process import Process
from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.evaluator.outcome import Outcome, standard_error
from gridspares.planner.search.evaluator.samples import BYTES_A_FAILURE, BYTES_A_HISTORY, Samples
from gridspares.planner.search.order_timing import best_orders, cheaper, most_worth_holding
from gridspares.planner.search.parameters import SEARCH
from gridspares.planner.simulation import measures
from gridspares.planner.simulation.agreement import as_planned
from gridspares.planner.simulation.replays import Replays
from gridspares.planner.simulation.simulator import BATCHES, Sample, Simulator, Tally
from gridspares.units import FloatArray, IntArray

SCREEN, DECIDE = 0, 1
"""Precisions, each with four times the histories of the one before. Higher ones are published."""


@dataclass(frozen=True)
class Effort:
    """How many histories the planner draws. It depends on the process alone, never on time or cores."""

    scale: float = 1.0
    finest: int = DECIDE + 1
    replays: Replays | None = None
    """Those that need not be simulated again. They change no result."""
    prunes_forecasts: bool = True
    """False for a search that is only asked what to do now."""


class Summary(NamedTuple):
    """As much of a tally as the planner reads. Its pools are the part's own."""

    mean: FloatArray
    """By pool, year and measure."""
    cost: FloatArray
    """By batch, pool and year: of interruptions and of the response."""
    shortage_variance: FloatArray
    totals: FloatArray
    """By batch, the energy and that cost."""
    claims: FloatArray
    waits: FloatArray

    @classmethod
    def of(cls, tally: Tally) -> "Summary":
        by_batch, shortages = tally.by_batch, tally.by_batch[..., measures.SHORTAGES]
        variance = standard_error(shortages) ** 2 if len(by_batch) > 1 else 0 * shortages[0]
        cost = by_batch[..., measures.COST] + by_batch[..., measures.RESPONSE]
        totals = np.stack([by_batch[..., measures.ENERGY], cost], axis=-1).sum(axis=(1, 2))
        return cls(by_batch.mean(axis=0), cost, variance, totals, tally.claims, tally.waits)


class Strain(NamedTuple):
    """How far a pool is from what the calculation is exact for."""

    pool: int
    repeat_probability: float
    """That a new unit fails within a lead time."""
    large_stations: int
    """Those whose units it takes to be alike."""


class Part(ABC):
    """Each plan is priced once at each precision."""

    def __init__(self, process: Process, positions: IntArray, effort: Effort) -> None:
        self.process, self.positions, self.effort = process, positions, effort
        self.serving, self.share = process.serving, SEARCH.share_by_need if process.by_need else 1.0
        self.offers = np.flatnonzero(process.mobile_reach(process.mobile_offers).any(axis=0))
        self.pools = np.unique(process.units.pool)
        self._own_stocks = np.where(self.serving, np.arange(len(self.serving)), -1).astype(np.int32)
        self._outcomes: dict[tuple[bytes, Hashable], Outcome] = {}
        self._published: dict[bytes, tuple[int, Summary]] = {}

    @staticmethod
    def of(whole: Process, positions: IntArray, effort: Effort, samples: Samples) -> "Part":
        process = whole if len(positions) == len(whole.units) else whole.restricted(positions)
        if only_stock(process) is None:
            return SimulatedPart(process, positions, effort, samples)
        return CalculatedPart(process, positions, effort)

    @abstractmethod
    def _summary(self, plan: Plan, precision: int, until: float = math.inf) -> Summary: ...

    def _work(self, precision: int, until: float = math.inf) -> Hashable:
        """The same work gives the same figures."""
        return None

    def solved(self, plan: Plan, *, against_none: bool = False) -> Plan:
        """With this part's best orders, if they need no search."""
        return plan

    def most_worth_holding(self, plan: Plan) -> Iterator[tuple[int, int]]:
        """Stocks, each with the most that any one year calls for, if that needs no search."""
        yield from ()

    def strains(self) -> Iterator[Strain]:
        yield from ()

    def draw_as(self, other: "Part") -> None:  # noqa: B027
        """For one that differs only in its stations, and so has the same failures."""

    def key(self, plan: Plan) -> bytes:
        held = self._own_stocks.take(plan.location)
        return plan.ordered[self.serving].tobytes() + held.tobytes() + plan.mobiles[self.offers].tobytes()

    @cached_property
    def failures(self) -> float:
        """Roughly, in one history."""
        process, years = self.process, self.process.horizon.years
        again = np.array([min(float(ageing.hazard(0.0, years)), 12 * years) for ageing in process.ageings])
        struck = years * process.struck_per_year
        return float(
            (process.failure_probabilities(years) * (1 + again[process.units.ageing]) + struck).sum()
        )

    def histories(self, precision: int) -> int:
        return max(self._deciding * 4**precision // 4**DECIDE, BATCHES)

    @cached_property
    def _deciding(self) -> int:
        """A power of two, so that a day's ageing seldom changes it."""
        work = self.failures + 0.02 * len(self.positions) + 0.5
        fewest, most = (bound / work for bound in SEARCH.failures_to_decide)
        wanted = min(max(SEARCH.histories_to_decide, fewest), most * self.share) * self.effort.scale
        return max(2 ** round(math.log2(wanted)), round(4 * BATCHES * min(self.effort.scale, 1)))

    @property
    def is_large(self) -> bool:
        """Whether it has so many failures that one spare changes little."""
        return self.histories(DECIDE) < SEARCH.fewest_histories_to_swap * self.share

    def outcome(self, plan: Plan, precision: int, until: float = math.inf) -> Outcome:
        """The years from `until` on are not wanted, and may be left at 0."""
        key = (self.key(plan), self._work(precision, until))
        if key not in self._outcomes:
            self._outcomes[key] = self._outcome(self._summary(plan, precision, until))
        return self._outcomes[key]

    def _outcome(self, summary: Summary) -> Outcome:
        """Its pools are the part's own, so that its size does not grow with the others'."""
        discounts = self.process.horizon.discounts(mid_year=True)
        by_batch = np.broadcast_to(summary.cost * discounts, (BATCHES, *summary.cost.shape[1:]))
        response = summary.mean[..., measures.RESPONSE] * discounts
        return Outcome(np.maximum(summary.mean, 0.0), by_batch, response, summary.shortage_variance)

    def published(self, plan: Plan) -> tuple[int, Summary]:
        """The least precision that is enough for this plan's figures, and those figures."""
        if self.key(plan) in self._published:
            return self._published[self.key(plan)]
        finest = self.effort.finest
        for precision in range(DECIDE, finest + 1 + (finest > DECIDE and len(self.process.events) > 0)):
            summary = self._summary(plan, precision)
            self._outcomes[self.key(plan), self._work(precision)] = self._outcome(summary)
            totals, enough = summary.totals, SEARCH.published_error
            if precision == finest:
                totals, enough = totals[:, 1], SEARCH.error_with_events
            if len(totals) == 1 or (standard_error(totals) <= enough * totals.mean(axis=0)).all():
                break
        self._published[self.key(plan)] = precision, summary
        return precision, summary


class SimulatedPart(Part):
    """Every plan is replayed on the same histories."""

    def __init__(self, process: Process, positions: IntArray, effort: Effort, samples: Samples) -> None:
        super().__init__(process, positions, effort)
        self._samples = samples
        self._lender: SimulatedPart | None = None

    @cached_property
    def _simulator(self) -> Simulator:
        return Simulator(as_planned(self.process))

    def sample(self, precision: int) -> Sample:
        size = self.histories(precision)
        like = self._lender._samples.kept((id(self._lender), size)) if self._lender else None
        held = size * (BYTES_A_HISTORY * min(2 * self.failures, 4) + BYTES_A_FAILURE * self.failures)
        return self._samples.get((id(self), size), held, lambda: Sample(self._simulator, size, like=like))

    def draw_as(self, other: Part) -> None:
        if isinstance(other, SimulatedPart):
            self._lender = other

    def _work(self, precision: int, until: float = math.inf) -> Hashable:
        return self.histories(precision), until

    def _summary(self, plan: Plan, precision: int, until: float = math.inf) -> Summary:
        sample, replays = self.sample(precision), self.effort.replays

        def replay() -> Summary:
            return Summary.of(sample.replay(plan, until))

        return replay() if replays is None else Summary(*replays.recall(sample.key(plan, until), replay))


class CalculatedPart(Part):
    """A stock point. Its figures have no sampling error, and dynamic programming gives its best orders."""

    def __init__(self, process: Process, positions: IntArray, effort: Effort) -> None:
        super().__init__(process, positions, effort)
        self.stock = int(self.serving.argmax())
        self._planners: dict[bytes, Planner] = {}

    def planner(self, plan: Plan) -> Planner:
        key = (plan.location == self.stock).tobytes()
        if key not in self._planners:
            self._planners[key] = Planner(stock_point(self.process, self.stock, plan))
        return self._planners[key]

    def pricing(self, plan: Plan) -> Pricing:
        return self.planner(plan).price(plan.ordered[self.stock])

    def solved(self, plan: Plan, *, against_none: bool = False) -> Plan:
        if not self.process.stocks[self.stock].can_be_bought:
            return plan
        best = best_orders(self.planner(plan))
        if against_none and best.ordered.any():
            # In a near tie, the failures that empty positions are spared can tip the balance to no orders.
            best = cheaper(best, self.pricing(plan.with_orders(self.stock, 0)))
        return plan.with_orders(self.stock, best.ordered)

    def most_worth_holding(self, plan: Plan) -> Iterator[tuple[int, int]]:
        yield self.stock, most_worth_holding(self.pricing(plan).levels)

    def strains(self) -> Iterator[Strain]:
        process = self.process
        repeat = process.ageings[0].failure_probability(0.0, process.lead_times[self.stock])
        large = (np.bincount(process.units.station) > LARGEST_EXACT_STATION).sum()
        yield Strain(int(self.pools[0]), float(repeat), int(large))

    def _summary(self, plan: Plan, precision: int, until: float = math.inf) -> Summary:
        priced, kinds = self.pricing(plan), len(self.process.transport)
        failures = priced.expected_failures
        by_year = np.zeros((len(failures), len(measures.MEASURES)))
        by_year[:, measures.FAILURES] = failures
        by_year[:, measures.SHORTAGES] = failures * priced.shortage_probability
        by_year[:, measures.UNIT_YEARS] = priced.unit_years_out
        by_year[:, measures.ENERGY] = priced.unserved_mwh
        by_year[:, measures.COST] = priced.interruption_cost
        later = slice(min(self.planner(plan).point.first_full_year, len(failures) - 1), None)
        waits = np.tile([failures[later].sum(), priced.unit_years_out[later].sum()], (kinds, 1))
        return Summary.of(Tally(by_year[None, None], np.array([[failures.sum()]]), waits))
