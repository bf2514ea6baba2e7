"""Registers whose rows have no id, or share one."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from gridspares.sources.cells.column import Distinct
from gridspares.sources.grid import Grid, Log

_ROW_COUNTER = re.compile(r"(?i)column 1|unnamed: 0|index|row( ?(no|number))?\.?|#")


def numbered(rows: pa.Table, grid: Grid, log: Log) -> pa.Array:
    """Each unit's own id if no other has it; otherwise that id, or else its station, and a number."""
    own = rows["asset_id"].to_pandas()
    stems = own.fillna(rows["station_id"].to_pandas()).fillna("unit")
    made = own.isna() | stems.duplicated(keep=False)
    ids = stems.where(~made, stems + " #" + (stems.groupby(stems).cumcount() + 1).astype(str))
    if made.any():
        log.note(
            "units_numbered",
            f'{grid.name}: {made.sum():,} ids were made, such as "{ids[made].iloc[0]}". They follow '
            "the order of the rows, so keep that order if outages or replacements name them.",
            "note",
        )
    return pa.array(ids, pa.string())


def clashes(ids: pa.ChunkedArray, name: str, grid: Grid, unread: Sequence[str], log: Log) -> pa.Array:
    """A reason on each row that shares its id with one that differs in a column that is not read.

    Cleaning, which sees only the columns read, would take such rows for repeats of one.
    """
    if not unread or len(ids.unique()) == len(ids):
        return pa.nulls(len(ids), pa.string())
    reasons = np.full(len(ids), None, object)
    keys = ids.to_pandas()
    shared = (keys.duplicated(keep=False) & keys.notna()).to_numpy()
    remedy = f"Name a column that tells them apart as columns.{name}"
    remedy += ", or set number_units = true," if name == "asset_id" else ""
    for heading in reversed(unread):
        if not _ROW_COUNTER.fullmatch(heading):
            cells = Distinct.of(grid.cells[heading].filter(shared))
            texts = pd.Series([text.casefold() for text in cells.texts]).take(cells.positions)
            differ = texts.groupby(keys[shared].to_numpy()).transform("nunique").to_numpy() > 1
            aside = f'if they are, list "{heading}" in unread'
            for row in np.flatnonzero(shared)[differ]:
                clash = f'{name} "{keys[row]}" is on several rows, and they disagree in "{heading}"'
                reasons[row] = f"{clash}, so they are not repeats. {remedy} under {log.block}; {aside}"
    return pa.array(reasons, pa.string())
