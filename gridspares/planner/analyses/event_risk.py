"""What one event would cost if it came: today, or once the plan's first orders are in."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gridspares.model.life import Weibull
from gridspares.planner.problem.positions import Horizon
from gridspares.planner.problem.process import Process
from gridspares.planner.problem.response import Events
from gridspares.planner.problem.supply import Plan
from gridspares.planner.simulation.agreement import as_planned
from gridspares.planner.simulation.layout import histories
from gridspares.planner.simulation.measures import COST, ENERGY, EVENT_LOSSES, MEASURES, RESPONSE
from gridspares.planner.simulation.records import records
from gridspares.planner.simulation.simulator import Draws, Simulator
from gridspares.units import DAYS_PER_YEAR, FloatArray, IntArray

OUTCOMES = ("units_lost", "days_to_restore", "unserved_mwh", "cost")
UNITS_LOST, DAYS, UNSERVED, TOTAL = range(len(OUTCOMES))
BATCHES = 8
FEWEST, MOST = 32, 8_192
"""Histories of one event, in `event_risk`."""
LOSSES_DRAWN = 3_000_000
"""Roughly, in all the histories of all events."""
TALLIES_AT_ONCE = 2_000_000
SOBOL_DIMENSIONS = 512
SEED = 0xE7E27
_NEVER_WEARS = Weibull(shape=1, scale_years=1e18)

Losses = tuple[IntArray, IntArray]
"""Each lost unit's history, and its position: in order of history, and then of position."""


class Aftermath:
    """The process with no failure but the event's, followed until every position is back."""

    def __init__(self, process: Process, plan: Plan, reorders: int = 0) -> None:
        """The event comes when the last of the plan's orders of now has arrived; later ones are left out.

        The last `reorders` of the process's spares are the plan's too.
        """
        units, due = process.units, process.spares.due_years
        mobiles = [offer.due_years for offer, n in zip(process.mobile_offers, plan.mobiles, strict=True) if n]
        bought = process.lead_times[plan.ordered[:, 0] > 0]
        self.when = float(max([0.0, *bought, *due[len(due) - reorders :], *mobiles]))
        moving = np.append(process.transport, process.of_responses("relocation_years"))
        coming = np.nanmax([*process.lead_times, *due, *units.repair_years])
        years = (
            math.floor(self.when + coming + moving[np.isfinite(moving)].max() + units.install_years.max()) + 1
        )
        sound = tuple(
            replace(each, life=_NEVER_WEARS, chance_rate_per_year=0.0, hazard_log_sd=0.0)
            for each in as_planned(process).ageings
        )
        self._simulator = Simulator(
            replace(as_planned(process), ageings=sound, horizon=Horizon(years, 0.0), events=Events())
        )
        self._plan = replace(plan, ordered=plan.ordered[:, :1].repeat(years, axis=1))
        layout, none = self._simulator.layout, np.zeros(0, dtype=np.int64)
        tallies = len(layout.pools) * (years * len(MEASURES) + len(layout.stocks)) + 2 * len(
            process.transport
        )
        self._at_once = TALLIES_AT_ONCE // tallies + 1
        self._anyway = self._replay(np.zeros(1, dtype=np.int64), (none, none))[0]

    def outcomes(self, sizes: IntArray, losses: Losses) -> FloatArray:
        """By batch, the mean that the event adds to each of OUTCOMES; of the days, the most.

        `sizes` counts each batch's histories. Positions that are empty now cost something with no event too.
        """
        (history, position), starts, parts = losses, np.append(0, np.cumsum(sizes)), []
        for first in range(0, len(sizes), self._at_once):
            some = sizes[first : first + self._at_once]
            own = slice(*np.searchsorted(history, starts[[first, first + len(some)]]))
            batch = np.repeat(np.arange(len(some)), some)
            parts.append(self._replay(batch, (history[own] - starts[first], position[own])))
        return np.concatenate(parts) - self._anyway

    def _replay(self, batch: IntArray, losses: Losses) -> FloatArray:
        (history, position), layout, sizes = losses, self._simulator.layout, np.bincount(batch)
        each = histories(
            np.arange(len(batch)), batch, float(layout.process.horizon.years), 0.0, 1 / sizes[batch]
        )
        each["losses"] = np.bincount(history, minlength=len(batch))
        lost = records(time=np.full(len(position), self.when), position=layout.place[position])
        mode = layout.mode(SEED, keyed=True, probing=False)
        tally = self._simulator.replay(mode, self._plan, Draws(each, lost[:0], lost), len(sizes))
        sums = tally.by_batch.sum(axis=(1, 2)).T
        days = tally.longest * DAYS_PER_YEAR
        return np.column_stack([sums[EVENT_LOSSES], days, sums[ENERGY], sums[COST] + sums[RESPONSE]])


def today_and_with_plan(process: Process, plan: Plan, reorders: int) -> tuple[Aftermath, Aftermath]:
    before = replace(process, spares=process.spares.take(np.arange(len(process.spares) - reorders)))
    return Aftermath(before, before.no_plan()), Aftermath(process, plan, reorders)


def event_risk(process: Process, plan: Plan, reorders: int = 0) -> dict[str, np.ndarray]:
    """The columns of `event_risk`.

    An event's mean cost is P(it takes any unit) × E[cost | it does], so no history is spent on a miss.
    """
    loss, units = process.loss_by_unit, process.units
    chances = np.split(loss.data, loss.indptr[1:-1])
    any_lost = np.array([_first_lost(each).sum() for each in chances])
    lost_if_any = np.divide(loss.sum(axis=1), any_lost, out=np.zeros(len(any_lost)), where=any_lost > 0)
    # The events that head the table get the most histories. Cost rises faster than the MVA that is lost.
    rank = np.argsort(
        np.argsort(-process.events.rate_per_year * (loss @ units.rating_mva) ** 2, kind="stable")
    )
    weights = 1 / (rank + 10)
    wanted = LOSSES_DRAWN * weights / (weights @ (lost_if_any + np.diff(loss.indptr) / 20) or 1.0)
    sizes = 2 ** np.log2(wanted.clip(FEWEST, MOST)).astype(np.int64)
    history, position = map(np.concatenate, zip(*_conditional_losses(process, sizes), strict=True))
    today, planned = (
        each.outcomes(np.repeat(sizes // BATCHES, BATCHES), (history, position)).reshape(
            len(sizes), BATCHES, -1
        )
        * any_lost[:, None, None]
        for each in today_and_with_plan(process, plan, reorders)
    )
    return {
        "event_id": process.events.event_id,
        "rate_per_year": process.events.rate_per_year,
        "expected_units_lost": loss @ (np.isnan(units.out_years) & (units.start_years == 0)).astype(float),
        "cost_today": today[..., TOTAL].mean(axis=1).clip(0),
        "cost_with_plan": planned[..., TOTAL].mean(axis=1).clip(0),
        "unserved_mwh_today": today[..., UNSERVED].mean(axis=1).clip(0),
        "unserved_mwh_with_plan": planned[..., UNSERVED].mean(axis=1).clip(0),
        "standard_error": np.maximum(*(each[..., TOTAL].std(axis=1, ddof=1) for each in (today, planned)))
        / math.sqrt(BATCHES),
    }


def _first_lost(chances: FloatArray) -> FloatArray:
    """The chance that each is the first listed of those lost: pₖ · Π (1 − pⱼ) over j < k."""
    return chances * np.cumprod(np.append(1.0, 1 - chances))[:-1]


def _conditional_losses(process: Process, sizes: IntArray) -> Iterator[Losses]:
    """For each event, so many histories that lose at least one unit: the first is drawn, and then the rest.

    The draws are Sobol's, shifted at random for each event and unit.
    """
    from scipy.stats import qmc  # slow to import, and most runs have no events

    loss, rng = process.loss_by_unit.sorted_indices(), np.random.default_rng(SEED)
    dimensions = min(int(np.diff(loss.indptr).max()) + 1, SOBOL_DIMENSIONS)
    points = qmc.Sobol(dimensions, seed=rng).random(int(sizes.max()))
    for event, (start, size) in enumerate(zip(np.cumsum(sizes) - sizes, sizes, strict=True)):
        own = slice(*loss.indptr[event : event + 2])
        chances, order = loss.data[own], np.arange(own.stop - own.start)
        draws = points[:size, np.arange(len(order) + 1) % dimensions] + rng.random(len(order) + 1)
        draws -= draws >= 1
        so_far = np.cumsum(_first_lost(chances))
        first = np.searchsorted(so_far, draws[:, :1] * so_far.max(initial=0.0), side="right")
        history, unit = np.nonzero((order == first) | ((order > first) & (draws[:, 1:] < chances)))
        yield start + history, loss.indices[own][unit].astype(np.int64)


def plain_outcomes(
    aftermaths: tuple[Aftermath, ...], chances: FloatArray, runs: int, seed: int
) -> FloatArray:
    """By aftermath, history and outcome. The histories are independent, so their spread is the real one."""
    reached, rng = np.flatnonzero(chances), np.random.default_rng([SEED, seed])
    lost = [reached[rng.random(len(reached)) < chances[reached]] for _ in range(runs)]
    losses = np.repeat(np.arange(runs), [len(each) for each in lost]), np.concatenate(lost)
    return np.array([each.outcomes(np.ones(runs, dtype=np.int64), losses) for each in aftermaths])
