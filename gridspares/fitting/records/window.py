"""From when the records can be taken as complete, and the lives observed since."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import rel_entr

from gridspares.fitting.records.groups import FLEET, Groups, ratio
from gridspares.fitting.records.record import Record, calendar_day, day_number
from gridspares.fitting.tables import warning
from gridspares.units import CALENDAR_DAYS_PER_YEAR, FloatArray, IntArray

SILENT_FAILURES = 7
"""Where this many are expected and none is recorded (a chance under 0.1%), the records are missing."""
STRAY_SHARE, STRAY_GAPS = 0.05, 20
"""The first 5% of records are strays if over a year, and 20 usual gaps, parts them from the rest."""
PURGED_SHARE, PURGE_EVIDENCE, LEAST_PURGED_YEARS = 0.3, 7.0, 2
"""Purged years hold under this share of their failures, and show it by this log likelihood ratio."""
NEVER = np.inf


@dataclass(frozen=True)
class Window:
    outages_from: float
    retirements_from: float
    unit_retirements_from: FloatArray
    """For each of the record's units: never, where its lives are left out."""
    removals_from: float
    """From when retirements of any kind are recorded, even if none is for failure."""
    purged_until: float
    """Retirements before this are strays that outlived a purge; −inf if none is found."""
    warnings: list[Mapping]

    @property
    def majors_from(self) -> float | FloatArray:
        """From when major failures of both kinds, fatal and repaired, are recorded."""
        if self.outages_from == NEVER:
            return self.unit_retirements_from
        return max(self.outages_from, self.purged_until)


def find_window(record: Record, groups: Groups, history_start: date | None) -> Window:
    units, warnings = record.units, []
    if history_start is None:
        outages_from = _first_regular(record.logged)
        retirements_from = _first_regular(units.loc[units["retired"], "end"].to_numpy())
    else:
        retirements_from = day_number(history_start)
        outages_from = retirements_from if record.has_log else NEVER

    purged_until = -np.inf
    if purge := _purge(record, groups, retirements_from):
        purged_until, strays, expected = purge
        message = (
            f"Retirements look complete only from {calendar_day(purged_until)}: the register has {strays:,} "
            f"for failure before then, where the later years imply {expected:,.0f}. Lives are counted from "
            "that day. If older records were purged, set history_start to the day of the purge. If "
            "failures truly rose so far, the plan rightly follows the later years."
        )
        warnings.append(warning("retirements_incomplete", "check", message))
        retirements_from = purged_until
    removals_from = retirements_from

    # Without this, the first failure ever entered would pass for the only one in decades.
    failed_at = units.loc[units["failed"] & (units["end"] >= retirements_from), "end"]
    first_failure = np.floor(failed_at.min()) if len(failed_at) else NEVER
    if first_failure == NEVER:
        retirements_from = NEVER
    elif (
        missed := _missed(record, groups, retirements_from, first_failure, len(failed_at))
    ) > SILENT_FAILURES:
        message = (
            f"No unit is recorded as retired for failure from {calendar_day(retirements_from)} to "
            f"{calendar_day(first_failure)}, where {missed:.0f} were to be expected. Lives are counted from "
            "the later day. Add the missing units, or set a longer `life` if none is missing."
        )
        warnings.append(warning("failures_start_late", "check", message))
        retirements_from = first_failure

    unit_from = np.full(len(units), retirements_from)
    # A window that opens on a failure holds one however brief it is, so at first that one is no evidence.
    if (
        len(failed_at) == 1
        and retirements_from == first_failure
        and calendar_day(first_failure) != history_start
        and expected_wear(record, groups, first_failure, record.now)[FLEET] < 1
    ):
        message = (
            f"The record of lives opens on its only failure, on {calendar_day(first_failure)}, and is too "
            "short to give a rate. It is left out until there is a second, or the prior expects one. If no "
            "failure is missing since an earlier day, set history_start to that day."
        )
        warnings.append(warning("lone_failure_held_back", "note", message))
        unit_from[:] = NEVER

    for row, expected in _silent_regions(record, groups, retirements_from, failed_at.index).items():
        unit_from[groups.pool_region[groups.unit_pool[units.index]] == row - 1] = NEVER
        message = (
            f"No unit in this region is recorded as retired for failure, where the fleet's record implies "
            f"{expected:.0f}. Its register is taken to hold survivors alone, and stays out of life fits."
        )
        warnings.append(warning("region_without_failures", "check", message, *groups.where(row)))
    return Window(outages_from, retirements_from, unit_from, removals_from, purged_until, warnings)


def observed_lives(record: Record, since: float | FloatArray, until: float) -> pd.DataFrame:
    """time, event and entry, in years, of the dated units in service between two moments."""
    units = record.units
    start, end = units["start"].to_numpy(), units["end"].to_numpy()
    first, last = np.maximum(start, since), np.minimum(end, until)
    seen = units["dated"].to_numpy() & (last >= first)
    lives = {
        "time": (last[seen] - start[seen]) / CALENDAR_DAYS_PER_YEAR,
        "event": (units["failed"].to_numpy() & (end < until))[seen],
        "entry": (first[seen] - start[seen]) / CALENDAR_DAYS_PER_YEAR,
    }
    return pd.DataFrame(lives, units.index[seen])


def expected_wear(record: Record, groups: Groups, since: float | FloatArray, until: float) -> FloatArray:
    """For every row, the failures by wear that its pools' priors expect between two moments."""
    lives = observed_lives(record, since, until)
    time, entry = lives["time"].to_numpy(), lives["entry"].to_numpy()
    pools = list(zip(groups.priors, groups.members(lives.index.to_numpy()), strict=True))[groups.first_pool :]
    expected = [(p.life.log_survival(entry[own]) - p.life.log_survival(time[own])).sum() for p, own in pools]
    return groups.roll_up(np.array(expected, dtype=float))


def _missed(record: Record, groups: Groups, since: float, first_failure: float, failures: int) -> float:
    """Those due before the first one: by the prior, raised within its headroom to the later years' level."""
    prior = groups.fleet_prior
    before, after = (
        expected_wear(record, groups, *span)[FLEET] for span in pairwise((since, first_failure, record.now))
    )
    level = (prior.prior_weight_failures + failures - 1) / (prior.prior_weight_failures + after)
    return float(before * np.clip(level, 1, prior.headroom))


def _purge(record: Record, groups: Groups, since: float) -> tuple[float, int, float] | None:
    """The day from which retirements are complete, the stray failures before it, and how many were due.

    It is the likeliest change point of a Poisson process. Failures are due as the fleet's prior has them, at
    whatever level. Planned retirements, due evenly, add their evidence if they thin out too.
    """
    units = record.units[record.units["dated"] & (record.units["end"] >= since)]
    failed_at = np.sort(units.loc[units["failed"], "end"])
    planned_at = np.sort(units.loc[units["retired"] & ~units["failed"], "end"])
    if len(failed_at) < 2:
        return None
    start, end = units["start"].to_numpy(), units["end"].to_numpy()
    grid, prior = np.linspace(max(since, start.min()), record.now, 9), groups.priors[FLEET]
    ages = (np.clip(grid[:, None], start, end) - start) / CALENDAR_DAYS_PER_YEAR
    years = ages.sum(axis=1)
    hazard = prior.chance_rate_per_year * years - prior.life.log_survival(ages).sum(axis=1)
    days = np.unique(np.floor(np.r_[failed_at, planned_at]))

    def thinning(times: FloatArray, due: FloatArray) -> tuple[IntArray, FloatArray, FloatArray]:
        share = np.interp(days, grid, ratio(due - due[0], due[-1] - due[0])).clip(1e-9, 1 - 1e-9)
        before = np.searchsorted(times, days)
        after = len(times) - before
        evidence = rel_entr(before, len(times) * share) + rel_entr(after, len(times) * (1 - share))
        return before, after * share / (1 - share), evidence * (before < len(times) * share)

    strays, due, evidence = thinning(failed_at, hazard)
    evidence += np.minimum(thinning(planned_at, years)[2], evidence)
    # Dates may be bare years, and the last few failures may be a mere run of bad luck.
    room = np.minimum(days - grid[0], record.now - days) >= LEAST_PURGED_YEARS * CALENDAR_DAYS_PER_YEAR
    best = int(np.argmax(evidence * room))
    if not (room[best] and 0 < strays[best] < PURGED_SHARE * due[best] and evidence[best] > PURGE_EVIDENCE):
        return None
    # A window that opened on a retirement would hold one too many, so it opens a usual gap before.
    gap = (record.now - days[best]) / (len(days) - best)
    return max(np.floor(days[best] - gap), days[best - 1] + 1), int(strays[best]), due[best]


def _silent_regions(record: Record, groups: Groups, since: float, failed: pd.Index) -> dict[int, float]:
    if since == NEVER:
        return {}
    failures, expected = groups.total(failed), expected_wear(record, groups, since, record.now)
    expected = expected * np.minimum(ratio(failures[FLEET], expected[FLEET]), groups.fleet_prior.headroom)
    regions = range(1, groups.first_pool)
    return {row: expected[row] for row in regions if not failures[row] and expected[row] > SILENT_FAILURES}


def _first_regular(times: FloatArray) -> float:
    """The day of the first record, passing over a few that stand far ahead of the rest."""
    if not len(times):
        return NEVER
    times = np.sort(times)
    early = int(STRAY_SHARE * len(times))
    usual_gap = (times[-1] - times[early]) / (len(times) - early)
    breaks = np.flatnonzero(np.diff(times[: early + 1]) > max(CALENDAR_DAYS_PER_YEAR, STRAY_GAPS * usual_gap))
    return float(np.floor(times[breaks[-1] + 1 if len(breaks) else 0]))
