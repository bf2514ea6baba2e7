"""The one way in for every source: find the rows, match the headings, read each column by its type."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridspares.errors import GridsparesError
from gridspares.limits import MAX_EVENT_ROWS
from gridspares.sources.extract import Extract
from gridspares.sources.formats.files import read_files
from gridspares.sources.formats.layout import transformers_only
from gridspares.sources.grid import Grid, Log, join
from gridspares.sources.headings import (
    headings_named,
    match_headings,
    refuse_unknown_columns,
    wanted_by,
)
from gridspares.sources.query import read_query
from gridspares.sources.repeats import repeated_rows
from gridspares.sources.rows import cells_of, typed_rows
from gridspares.sources.shapes.demand import DEMAND, demand_above_zero
from gridspares.sources.shapes.ids import clashes
from gridspares.sources.shapes.intervals import reading_per_row
from gridspares.sources.shapes.listings import ends, latest_listings
from gridspares.sources.shapes.selection import selected
from gridspares.sources.shapes.station_rows import unit_rows
from gridspares.sources.shapes.station_totals import with_counts
from gridspares.sources.shapes.status_changes import paired
from gridspares.sources.source import Source
from gridspares.sources.spelling import key
from gridspares.sources.unread import note_unread, unread_headings
from gridspares.tables.declaration import Column, Table
from gridspares.tables.inputs import INPUTS
from gridspares.wording import abridged, counted

IGNORED_REASONS = ("blank", "totals", "units", "duplicate", "by_setting")
_LISTED_AT = Column("listed_at", "timestamp", "")
_SIGNS_OF_A_UNIT = ("in_service_date", "status", "retired_date", "due_date")


def read_sources(
    sources: Mapping[str, Source],
    folder: Path,
    today: date,
    read_before: Mapping[str, frozenset[str]] | None = None,
) -> dict[str, Extract]:
    """Each input table from its source. Tables from one database come from one snapshot.

    `today` settles two-digit years, so it is the real date even in a run as of an earlier one.
    `read_before` gives, for each table, the columns in which the last run found values.
    """
    tables = {name: (INPUTS[name], source) for name, source in sources.items()}
    return _read(tables, Path(folder), today, read_before or {})


def read_source(table: Table, source: Source, folder: Path, today: date) -> Extract:
    """One source as any declared table. One that is no input of a run has no block in a configuration."""
    return _read({table.name: (table, source)}, Path(folder), today, {})[table.name]


def _read(
    sources: Mapping[str, tuple[Table, Source]],
    folder: Path,
    today: date,
    read_before: Mapping[str, frozenset[str]],
) -> dict[str, Extract]:
    logs = {name: Log(f"[sources.{name}]" if name in INPUTS else "") for name in sources}
    for name, (table, source) in sources.items():
        logs[name].read_before = read_before.get(name, frozenset())
        refuse_unknown_columns(table, source, logs[name])
    grids: dict[str, Grid] = {}
    if databases := {name: source for name, (_, source) in sources.items() if source.url}:
        from gridspares.sources.databases.snapshot import read_databases

        grids = read_databases(databases, folder, logs)
    for name, (table, source) in sources.items():
        if source.files:
            grids[name] = read_query(
                source, folder, today, logs[name], [each for _, each in sources.values()]
            )
        elif source.path:
            grids[name] = _read_path(table, source, folder, logs[name])
    return {name: extract(*sources[name], grids[name], today, logs[name]) for name in sources}


def _read_path(table: Table, source: Source, folder: Path, log: Log) -> Grid:
    wanted = wanted_by(table, source)
    grids = [grid for path in source.paths for grid in read_files(path, folder, source, wanted, log)]
    filled = [grid for grid in grids if len(grid)]
    for grid in grids:
        if filled and not len(grid):
            log.note("no_rows", f"{grid.name} has no rows.")
    if len(filled) < 2:
        return (filled or grids)[0]
    tops = [_as_records(grid.take(np.arange(1)), source, Log(log.block)) for grid in filled]
    found = [match_headings(table, shaped, top, log) for top, shaped in tops]
    for grid, own in zip(filled, found, strict=True):
        lacking = [name for name in table.names if name not in own and any(name in each for each in found)]
        if lacking:
            log.note("column_missing", f"{grid.name} lacks {', '.join(lacking)}, which other files have.")
    return join(abridged((Path(p).name if Path(p).is_absolute() else p for p in source.paths), 2), filled)


def extract(table: Table, source: Source, grid: Grid, today: date, log: Log) -> Extract:
    if not len(grid):
        raise GridsparesError(f"{grid.name} has no rows. Check the export{log.and_block}.")
    if table.name == "events" and len(grid) > MAX_EVENT_ROWS:
        raise GridsparesError(
            f"{grid.name} has {len(grid):,} rows; the limit for events is {MAX_EVENT_ROWS:,}. Leave out "
            "other utilities' stations, and the rows that do no harm."
        )
    if source.listed_at:
        log.found = match_headings(table, source, grid, Log(log.block))
        stamps = headings_named(source.listed_at, "listed_at", grid, log)
        grid = latest_listings(cells_of(_LISTED_AT, stamps, grid, source, log), source, today, log)
    grid, source = _as_records(selected(grid, source, log), source, log)
    if not len(grid):
        raise GridsparesError(f"{grid.name} has no rows left to read. Check only and skip under {log.block}.")
    if source.number_units:
        source = with_counts(source, grid, match_headings(table, source, grid, Log(log.block)), log)
    log.found = match_headings(table, source, grid, log)
    grid = as_given = _without_strays(table, source, grid, log)
    if source.number_units:
        rows, found, grid = unit_rows(
            grid, source, log, lambda g, heard: typed_rows(table, source, g, today, heard)
        )
    else:
        rows, found = typed_rows(table, source, grid, today, log)
    unread = unread_headings(source, grid, found, log)
    note_unread(table, source, as_given, found, unread, log)
    if table.name in ("assets", "stations") and not source.number_units:
        name, telling = table.names[0], [h for h in unread if key(h) not in map(key, source.unread)]
        rows = _with(
            rows, "problem", pc.coalesce(rows["problem"], clashes(rows[name], name, grid, telling, log))
        )
    if source.out_when:
        rows, kept = paired(rows, grid, source, log)
        rows, grid = rows.filter(kept), grid.keep(kept)
    if source.listed_at:
        ended, kept = ends(rows, grid, log)
        rows, grid = _with(rows, "ended_at", ended).filter(kept), grid.keep(kept)
    if source.assumed_kind and (unstated := rows["kind"].null_count):
        rows = _with(rows, "kind", pc.fill_null(rows["kind"], source.assumed_kind))
        what = f"{counted(unstated, 'outage')} of no stated kind taken as {source.assumed_kind}"
        log.note("kind_assumed", f"{grid.name}: {what}, by assumed_kind.", "note")
    if demand := DEMAND.get(table.name):
        rows = _with(rows, demand, demand_above_zero(rows, demand, source, grid, log))
    return Extract(
        rows=rows,
        cells=grid.cells,
        found=tuple(found),
        unread=tuple(unread),
        ignored={reason: log.ignored[reason] for reason in IGNORED_REASONS},
        levels=dict(log.notes),
        hashes=log.hashes,
        units=dict(grid.units),
    )


def _as_records(grid: Grid, source: Source, log: Log) -> tuple[Grid, Source]:
    return reading_per_row(grid, source, log) if source.day_per_row and len(grid) else (grid, source)


def _without_strays(table: Table, source: Source, grid: Grid, log: Log) -> Grid:
    """Without a register's totals and remarks, and without rows that repeat another in every cell."""
    dated = [heading for name in _SIGNS_OF_A_UNIT for heading in log.found.get(name, ())]
    if table.name == "assets" and source.path and dated and len(log.found.get("asset_id", ())) == 1:
        grid = transformers_only(grid, log.found["asset_id"][0], dated, log)
    # With nothing to tell one record from another, as in a list of lives, equal rows are separate records.
    keyed = any(not column.nullable and column.type in ("text", "timestamp") for column in table.columns)
    if not keyed or source.number_units:
        return grid
    telling = [heading for c in table.columns if not c.nullable for heading in log.found[c.name]]
    repeated = repeated_rows(grid.cells, telling)
    log.ignored["duplicate"] += int(repeated.sum())
    return grid.keep(~repeated)


def _with(rows: pa.Table, name: str, values: pa.Array) -> pa.Table:
    return rows.set_column(rows.column_names.index(name), rows.field(name), values)
