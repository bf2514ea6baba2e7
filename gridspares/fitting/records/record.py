"""Each unit's time in service and its failures, each failure once. Times are days since 1970."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from gridspares.tables.inputs import CLEAN_OUTAGES
from gridspares.units import CALENDAR_DAYS_PER_YEAR, FloatArray

MAJOR_DAYS = 50
FATAL_WITHIN_DAYS = 366
"""A register's date may lag the failure by months, or be a bare year."""
_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True)
class Record:
    now: float
    """The end of the as-of day."""
    units: pd.DataFrame
    """One row a unit that has served, indexed by its row in the register: start (−inf if unknown), end,
    dated (its start is not assumed), retired, failed (for good, at its end), condition (taken out as about
    to fail, which counts as failed), station (a number; −1 if unknown), age_years (effective where given;
    NaN unless in service), shelved (it is stock since its last major outage), in_repair, and due (its
    due_date)."""
    outages: pd.DataFrame
    """One row a forced outage in service: unit, start, end, ended, major, and fatal (its unit's last)."""
    components: pd.DataFrame
    """One row for each outage and part named: outage (an index of `outages`), component."""
    logged: FloatArray
    """The start of every record in the log, planned ones too."""
    has_log: bool
    undated_retirements: int
    stray_outages: int
    unclosed_outages: int

    def exposure_years(self, since: float | FloatArray, until: float) -> pd.Series:
        """Each unit's time in service between two moments. While out, it cannot fail."""
        first = np.maximum(self.units["start"].to_numpy(), since)
        last = np.minimum(self.units["end"].to_numpy(), until)
        unit = self.units.index.get_indexer(self.outages["unit"])
        out = np.minimum(self.outages["end"].to_numpy(), last[unit])
        out -= np.maximum(self.outages["start"].to_numpy(), first[unit])
        down = np.bincount(unit, out.clip(min=0), len(first))
        return pd.Series((last - first - down).clip(min=0) / CALENDAR_DAYS_PER_YEAR, self.units.index)

    def failures(self) -> pd.DataFrame:
        """unit, time, major and fatal, of every failure. A retirement and its outage are one."""
        outages, units = self.outages, self.units
        survived, failed = ~outages["fatal"].to_numpy(), units["failed"].to_numpy()
        fatal = np.repeat([False, True], [survived.sum(), failed.sum()])
        columns = {
            "unit": np.r_[outages["unit"].to_numpy()[survived], units.index.to_numpy()[failed]],
            "time": np.r_[outages["start"].to_numpy()[survived], units["end"].to_numpy()[failed]],
            "major": np.r_[outages["major"].to_numpy()[survived], fatal[fatal]],
        }
        return pd.DataFrame(columns | {"fatal": fatal})

    def without(self, failures: pd.DataFrame) -> "Record":
        """As if these rows of `failures()` had not been: a life that ended in one is merely cut short."""
        if failures.empty:
            return self
        spared = self.units.index.isin(failures.loc[failures["fatal"], "unit"])
        keys = pd.MultiIndex.from_frame(self.outages[["unit", "start"]])
        kept = ~keys.isin(pd.MultiIndex.from_frame(failures[["unit", "time"]]))
        units = self.units.assign(failed=self.units["failed"] & ~spared)
        return replace(self, units=units, outages=self.outages[kept])

    def with_removals_as_failures(self) -> "Record":
        """As if every unit retired on plan had been about to fail."""
        planned = self.units["retired"] & ~self.units["failed"]
        units = self.units.assign(failed=self.units["retired"], condition=self.units["condition"] | planned)
        fatal = self.outages["fatal"] | self.outages.index.isin(_fatal_outages(self.outages, units[planned]))
        return replace(self, units=units, outages=self.outages.assign(fatal=fatal))

    def wound_back(self, now: float) -> "Record":
        """As it stood at an earlier moment, with calendar ages."""
        units = self.units[self.units["start"] < now]
        ended = units["end"] < now
        units = units.assign(
            end=units["end"].clip(upper=now),
            retired=units["retired"] & ended,
            failed=units["failed"] & ended,
            age_years=((now - units["start"]) / CALENDAR_DAYS_PER_YEAR).where(
                ~ended & (units["start"] > -np.inf)
            ),
        )
        outages = self.outages[self.outages["start"] < now]
        return replace(self, now=now, units=units, outages=outages, logged=self.logged[self.logged < now])


def day_number(day: date) -> float:
    return float((day - _EPOCH).days)


def calendar_day(number: float) -> date | None:
    return _EPOCH + timedelta(days=int(np.floor(number))) if np.isfinite(number) else None


def read_record(assets: pd.DataFrame, log: pd.DataFrame | None, as_of: date) -> Record:
    now, has_log = day_number(as_of) + 1, log is not None
    assets = assets.reset_index(drop=True)
    log = CLEAN_OUTAGES.conform(pd.DataFrame()) if log is None else log.reset_index(drop=True)
    records = _forced_records(log, assets, now)
    outages = _merge(records)
    units = _units(assets, outages, now)
    strangers = ~outages["unit"].isin(units.index)
    outages = outages[~strangers]

    outages["fatal"] = outages.index.isin(_fatal_outages(outages, units))
    fatal = outages[outages["fatal"]]
    units.loc[fatal["unit"], "end"] = fatal["start"].to_numpy()
    # An assumed date of entry gives way to a record of the unit at work before it.
    first_seen = outages.groupby("unit")["start"].min().reindex(units.index)
    units["start"] = units["start"].where(units["dated"], np.fmin(units["start"], first_seen))
    units["start"] = units["start"].where(units["dated"], np.fmin(units["start"], units["end"]))
    undated = units["end"].isna()
    units = units[units["end"] >= units["start"]]

    served = units.reindex(outages["unit"]).set_axis(outages.index)
    in_service = (outages["start"] >= served["start"]) & (outages["start"] < np.floor(served["end"]) + 1)
    named = records.loc[records["component"].notna(), ["outage", "component"]].drop_duplicates()
    logged = _days(log["started_at"])
    return Record(
        now,
        units,
        outages[in_service],
        named[named["outage"].isin(outages.index[in_service])],
        logged[logged < now].to_numpy(),
        has_log=has_log,
        undated_retirements=int(undated.sum()),
        stray_outages=int(strangers.sum() + (~in_service).sum()),
        unclosed_outages=int(records["unclosed"].sum()),
    )


def _units(assets: pd.DataFrame, outages: pd.DataFrame, now: float) -> pd.DataFrame:
    status, reason = assets["status"], assets["retirement_reason"]
    start, retired = _days(assets["in_service_date"]), status == "retired"
    serving = (status == "in_service") | ((status == "in_repair") & assets["station_id"].notna())
    # A unit that is stock now, and has had a major failure, served until then: it was repaired and shelved.
    left = outages[outages["major"]].groupby("unit")["start"].max().reindex(assets.index)
    shelved = status.isin(["spare", "in_repair"]) & ~serving & left.notna()
    start = start.mask(shelved & (start > left))
    age = ((now - start) / CALENDAR_DAYS_PER_YEAR).clip(lower=0)
    units = {
        "start": start.fillna(-np.inf),
        "end": _days(assets["retired_date"]).where(retired, now).mask(shelved, left),
        "dated": start.notna() & ~_is_assumed(assets, "in_service_date"),
        "retired": retired,
        "failed": retired & reason.isin(["failure", "condition"]),
        "condition": retired & (reason == "condition"),
        "station": pd.factorize(assets["station_id"])[0],
        "age_years": assets["effective_age_years"].astype(float).fillna(age).where(serving),
        "shelved": shelved,
        "in_repair": status == "in_repair",
        "due": _days(assets["due_date"]),
    }
    # A retired unit with no date of entry at all may be a spare that never served, unless it failed.
    return pd.DataFrame(units)[serving | shelved | (retired & (start.notna() | units["failed"]))]


def _forced_records(log: pd.DataFrame, assets: pd.DataFrame, now: float) -> pd.DataFrame:
    """In order of unit and time, with the number of the outage that each record belongs to."""
    records = pd.DataFrame(
        {
            "unit": pd.Index(assets["asset_id"]).get_indexer(log["asset_id"]),
            "start": _days(log["started_at"]),
            "end": _days(log["ended_at"]),
            "major": log["severity"] == "major",
            "stated": ~_is_assumed(log, "severity"),
            "component": log["component"],
        }
    )
    records = records[(log["kind"] == "forced") & (records["start"] < now)].sort_values(["unit", "start"])
    unit, start, ended = records["unit"], records["start"], records["end"] <= now

    # A record that nobody closed must not swallow the years and the outages that follow it.
    unclosed = ~ended & (start.where(ended).groupby(unit).transform("max") > start + MAJOR_DAYS)
    major = records["major"] & (records["stated"] | ~unclosed)
    open_until = np.minimum(start + np.where(major, np.inf, MAJOR_DAYS), now).mask(unclosed, start)
    end = records["end"].where(ended, open_until)

    overlaps = start <= end.groupby(unit).cummax().groupby(unit).shift()
    return records.assign(end=end, ended=ended, major=major, unclosed=unclosed, outage=(~overlaps).cumsum())


def _merge(records: pd.DataFrame) -> pd.DataFrame:
    """Records of one unit that overlap or touch are one outage, as grave as the gravest."""
    by_outage = records.groupby("outage")
    outages = by_outage.agg(
        unit=("unit", "first"),
        start=("start", "min"),
        end=("end", "max"),
        ended=("ended", "all"),
        major=("major", "any"),
    )
    outages["major"] |= ~by_outage["stated"].any() & (outages["end"] - outages["start"] > MAJOR_DAYS)
    return outages


def _fatal_outages(outages: pd.DataFrame, units: pd.DataFrame) -> pd.Index:
    """For each unit retired for failure, the major outage nearest its retirement; the last if undated."""
    major = outages[outages["major"] & outages["unit"].isin(units.index[units["failed"]])]
    major = major[
        major["start"] >= units["start"].where(units["dated"], -np.inf).loc[major["unit"]].to_numpy()
    ]
    retired = units.loc[major["unit"], "end"].to_numpy()
    gap = np.maximum(major["start"] - retired - 1, retired - major["end"]).clip(lower=0).fillna(0)
    near = major.assign(gap=gap)[gap <= FATAL_WITHIN_DAYS]
    return near.sort_values(["gap", "start"], ascending=[True, False]).drop_duplicates("unit").index


def _days(moments: pd.Series) -> pd.Series:
    since_epoch = moments.to_numpy(dtype="datetime64[us]") - np.datetime64(_EPOCH, "us")
    return pd.Series(since_epoch / np.timedelta64(1, "D"), index=moments.index)


def _is_assumed(rows: pd.DataFrame, column: str) -> pd.Series:
    lists = rows["assumed"].dropna().unique()
    return rows["assumed"].isin([names for names in lists if column in map(str.strip, names.split(","))])
