"""Chronological Monte Carlo of the process. For a seed, its results are the same on any number of cores."""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from gridspares.planner.problem.positions import first_full_year
from gridspares.planner.problem.process import Process
from gridspares.planner.problem.supply import Plan
from gridspares.planner.simulation import events
from gridspares.planner.simulation.agreement import is_uncertain
from gridspares.planner.simulation.histories import run_histories
from gridspares.planner.simulation.layout import Layout
from gridspares.planner.simulation.layout import histories as new_histories
from gridspares.planner.simulation.lives import draw_first_failures
from gridspares.planner.simulation.measures import (
    COST,
    ENERGY,
    FAILURES,
    MEASURES,
    RELOCATIONS,
    RESPONSE,
    SHORTAGES,
    UNIT_YEARS,
)
from gridspares.planner.simulation.records import NONE, Mode, Records, Tallies, World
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


class Draws(NamedTuple):
    """What no plan changes. The histories are in order of batch, and count their rows of the other two."""

    histories: Records
    failures: Records
    losses: Records

    def of_batches(self, first: int, end: int) -> "Draws":
        ends = np.searchsorted(self.histories["batch"], [first, end])
        failures, losses = ([self.histories[name][:e].sum() for e in ends] for name in ("failures", "losses"))
        return Draws(
            self.histories[slice(*ends)], self.failures[slice(*failures)], self.losses[slice(*losses)]
        )


class Simulator:
    def __init__(self, process: Process) -> None:
        self.process = process
        lead = process.lead_times[process.own_stock].max()
        self.early_years = min(first_full_year(lead) + 2, process.horizon.years)
        self.layout = Layout(process, self.early_years)

    def draw(self, mode: Mode, histories: Records, occurrences: events.Occurrences, *, even: bool) -> Draws:
        layout, histories = self.layout, histories.copy()  # so that two threads may draw at once
        fixed = (mode, layout.network.positions, layout.place, layout.laws, float(self.process.horizon.years))

        def draw(done: int, end: int) -> list[Records]:
            scratch, parts = layout.scratch(), []
            while done < end:
                room = np.empty(UNITS_IN_A_TASK + len(layout.place), scratch.heaps.dtype)
                fitted = draw_first_failures(*fixed, histories[done:end], scratch, room)
                parts.append(room[: histories["failures"][done : done + fitted].sum()])
                done += fitted
            return parts

        shares = on_idle_cores(draw, len(histories), len(histories) * len(layout.place) // UNITS_IN_A_TASK)
        failures = np.concatenate([part for parts in shares for part in parts])
        return Draws(histories, failures, events.losses(layout, occurrences, histories, even=even))

    def replay(self, mode: Mode, plan: Plan, draws: Draws, batches: int) -> Tallies:
        """Each batch is summed apart, whichever thread takes it."""
        layout, tallies = self.layout, self.layout.tallies(batches)

        def run(first: int, end: int) -> None:
            world = World(
                mode, layout.network, layout.lending, layout.supply(plan), layout.scratch(), tallies
            )
            its_draws = draws if end - first == batches else draws.of_batches(first, end)
            run_histories(world, layout.laws, *its_draws)

        on_idle_cores(run, batches, (len(draws.failures) + len(draws.losses)) // FAILURES_IN_A_SHARE)
        return tallies

    def key(self, mode: Mode, plan: Plan, histories: bytes) -> bytes:
        """A digest of all that the kernels would be given. `histories` is one of what else they depend on."""
        supply = self.layout.supply(plan)
        # Which spare is which changes no figure, and their numbers shift when one is used in another part.
        units = supply.deliveries[np.lexsort((supply.deliveries["arrival"], supply.deliveries["stock"]))]
        units["spare"] = units["spare"] != NONE
        return digest(self._key, *mode, *supply._replace(deliveries=units), histories)

    @slow_property
    def _key(self) -> bytes:
        layout, process, loss = self.layout, self.process, self.process.loss_by_unit
        fixed = layout.network._replace(rates=np.zeros(0))  # the kernels fill those in as they go
        struck = (
            process.events.rate_per_year,
            loss.data,
            loss.indices,
            loss.indptr,
            process.units.rating_mva,
        )
        years = (process.horizon.years, self.early_years)
        return digest(*fixed, *layout.lending, layout.place, layout.laws, *struck, *years)


class Sample:
    """The planner's own histories, the same for every plan, and drawn to make the most of each.

    They probe for sisters' failures. The levels of doubt are evenly spread, and lean to the high side, where
    the cost is, as rare events are drawn more often; weights undo both. Extra, short histories sharpen the
    years that decide today's orders.
    """

    def __init__(
        self, simulator: Simulator, size: int, seed: int = SAMPLE_SEED, like: "Sample | None" = None
    ) -> None:
        """`size` is the number of whole histories: a multiple of `BATCHES`.

        `like` lends its draws. It is of that size, for a process that differs only in its stations.
        """
        self.simulator, self._size, self._seed, self._like = simulator, size, seed, like
        self._mode = simulator.layout.mode(seed, keyed=True, probing=True)

    @slow_property
    def _drawn(self) -> tuple[Draws, FloatArray]:
        """With the weight of each batch's histories, by year."""
        if self._like is not None:
            return self._like._drawn
        simulator, years = self.simulator, self.simulator.process.horizon.years
        each = 1 + SHORT_HISTORIES * (years >= 2 * simulator.early_years)
        number = np.arange(self._size * each)
        whole, batch = number % each == 0, number * BATCHES // len(number)
        lean = min(1.3 * simulator.process.by_ageing("hazard_log_sd").max(), 1.0)
        place = np.where(whole, number // each, number - number // each)
        level = ndtri((place + 0.5) * _GOLDEN_RATIO % 1) + lean
        horizon = np.where(whole, float(years), simulator.early_years)
        occurrences, by_events = events.oversampled(simulator.process, horizon, self._seed)
        weight = np.exp(-lean * level) * by_events
        draws = simulator.draw(
            self._mode, new_histories(number, batch, horizon, level, weight), occurrences, even=True
        )
        # In a small part nothing happens in most histories, and they would be most of its memory.
        eventful = (
            draws.histories["failures"] + draws.histories["losses"] + len(simulator.layout.network.empty)
        )
        of_all, of_whole = (np.bincount(batch, each)[:, None] for each in (weight, weight * whole))
        return (
            draws._replace(histories=draws.histories[eventful > 0]),
            np.where(np.arange(years) < simulator.early_years, of_all, of_whole),
        )

    def key(self, plan: Plan, until: float = math.inf) -> bytes:
        return self.simulator.key(self._mode, plan, digest(self._size, self._seed, until))

    def replay(self, plan: Plan, until: float = math.inf) -> Tally:
        """With each batch's mean history in `by_batch`: its sum S, over the batches' mean weight w̄.

        With events the batches' weights w differ widely, which would pass for an error of the mean R. So a
        batch is then (S − R·(w − w̄)) / w̄, as for any ratio estimator. That leaves R as it is.

        Histories end at `until`, if that is sooner. The years before it have the same figures.
        """
        draws, weights = self._drawn
        if until < self.simulator.process.horizon.years:
            draws = draws._replace(histories=draws.histories.copy())
            draws.histories["horizon"] = np.minimum(draws.histories["horizon"], until)
        tally = self.simulator.replay(self._mode, plan, draws, BATCHES)
        usual = weights.mean(axis=0)
        by_batch = tally.by_batch / usual[:, None]
        if len(self.simulator.process.events):
            by_batch -= by_batch.mean(axis=0) * (weights / usual - 1)[:, None, :, None]
        return Tally(by_batch, tally.claims.sum(axis=0) / usual[0], tally.waits.sum(axis=0))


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
    by_year = np.zeros((len(process.pools), process.horizon.years, 2))
    # Where every draw is a unit's own, parts that share nothing have the same histories apart as together.
    apart = keyed and not is_uncertain(process)
    for part in map(process.restricted, process.independent_parts()) if apart else [process]:
        simulator = Simulator(part)
        mode = simulator.layout.mode(seed, keyed=keyed, probing=False)
        its_totals, its_years = replays.recall(
            simulator.key(mode, plan, digest(levels, discounts)),
            partial(_plain_histories, simulator, mode, plan, levels, seed),
        )
        totals[:, simulator.layout.pools] += its_totals
        by_year[simulator.layout.pools] += its_years
    names = {
        "unit_years_out": UNIT_YEARS,
        "unserved_mwh": ENERGY,
        "interruption_cost_pv": COST,
        "response_cost_pv": RESPONSE,
        "relocations": RELOCATIONS,
        "expected_failures": FAILURES,
    }
    totals[np.abs(totals) < ROUNDING] = 0.0
    failures, short = by_year[..., 0], by_year[..., 1]
    return Simulation(
        {name: totals[..., measure] for name, measure in names.items()},
        np.divide(short, failures, out=np.full(short.shape, np.nan), where=failures > 0),
    )


def _plain_histories(
    simulator: Simulator, mode: Mode, plan: Plan, levels: FloatArray, seed: int
) -> tuple[FloatArray, FloatArray]:
    """The discounted measures by history and pool; and failures and shortages by pool and year."""
    horizon, pools = simulator.process.horizon, len(simulator.layout.pools)
    task = UNITS_IN_A_TASK // max(len(simulator.process.units), horizon.years * pools) + 1
    occurrences = events.as_they_come(simulator.process, np.full(len(levels), float(horizon.years)), seed)

    def run_task(first: int) -> tuple[FloatArray, FloatArray]:
        number = np.arange(first, min(first + task, len(levels)))
        histories = new_histories(number, number - first, float(horizon.years), levels[number], 1.0)
        draws = simulator.draw(mode, histories, occurrences.between(first, first + task), even=False)
        by_year = simulator.replay(mode, plan, draws, len(number)).by_batch
        totals = np.ones(horizon.years) @ by_year
        for cost in (COST, RESPONSE):
            totals[..., cost] = by_year[..., cost] @ horizon.discounts(mid_year=True)
        return totals, by_year.sum(axis=0)[..., [FAILURES, SHORTAGES]]

    totals, by_year = zip(*side_by_side(run_task, range(0, len(levels), task)), strict=True)
    return np.concatenate(totals), np.sum(by_year, axis=0)
