"""From when the records can be taken as complete, and the lives observed since."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from gridspares.fitting.groups import FLEET, Groups
from gridspares.fitting.record import Record, calendar_day, day_number
from gridspares.fitting.tables import warning
from gridspares.units import CALENDAR_DAYS_PER_YEAR, FloatArray

SILENT_FAILURES = 7
"""Where this many are expected and none is recorded (a chance under 0.1%), the records are missing."""
STRAY_SHARE, STRAY_GAPS = 0.05, 20
"""The first 5% of records are strays if over a year, and 20 usual gaps, parts them from the rest."""
NEVER = np.inf


@dataclass(frozen=True)
class Window:
    outages_from: float
    retirements_from: float
    unit_retirements_from: FloatArray
    """For each of the record's units: never, where its lives are left out."""
    warnings: list[Mapping]

    @property
    def has_log(self) -> bool:
        return self.outages_from < NEVER


def find_window(record: Record, groups: Groups, history_start: date | None, *, has_log: bool) -> Window:
    units, warnings = record.units, []
    if history_start is None:
        outages_from = _first_regular(record.logged)
        retirements_from = _first_regular(units.loc[units["retired"], "end"].to_numpy())
    else:
        retirements_from = day_number(history_start)
        outages_from = retirements_from if has_log else NEVER

    # Without this, the first failure ever entered would pass for the only one in decades.
    failed_at = units.loc[units["failed"] & (units["end"] >= retirements_from), "end"]
    first_failure = np.floor(failed_at.min()) if len(failed_at) else NEVER
    if first_failure == NEVER:
        retirements_from = NEVER
    elif (missed := expected_wear(record, groups, retirements_from, first_failure)[FLEET]) > SILENT_FAILURES:
        message = (
            f"No unit is recorded as retired for failure from {calendar_day(retirements_from)} to "
            f"{calendar_day(first_failure)}, where the prior expects {missed:.0f}. Lives are counted from "
            "the later day. Add the missing units, or set a longer `life` if none is missing."
        )
        warnings.append(warning("failures_start_late", message))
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
        warnings.append(warning("lone_failure_held_back", message))
        unit_from[:] = NEVER

    for row, expected in _silent_regions(record, groups, retirements_from, failed_at.index).items():
        unit_from[groups.pool_region[groups.unit_pool[units.index]] == row - 1] = NEVER
        message = (
            f"No unit in this region is recorded as retired for failure, where the fleet's record implies "
            f"{expected:.0f}. Its register is taken to hold survivors alone, and stays out of life fits."
        )
        warnings.append(warning("region_without_failures", message, *groups.where(row)))
    return Window(outages_from, retirements_from, unit_from, warnings)


def observed_lives(record: Record, since: float | FloatArray, until: float) -> pd.DataFrame:
    """time, event and entry, in years, of the dated units in service between two moments."""
    units = record.units
    first, last = np.maximum(units["start"], since), np.minimum(units["end"], until)
    seen = units["dated"] & (last >= first)
    return pd.DataFrame(
        {
            "time": (last - units["start"])[seen] / CALENDAR_DAYS_PER_YEAR,
            "event": (units["failed"] & (units["end"] < until))[seen],
            "entry": (first - units["start"])[seen] / CALENDAR_DAYS_PER_YEAR,
        }
    )


def expected_wear(record: Record, groups: Groups, since: float | FloatArray, until: float) -> FloatArray:
    """For every row, the failures by wear that its pools' priors expect between two moments."""
    lives = observed_lives(record, since, until)
    time, entry = lives["time"].to_numpy(), lives["entry"].to_numpy()
    pools = list(zip(groups.priors, groups.members(lives.index.to_numpy()), strict=True))[groups.first_pool :]
    expected = [(p.life.log_survival(entry[own]) - p.life.log_survival(time[own])).sum() for p, own in pools]
    return groups.roll_up(np.array(expected, dtype=float))


def _silent_regions(record: Record, groups: Groups, since: float, failed: pd.Index) -> dict[int, float]:
    if since == NEVER:
        return {}
    failures, expected = groups.total(failed), expected_wear(record, groups, since, record.now)
    if failures[FLEET] < expected[FLEET]:
        expected = expected * failures[FLEET] / expected[FLEET]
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
