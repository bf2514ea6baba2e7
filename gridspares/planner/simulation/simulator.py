"""Chronological Monte Carlo of the process. For a seed, its results are the same on any number of cores."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtri

from gridspares.planner.problem.positions import first_full_year
from gridspares.planner.problem.process import Process
from gridspares.planner.problem.supply import Plan
from gridspares.planner.simulation.agreement import is_uncertain
from gridspares.planner.simulation.draws import law_row
from gridspares.planner.simulation.histories import Mode, Scratch, draw_first_failures, run_histories
from gridspares.planner.simulation.measures import (
    COST,
    ENERGY,
    FAILURES,
    MEASURES,
    SHORTAGES,
    UNIT_YEARS,
)
from gridspares.planner.simulation.records import Layout, Records, Supply, fresh_state, records
from gridspares.planner.simulation.replays import Replays, digest
from gridspares.planner.threads import on_idle_cores, side_by_side, slow_property
from gridspares.units import FloatArray

UNITS_IN_A_TASK = 100_000
"""Histories × units in one task: long enough to dwarf its overhead, and short enough to interrupt."""
FAILURES_IN_A_SHARE = 1_500
"""A replay with fewer than this is over before another thread has started."""
BATCHES = 16
SHORT_HISTORIES = 3
"""With each whole history, a `Sample` has this many that end soon after the first orders arrive."""
SAMPLE_SEED = 0x5EED5EED
ROUNDING = 1e-6
"""What is left of charges that cancel. A total can truly be negative: a mobile unit has no minor outages."""
_GOLDEN_RATIO = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Tally:
    by_batch: FloatArray
    """By batch, pool of the layout, year and measure."""
    claims: FloatArray
    waits: FloatArray


class Simulator:
    def __init__(self, process: Process) -> None:
        self.process = process
        lead = process.lead_times[process.own_stock].max()
        self.early_years = min(first_full_year(lead) + 2, process.horizon.years)
        self.layout = Layout(process, self.early_years)
        self._laws = np.array([law_row(ageing) for ageing in process.ageings], dtype=float)

    def mode(self, seed: int, *, keyed: bool, probing: bool) -> Mode:
        process = self.process
        late = len(process.units.empty) and (process.spares.due_years > process.lead_times.min()).any()
        key = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]
        overtaking = bool(late or process.lead_time_sd_years)
        # A probe cannot tell how a failure would reorder the queue.
        return Mode(key, keyed, probing and not overtaking, overtaking)

    def first_failures(self, mode: Mode, histories: Records) -> Records:
        """It fills in each history's `count` of them."""
        layout = self.layout
        fixed = (mode, layout.network.positions, layout.place, self._laws, float(self.process.horizon.years))

        def draw(done: int, end: int) -> list[Records]:
            scratch, parts = self._scratch(), []
            while done < end:
                room = np.empty(UNITS_IN_A_TASK + len(layout.place), scratch.heap.dtype)
                fitted = draw_first_failures(*fixed, histories[done:end], scratch, room)
                parts.append(room[: histories["count"][done : done + fitted].sum()])
                done += fitted
            return parts

        shares = on_idle_cores(draw, len(histories), len(histories) * len(layout.place) // UNITS_IN_A_TASK)
        return np.concatenate([part for parts in shares for part in parts])

    def replay(self, mode: Mode, plan: Plan, histories: Records, failures: Records, batches: int) -> Tally:
        """The histories are in order of batch. Each batch is summed apart, whichever thread takes it."""
        layout, (supply, deliveries, out) = self.layout, self.layout.supply(plan)
        by_batch = np.zeros((batches, len(layout.pools), self.process.horizon.years, len(MEASURES)))
        claims = np.zeros((batches, len(layout.stocks), len(layout.pools)))
        waits = np.zeros((batches, len(self.process.transport), 2))

        def run(*some_batches: int) -> None:
            first, last = np.searchsorted(histories["batch"], some_batches)
            start, end = (histories["count"][:each].sum() for each in (first, last))
            own = (Supply(*map(np.copy, supply)), deliveries.copy())  # the kernel writes to these
            drawn = (self._laws, histories[first:last], failures[start:end])
            run_histories(mode, layout.network, *own, out, *drawn, self._scratch(), by_batch, claims, waits)

        on_idle_cores(run, batches, len(failures) // FAILURES_IN_A_SHARE)
        return Tally(by_batch, claims.sum(axis=0), waits.sum(axis=0))

    def key(self, mode: Mode, plan: Plan, histories: bytes) -> bytes:
        """A digest of all that the kernels would be given. `histories` is the digest of those."""
        supply, deliveries, out = self.layout.supply(plan)
        return digest(self._key, *mode, *supply, deliveries, out, histories)

    @slow_property
    def _key(self) -> bytes:
        fixed = self.layout.network._replace(rates=np.zeros(0))  # the kernels fill those in as they go
        return digest(*fixed, self.layout.place, self._laws, self.process.horizon.years, self.early_years)

    def _scratch(self) -> Scratch:
        units = len(self.layout.place)
        waiting, touched = np.zeros((2, units + 1), dtype=np.int64)
        # The stream is written at every draw, so it gets cache lines that no other thread shares.
        stream = np.zeros(32, dtype=np.uint64)[16:]
        heap = records(time=np.zeros(units + 1), position=0)
        return Scratch(
            fresh_state(units), heap, waiting, touched, np.zeros(self._laws.shape), stream, np.zeros(1)
        )


def _histories(
    number: np.ndarray, batch: np.ndarray, horizon: object, level: object, weight: object
) -> Records:
    drawn = {"count": 0, "stream": np.uint64(0)}
    return records(number=number, batch=batch, horizon=horizon, level=level, weight=weight, **drawn)


class Sample:
    """The planner's own histories, the same for every plan, and drawn to make the most of each.

    They probe for sisters' failures. The levels of doubt are evenly spread, and lean to the high side, where
    the cost is; weights undo the lean. Extra, short histories sharpen the years that decide today's orders.
    """

    def __init__(
        self, simulator: Simulator, size: int, seed: int = SAMPLE_SEED, like: "Sample | None" = None
    ) -> None:
        """`size` is the number of whole histories: a multiple of `BATCHES`.

        `like` lends its draws. It is of that size, for a process that differs only in its stations.
        """
        self._like = like
        self.simulator, years = simulator, simulator.process.horizon.years
        each = 1 + SHORT_HISTORIES * (years >= 2 * simulator.early_years)
        number = np.arange(size * each)
        whole, batch = number % each == 0, number * BATCHES // len(number)
        lean = min(1.3 * simulator.process.by_ageing("hazard_log_sd").max(), 1.0)
        place = np.where(whole, number // each, number - number // each)
        level = ndtri((place + 0.5) * _GOLDEN_RATIO % 1) + lean
        weight = np.exp(-lean * level)
        horizon = np.where(whole, float(years), simulator.early_years)
        self._histories = _histories(number, batch, horizon, level, weight)
        self._mode = simulator.mode(seed, keyed=True, probing=True)
        self._key = digest(self._histories)
        early = np.arange(years) < simulator.early_years
        self._weights = np.where(early, weight.sum(), weight[whole].sum()) / BATCHES

    @slow_property
    def _drawn(self) -> tuple[Records, Records]:
        if self._like is not None:
            return self._like._drawn
        histories = self._histories.copy()  # so that two threads may draw at once
        return histories, self.simulator.first_failures(self._mode, histories)

    def key(self, plan: Plan) -> bytes:
        return self.simulator.key(self._mode, plan, self._key)

    def replay(self, plan: Plan) -> Tally:
        """With each batch's mean history in `by_batch`."""
        tally = self.simulator.replay(self._mode, plan, *self._drawn, BATCHES)
        return Tally(tally.by_batch / self._weights[:, None], tally.claims / self._weights[0], tally.waits)


@dataclass(frozen=True)
class Simulation:
    measures: dict[str, FloatArray]
    """By history and pool."""
    shortage_probability: FloatArray
    """By pool and year; NaN where no history had a failure."""


def simulate(
    process: Process, plan: Plan, runs: int, seed: int, *, keyed: bool = True, replays: Replays | None = None
) -> Simulation:
    """Plain, independent histories, so that their spread is that of real outcomes."""
    replays, discounts = replays or Replays(), process.horizon.discounts(mid_year=True)
    levels = np.random.default_rng(seed).standard_normal(runs)
    totals = np.zeros((runs, len(process.pools), len(MEASURES)))
    by_year = np.zeros((len(process.pools), process.horizon.years, len(MEASURES)))
    # Where every draw is a unit's own, parts that share nothing have the same histories apart as together.
    apart = keyed and not is_uncertain(process)
    for part in map(process.restricted, process.independent_parts()) if apart else [process]:
        simulator = Simulator(part)
        mode = simulator.mode(seed, keyed=keyed, probing=False)
        its_totals, its_years = replays.recall(
            simulator.key(mode, plan, digest(levels, discounts)),
            partial(_plain_histories, simulator, mode, plan, levels),
        )
        totals[:, simulator.layout.pools] += its_totals
        by_year[simulator.layout.pools] += its_years
    names = {
        "unit_years_out": UNIT_YEARS,
        "unserved_mwh": ENERGY,
        "interruption_cost_pv": COST,
        "expected_failures": FAILURES,
    }
    totals[np.abs(totals) < ROUNDING] = 0.0
    failures, short = by_year[..., FAILURES], by_year[..., SHORTAGES]
    return Simulation(
        {name: totals[..., measure] for name, measure in names.items()},
        np.divide(short, failures, out=np.full(short.shape, np.nan), where=failures > 0),
    )


def _plain_histories(
    simulator: Simulator, mode: Mode, plan: Plan, levels: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The measures by history and pool of the layout, and summed by pool and year. Costs are discounted."""
    horizon, pools = simulator.process.horizon, len(simulator.layout.pools)
    task = UNITS_IN_A_TASK // max(len(simulator.process.units), horizon.years * pools) + 1

    def run_task(first: int) -> tuple[FloatArray, FloatArray]:
        number = np.arange(first, min(first + task, len(levels)))
        histories = _histories(number, number - first, float(horizon.years), levels[number], 1.0)
        failures = simulator.first_failures(mode, histories)
        by_year = simulator.replay(mode, plan, histories, failures, len(number)).by_batch
        by_year[..., COST] *= horizon.discounts(mid_year=True)
        return np.einsum("hpym->hpm", by_year), by_year.sum(axis=0)

    totals, by_year = zip(*side_by_side(run_task, range(0, len(levels), task)), strict=True)
    return np.concatenate(totals), np.sum(by_year, axis=0)
