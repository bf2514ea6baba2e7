"""`listed_at`: a log that lists each outage again and again, in snapshots or as revisions."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gridspares.sources.cells.column import Cells, Distinct
from gridspares.sources.cells.dates import read_dates
from gridspares.sources.grid import Grid, Log, Mask, mask_of
from gridspares.sources.source import Source
from gridspares.tables.declaration import Column
from gridspares.wording import counted

_GONE = "gone_at"
_OUTAGES_A_SNAPSHOT = 1.5


def latest_listings(stamps: Cells, source: Source, today: date, log: Log) -> Grid:
    """Each outage as it was last listed, with the time of the first snapshot that lacks it.

    This comes before `only` and `skip`. Else an entry that was withdrawn would stand as it was before,
    and a snapshot that lists only lines would not show that a transformer was back.
    """
    grid = stamps.grid
    (read,) = read_dates([(stamps, Column("listed_at", "timestamp", ""))], source, today)
    listed = pd.DataFrame({"time": read.values.to_pandas(), "outage": _outages(grid, log)}).dropna()
    times = np.unique(listed["time"])
    listed["turn"] = np.searchsorted(times, listed["time"])
    last = listed.sort_values("turn", kind="stable").drop_duplicates("outage", keep="last")
    gone = pd.Series(times).reindex(last["turn"] + 1).set_axis(last.index).reindex(range(len(grid)))
    are_snapshots = "ended_at" not in log.found or _are_snapshots(listed)
    places = grid.places.append_column(
        _GONE, pa.array(gone.where(gone.notna() & are_snapshots), pa.timestamp("us"))
    )

    unstamped = mask_of(read.values.is_null())
    kept = unstamped | np.isin(np.arange(len(grid)), last.index)
    log.ignored["by_setting"] += int((~kept).sum())
    made = (
        f"{counted(len(listed), 'listing')} made {counted(len(last), 'outage')}, each as it was last listed"
    )
    ended = " One that a later snapshot lacks had ended by then." if are_snapshots else ""
    log.note("listings_merged", f"{grid.name}: {made}.{ended}")
    fault = f'"{stamps.heading}" does not say when the row was listed'
    return (
        replace(grid, places=places)
        .with_problems(dict.fromkeys(np.flatnonzero(unstamped).tolist(), fault))
        .keep(kept)
    )


def ends(rows: pa.Table, grid: Grid, log: Log) -> tuple[pa.Array, Mask]:
    """Each outage's end, and which of them took place: one that left the list before its start did not."""
    gone = grid.places[_GONE]
    withdrawn = mask_of(pc.less(gone, rows["started_at"]))
    if count := int(withdrawn.sum()):
        log.ignored["by_setting"] += count
        what = f"{counted(count, 'outage')} left the list before the start, as in row"
        row = grid.places["row_number"][int(withdrawn.argmax())]
        log.note("rows_left_out", f"{grid.name}: {what} {row}. Each was taken as withdrawn.", "note")
    return pc.min_element_wise(rows["ended_at"], gone), ~withdrawn


def _outages(grid: Grid, log: Log) -> pd.Series:
    """A number for each outage: by its unit and its reference, or failing that its start."""

    def texts(name: str) -> pd.Series:
        columns = [Distinct.of(grid.cells[heading]) for heading in log.found.get(name, ())]
        parts = [pd.Series(each.texts).take(each.positions).reset_index(drop=True) for each in columns]
        return sum((part + " " for part in parts), pd.Series("", range(len(grid)))).str.strip()

    reference = texts("outage_id")
    keys = pd.DataFrame(
        {"unit": texts("asset_id"), "own": reference.where(reference != "", texts("started_at"))}
    )
    return keys.groupby(["unit", "own"]).ngroup()


def _are_snapshots(listed: pd.DataFrame) -> bool:
    """A snapshot lists every outage in hand, so each is in an unbroken run of them. Revisions are not."""
    turns = listed.groupby("outage")["turn"].agg(["min", "max", "nunique"]).query("nunique > 1")
    unbroken = turns["max"] - turns["min"] + 1 == turns["nunique"]
    together = len(listed) >= _OUTAGES_A_SNAPSHOT * listed["turn"].nunique()
    gaps = listed["time"].drop_duplicates().sort_values().diff().dropna().dt.round("h")
    regular = len(gaps) > 2 and gaps.value_counts(normalize=True).max() > 0.6
    return bool((together or regular) and unbroken.mean() > 0.8)
