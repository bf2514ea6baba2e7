"""The fleet's failures beside those that its fit expects, by year and by unit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from gridspares.fitting.level.level import Level, follow_level, year_edges
from gridspares.fitting.life_laws.ageing import Ageing
from gridspares.fitting.life_laws.competing_risks import STEP_YEARS
from gridspares.fitting.prior import Prior
from gridspares.fitting.records.groups import FLEET, ratio
from gridspares.fitting.records.record import Record
from gridspares.fitting.records.window import SILENT_FAILURES
from gridspares.units import CALENDAR_DAYS_PER_YEAR, FloatArray, IntArray


@dataclass(frozen=True)
class Stream:
    """One kind of failure, and the units watched for it."""

    failed_unit: IntArray
    failed_at: FloatArray
    unit: IntArray
    first: FloatArray
    last: FloatArray
    cumulative_hazard: Callable[[FloatArray], FloatArray]
    """Of each unit at a moment of its own, from any origin."""

    def hazard_until(self, moment: float) -> FloatArray:
        return self.cumulative_hazard(np.clip(moment, self.first, self.last))

    def expected(self, edges: FloatArray) -> FloatArray:
        """By period."""
        return np.diff([self.hazard_until(edge).sum() for edge in edges])


@dataclass(frozen=True)
class Tally:
    streams: tuple[Stream, ...]
    edges: FloatArray
    failures: FloatArray
    expected: FloatArray
    silent_years: float
    """How long before the as-of date the failures stop, if they stop for longer than chance allows."""
    dilution: float
    """The level of these years over that of the whole window, whose silent years have thinned the law."""

    def follow(self, prior: Prior) -> tuple[Level, FloatArray, FloatArray]:
        failures = self.failures.sum()
        share = failures / (failures + prior.prior_weight_failures) * prior.drifting_level
        level, levels, doubts = follow_level(self.failures, self.expected, share, self.silent_years)
        lift = self.dilution**share
        return replace(level, factor=level.factor * lift), levels * lift, doubts


def constant_stream(record: Record, failures: pd.DataFrame, rate_per_year: float, since: float) -> Stream:
    units = record.units[record.units["end"] > since]
    return Stream(
        failures["unit"].to_numpy(),
        failures["time"].to_numpy(),
        units.index.to_numpy(),
        np.maximum(units["start"].to_numpy(), since),
        units["end"].to_numpy(),
        partial(np.multiply, rate_per_year / CALENDAR_DAYS_PER_YEAR),
    )


def major_tally(
    record: Record, ageing: Ageing, repaired: pd.DataFrame, repaired_rate: float, logged_from: float
) -> Tally:
    lives = ageing.lives if ageing.informative else ageing.lives[:0]
    born, last = record.units.loc[lives.index, ["start", "end"]].to_numpy(dtype=float).T
    hazard = ageing.hazard(ageing.experience.ages)[0][FLEET]
    cumulative = np.r_[0, hazard.cumsum()] * STEP_YEARS

    def cumulative_hazard(moment: FloatArray) -> FloatArray:
        steps = np.maximum(moment - born, 0) / (CALENDAR_DAYS_PER_YEAR * STEP_YEARS)
        whole = steps.astype(int)
        return cumulative[whole] + (steps - whole) * STEP_YEARS * hazard[whole]

    unit, failed = lives.index.to_numpy(), lives["event"].to_numpy()
    first = np.minimum(np.round(born + lives["entry"].to_numpy() * CALENDAR_DAYS_PER_YEAR, 6), last)
    fatal = Stream(unit[failed], last[failed], unit, first, last, cumulative_hazard)
    return tally(record.now, fatal, constant_stream(record, repaired, repaired_rate, logged_from))


def tally(now: float, *streams: Stream) -> Tally:
    """Records that stop early would read as a fleet that has stopped failing, so the years end with them."""
    start = min(stream.first.min(initial=now) for stream in streams)
    end = min(_recorded_until(stream, start, now) for stream in streams)
    edges = year_edges(np.floor(start), end)
    times = np.concatenate([stream.failed_at for stream in streams])
    failures = np.diff(np.searchsorted(np.sort(times), edges)).astype(float)
    expected = np.sum([stream.expected(edges) for stream in streams], axis=0)
    whole = expected.sum() + sum(stream.expected(np.array([end, now])).item() for stream in streams)
    dilution = float(ratio(failures.sum() * whole, len(times) * expected.sum(), 1.0))
    return Tally(streams, edges, failures, expected, (now - end) / CALENDAR_DAYS_PER_YEAR, dilution)


def _recorded_until(stream: Stream, start: float, now: float) -> float:
    if not len(stream.failed_at):
        return now
    last = np.floor(stream.failed_at.max()) + 1
    # Dates may be bare years, so a year of silence shows nothing.
    grace = min(last + CALENDAR_DAYS_PER_YEAR, now)
    before, since = stream.expected(np.array([start, grace, now]))
    return last if since * len(stream.failed_at) > SILENT_FAILURES * before else now
