"""A first plan: the positions are split into segments, each with a stock of its own.

It is near the best where pools are large. Where they are small, one stock covering for another matters, and
the local search takes over.
"""

from collections.abc import Container
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gridspares.planner.calculation.poisson import OPENING, Demand, PoissonLevels
from gridspares.planner.problem.positions import first_full_year
from gridspares.planner.problem.process import Process
from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.evaluator.evaluator import Evaluator
from gridspares.planner.search.evaluator.parts import Part
from gridspares.planner.search.order_timing import Choices, Policy
from gridspares.planner.search.parameters import SEARCH
from gridspares.planner.simulation.opening import free_spares
from gridspares.units import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Segment:
    """Some kinds of position in one part, and the stock that buys for them."""

    demand: Demand
    stock: int
    kinds: np.ndarray

    @cached_property
    def _failures(self) -> FloatArray:
        """By kind, as shares of the segment's."""
        failures = self.demand.by_doubt[0].sum(axis=0) * self.kinds
        return failures / failures.sum()

    @cached_property
    def covered_by(self) -> np.ndarray:
        """By stock."""
        return self._failures @ self.demand.process.serves >= SEARCH.covered_share

    @cached_property
    def pool_shares(self) -> FloatArray:
        process = self.demand.process
        weights = (self._failures / np.bincount(process.kind))[process.kind]
        return np.bincount(process.units.pool, weights, len(process.pools)).astype(float)

    def _levels(self) -> PoissonLevels:
        transport = self.demand.process.transport[self.kinds, self.stock] @ self._failures[self.kinds]
        return PoissonLevels.of(self.demand, self.kinds, transport)

    def _capital(self, levels: int) -> FloatArray:
        process = self.demand.process
        return process.carrying_costs[self.stock] * process.horizon.discounts()[:, None] * np.arange(levels)

    @cached_property
    def _tables(self) -> tuple[FloatArray, Choices, Policy]:
        """The cost by stock until the first delivery; the choices by whole stock; and the best of them."""
        process, levels = self.demand.process, self._levels()
        cost, risk = levels.mean(levels.cost), levels.mean(levels.shortage)[len(OPENING) :]
        risk[max(len(risk) - first_full_year(self.demand.lead), 0) :] = 0.0
        limits = (process.pools[pool].risk_limit for pool in np.flatnonzero(self.pool_shares))
        limit = min(filter(None, limits), default=None)
        choices = Choices(cost[len(OPENING) :] + self._capital(cost.shape[1]), limit, (risk, 0 * risk))
        policy = choices.cheapest()
        if not process.stocks[self.stock].can_be_bought:
            policy = replace(policy, value=choices.cost.sum(axis=0))
        return cost[: len(OPENING)].sum(axis=0), choices, policy

    @cached_property
    def _values(self) -> FloatArray:
        opening, _, policy = self._tables
        buys = self.demand.process.stocks[self.stock].can_be_bought
        best = np.minimum.accumulate(policy.value[::-1])[::-1] if buys else policy.value
        return opening + best - self._capital(len(best)).sum(axis=0)

    def cost(self, spares: int) -> float:
        """Of the best orders, given so many spares already."""
        return self._values[min(spares, len(self._values) - 1)]

    @property
    def upsizing(self) -> float:
        """The response cost of serving its smaller positions with its own design."""
        return float(self.demand.upsizing[self.kinds, self.stock].sum())

    def orders(self, spares: int) -> IntArray:
        policy = self._tables[2]
        if spares >= len(policy.value) or not self.demand.process.stocks[self.stock].can_be_bought:
            return np.zeros(len(policy.following), dtype=np.int64)
        return policy.plan(spares + int(policy.value[spares:].argmin())) - spares

    @property
    def most_worth_holding(self) -> int:
        """The largest stock that any one year calls for."""
        choices = self._tables[1]
        assert choices.shortage is not None
        for_risk = (choices.shortage[0] > (choices.risk_limit or 1.0)).sum(axis=1).max()
        return int(max(choices.cost.argmin(axis=1).max(), for_risk))

    def cost_of_doubt(self, spares: int) -> float:
        """The expected value of perfect information: what knowing the true level of failure would save."""
        levels = self._levels()
        cost = (levels.cost[:, len(OPENING) :] + self._capital(levels.cost.shape[2]))[..., spares:]
        if not cost.size or not self.demand.process.stocks[self.stock].can_be_bought:
            return 0.0
        return max(float((levels.mean(cost).min(axis=1) - levels.mean(cost.min(axis=2))).sum()), 0.0)


@dataclass(frozen=True)
class FirstPlan:
    segments: list[Segment]
    parts: list[int]
    """Each segment's, in the evaluator."""
    segment_of: IntArray
    """By spare: the segment that counts on it, or −1."""
    plan: Plan

    @classmethod
    def of(cls, evaluator: Evaluator, start: Plan, movable: np.ndarray | None = None) -> "FirstPlan":
        """`movable` is by spare. Without it none is moved."""
        process = evaluator.process
        free = free_spares(process, start)
        held = np.bincount(start.location[free], minlength=len(process.stocks))
        can_move = movable is not None and len({stock.depot for stock in process.stocks}) > 1
        rough = [i for i, part in enumerate(evaluator.parts) if part in evaluator.unsolved or can_move]
        found = [(index, segment) for index in rough for segment in _segments(evaluator.parts[index], held)]
        segments = [segment for _, segment in found]
        segment_of, location = _place_spares(process, segments, start, free, movable if can_move else None)
        return cls(segments, [i for i, _ in found], segment_of, replace(start, location=location))._timed()

    @property
    def spares(self) -> IntArray:
        """By segment."""
        return np.bincount(self.segment_of + 1, minlength=len(self.segments) + 1)[1:]

    def _timed(self) -> "FirstPlan":
        ordered = np.zeros_like(self.plan.ordered)
        for segment, spares in zip(self.segments, self.spares, strict=True):
            ordered[segment.stock] += segment.orders(spares)
        return replace(self, plan=replace(self.plan, ordered=ordered))

    def of_parts(self, parts: Container[int]) -> "FirstPlan":
        """With only their segments, and so only their orders."""
        own = [index for index, part in enumerate(self.parts) if part in parts]
        place = np.full(len(self.segments) + 1, -1)
        place[own] = np.arange(len(own))
        segments, its_parts = [self.segments[i] for i in own], [self.parts[i] for i in own]
        return FirstPlan(segments, its_parts, place[self.segment_of], self.plan)._timed()

    def under(self, evaluator: Evaluator, *, same_failures: bool) -> "FirstPlan":
        """The same segments and moves, timed for a process with other times, rates or prices."""
        demands: dict[int, Demand] = {}
        segments = []
        for segment, index in zip(self.segments, self.parts, strict=True):
            process, old = evaluator.parts[index].process, segment.demand
            if id(old) not in demands:
                lead = process.lead_times[segment.stock]
                demands[id(old)] = old.repriced(process) if same_failures else Demand(process, lead)
            segments.append(Segment(demands[id(old)], segment.stock, segment.kinds))
        return replace(self, segments=segments)._timed()


Partition = dict[int, np.ndarray]


def _segments(part: Part, held: IntArray) -> list[Segment]:
    """Starts from each position's own design, and merges into designs that fit more while that pays."""
    process, prices = part.process, part.process.prices
    demands: dict[float, Demand] = process.memo.setdefault("demands", {})
    known: dict[tuple[int, bytes], Segment] = process.memo.setdefault("segments", {})
    holding = np.flatnonzero(held * part.serving)

    def segment(stock: int, kinds: np.ndarray) -> Segment:
        if (key := (stock, kinds.tobytes())) not in known:
            lead = process.lead_times[stock]
            if lead not in demands:
                demands[lead] = Demand(process, lead)
            known[key] = Segment(demands[lead], stock, kinds)
        return known[key]

    def cost(partition: Partition) -> float:
        """Each spare counts toward the dearest segment that it covers."""
        segments = [segment(stock, partition[stock]) for stock in sorted(partition, key=lambda s: -prices[s])]
        covers = np.array([each.covered_by[holding] for each in segments])
        spares = np.bincount(covers.argmax(axis=0), held[holding] * covers.any(axis=0), len(segments))
        return sum(each.cost(int(k)) + each.upsizing for each, k in zip(segments, spares, strict=True))

    best: Partition = {int(stock): process.own_stock == stock for stock in np.unique(process.own_stock)}
    targets = [s for s in np.flatnonzero(part.serving) if process.stocks[s].can_be_bought]
    while merged := [each for target in targets for each in _merges(process, best, int(target))]:
        cheapest = min(merged, key=cost)
        if cost(cheapest) >= cost(best) * (1 - 1e-9):
            break
        best = cheapest
    return [segment(stock, kinds) for stock, kinds in best.items()]


def _merges(process: Process, partition: Partition, target: int) -> list[Partition]:
    """Into one stock: all the segments that it can serve, all those of one design, or a few of them alone."""
    within = [s for s, kinds in partition.items() if s != target and process.serves[kinds, target].all()]
    designs = {process.stocks[s].design for s in within}
    groups = {tuple(within), *(tuple(s for s in within if process.stocks[s].design == d) for d in designs)}
    if len(within) <= SEARCH.most_merged_singly:
        groups |= {(s,) for s in within} | {(a, b) for a in within for b in within if a < b}
    merges = []
    for group in sorted(groups - {()}):
        kinds = np.any([partition[s] for s in partition if s in (*group, target)], axis=0)
        merges.append({s: own for s, own in partition.items() if s not in group} | {target: kinds})
    return merges


def _place_spares(
    process: Process, segments: list[Segment], start: Plan, free: IntArray, movable: np.ndarray | None
) -> tuple[IntArray, IntArray]:
    """Each spare's segment and stock, by passing spares to where they save most, for as long as that pays."""
    segment_of, location = np.full(len(process.spares), -1), start.location.copy()
    if not segments:
        return segment_of, location
    covers = np.array([segment.covered_by for segment in segments])
    lines: dict[tuple[int, bool], list[int]] = {}
    for spare in free:
        lines.setdefault((start.location[spare], movable is not None and movable[spare]), []).append(spare)
    offers = []
    for (origin, may_move), line in lines.items():
        stocks = np.array([origin, *(destinations(process, origin) if may_move else [])])
        segment, where = np.nonzero(covers[:, stocks])
        if len(segment):
            fee = (where > 0) * (process.stocks[origin].move_cost or 0.0)
            offers.append((np.array(line), segment, stocks[where], fee))
    counts, paid = np.zeros(len(segments) + 1, dtype=np.int64), np.zeros(len(location))
    gain, loss = np.zeros((2, len(segments) + 1))

    def revalue(index: int) -> None:
        if index >= 0:
            cost, k = segments[index].cost, counts[index]
            gain[index], loss[index] = cost(k) - cost(k + 1), cost(max(k - 1, 0)) - cost(k)

    for index in range(len(segments)):
        revalue(index)
    rounding = 1e-9 * (1 + process.prices.max())

    def best_step(spares: IntArray, segment: IntArray, stocks: IntArray, fee: np.ndarray) -> tuple:
        # An idle spare is worth just less than nothing, so that it joins a segment where it is.
        worth = np.where(segment_of[spares] < 0, -2 * rounding, loss[segment_of[spares]] - paid[spares])
        spare = spares[worth.argmin()]
        net = np.where(segment == segment_of[spare], -np.inf, gain[segment] - fee)
        to = net.argmax()
        return net[to] - worth.min(), spare, segment[to], stocks[to], fee[to]

    steps, reached = [best_step(*each) for each in offers], [set(each[1].tolist()) for each in offers]
    for _ in range(4 * len(free) * bool(offers)):
        saving, spare, joined, stock, cost = max(steps, key=lambda step: step[0])
        if saving <= rounding:
            break
        left = segment_of[spare]
        segment_of[spare], location[spare], paid[spare] = joined, stock, cost
        counts[left] -= 1
        counts[joined] += 1
        revalue(left)
        revalue(joined)
        for index, its_segments in enumerate(reached):
            if left in its_segments or joined in its_segments:
                steps[index] = best_step(*offers[index])
    return segment_of, location


def destinations(process: Process, origin: int) -> list[int]:
    """The stocks to which a spare may be moved."""
    own = process.stocks[origin]
    return [
        index
        for index, other in enumerate(process.stocks if own.move_cost is not None else ())
        if (other.design, other.owner) == (own.design, own.owner) and other.has_shelf and index != origin
    ]
