"""A count of past failures, for a utility that does not know which units they were."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from pydantic import Field

from gridspares.fitting.life_laws.competing_risks import sum_by_age
from gridspares.fitting.life_laws.scaling import expected_by_priors
from gridspares.fitting.records.groups import Groups
from gridspares.fitting.records.record import Record, day_number
from gridspares.fitting.records.window import SILENT_FAILURES, Window
from gridspares.schema import Count, Model, Positive
from gridspares.units import CALENDAR_DAYS_PER_YEAR, FloatArray

NO_FAILURES = 0.5
"""What a count of 0 is taken as, since no fleet is immortal."""
Span = tuple[float, float]


class History(Model):
    major_failures: Count = Field(le=1_000_000)
    """Failures that needed a spare or a new unit, in the whole fleet. With those in the records, they set the
    level of failure."""
    years: Positive = Field(ge=0.1, le=100)
    """How many years that count covers."""
    until: date | None = None
    """Where the count ends: failures recorded from this day on are added to it. Default: `history_start`, or
    else the as-of date. Those recorded within its years are taken to be among the counted."""


@dataclass(frozen=True)
class Calibration:
    """The count and the records together."""

    history: History
    counted: Span
    within: int
    """Major failures recorded within the counted years."""
    added: int
    """Those recorded outside them."""
    years: float
    left_out: Span | None
    """Years after the count whose failures the records cannot hold, since they hold none."""
    exposure: FloatArray
    expected: float
    """By the priors as configured, over all the years."""

    @property
    def count(self) -> int:
        return max(self.history.major_failures, self.within) + self.added

    @property
    def failures(self) -> float:
        return max(self.count, NO_FAILURES)

    @property
    def recorded(self) -> int:
        return self.within + self.added

    @property
    def factor(self) -> float:
        return self.failures / self.expected


def calibrate(
    record: Record, groups: Groups, window: Window, history_start: date | None, history: History
) -> Calibration | None:
    """None if the priors expect no failure in those years, so that no factor could give the count."""
    until = history.until or history_start
    end = min(day_number(until), record.now) if until else record.now
    counted = start, _ = end - history.years * CALENDAR_DAYS_PER_YEAR, end
    failed_at = record.failures().query("major")["time"].to_numpy()

    def expected(*spans: Span) -> float:
        return float(expected_by_priors(groups, _exposure(record, groups, spans)).sum())

    complete = max(day_number(history_start) if history_start else -np.inf, window.purged_until)
    since = min(max(end, complete), record.now)
    first = np.floor(failed_at[failed_at >= since].min(initial=record.now))
    # A register of survivors would otherwise pass for years without a failure.
    silent = history.major_failures * expected((since, first)) > SILENT_FAILURES * expected(counted)
    others = [(first if silent else since, record.now)]
    earliest = max(np.min(window.majors_from, initial=start), complete)
    if ((failed_at >= earliest) & (failed_at < start)).any():
        others.append((earliest, start))

    def recorded(*spans: Span) -> int:
        return sum(int(((failed_at >= a) & (failed_at < b)).sum()) for a, b in spans)

    if not (due := expected(counted, *others)) > 1e-9:
        return None
    return Calibration(
        history,
        counted,
        within=recorded(counted),
        added=recorded(*others),
        years=history.years + sum(b - a for a, b in others) / CALENDAR_DAYS_PER_YEAR,
        left_out=(since, first) if silent else None,
        exposure=_exposure(record, groups, (counted, *others)),
        expected=due,
    )


def _exposure(record: Record, groups: Groups, spans: tuple[Span, ...]) -> FloatArray:
    """Of the register's units, by pool and age. One in service has the age that the plan gives it."""
    units = record.units
    born = (record.now - units["age_years"] * CALENDAR_DAYS_PER_YEAR).fillna(units["start"])
    born = born[born > -np.inf]
    lives = pd.concat(
        pd.DataFrame({"entry": born.clip(lower=a), "time": units["end"][born.index].clip(upper=b)})
        .sub(born, axis=0)
        .query("time > entry")
        for a, b in spans
    )
    by_age = sum_by_age((lives / CALENDAR_DAYS_PER_YEAR).assign(event=False), groups)
    return by_age.exposure_years[groups.first_pool :]
