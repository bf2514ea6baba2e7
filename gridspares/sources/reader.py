"""The one way in for every source: find the rows, match the headings, read each column by its type."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridspares.errors import GridsparesError
from gridspares.sources.cells.column import Cells, Reading
from gridspares.sources.cells.dates import read_dates
from gridspares.sources.cells.numbers import read_numbers
from gridspares.sources.cells.voltages import one_voltage_a_cell
from gridspares.sources.cells.words import picked, read_words, translate
from gridspares.sources.extract import Extract
from gridspares.sources.formats.files import read_files
from gridspares.sources.formats.layout import transformers_only
from gridspares.sources.grid import Grid, Log, join, mask_of
from gridspares.sources.headings import is_read_if_suited, match_headings, refuse_unknown_columns, wanted_by
from gridspares.sources.query import read_query
from gridspares.sources.repeats import repeated_rows
from gridspares.sources.shapes.demand import DEMAND, demand_above_zero
from gridspares.sources.shapes.ids import clashes, numbered, units_on_each_row
from gridspares.sources.shapes.intervals import as_time_of_day, reading_per_row
from gridspares.sources.shapes.selection import selected
from gridspares.sources.shapes.status_changes import paired
from gridspares.sources.source import Source
from gridspares.sources.spelling import key
from gridspares.sources.suiting import Pairs, read_if_suited
from gridspares.sources.unread import note_unread, unread_headings
from gridspares.tables.declaration import Table
from gridspares.tables.inputs import INPUTS
from gridspares.wording import abridged

IGNORED_REASONS = ("blank", "totals", "units", "duplicate", "by_setting")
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
    grid, source = _as_records(selected(grid, source, log), source, log)
    if not len(grid):
        raise GridsparesError(f"{grid.name} has no rows left to read. Check only and skip under {log.block}.")
    log.found = match_headings(table, source, grid, log)
    grid = _without_strays(table, source, grid, log)
    rows, found = _typed_rows(table, source, grid, today, log)
    unread = unread_headings(source, grid, found, log)
    note_unread(table, source, grid, found, unread, log)
    if source.number_units:
        each = np.repeat(np.arange(len(grid)), units := units_on_each_row(rows, grid))
        rows = _with(rows, "quantity", pc.if_else(units > 1, 1.0, rows["quantity"])).take(each)
        grid = grid.take(each)
        rows = _with(rows, "asset_id", numbered(rows, grid, log))
    elif table.name in ("assets", "stations"):
        name, telling = table.names[0], [h for h in unread if key(h) not in map(key, source.unread)]
        rows = _with(
            rows, "problem", pc.coalesce(rows["problem"], clashes(rows[name], name, grid, telling, log))
        )
    if source.out_when:
        rows, kept = paired(rows, grid, source, log)
        rows, grid = rows.filter(kept), grid.keep(kept)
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


def _typed_rows(
    table: Table, source: Source, grid: Grid, today: date, log: Log
) -> tuple[pa.Table, dict[str, tuple[str, ...]]]:
    """The rows, and the headings of the columns that were read."""
    cells = {}
    for name, headings in log.found.items():
        part = picked(_cells(name, headings, grid, log), source.patterns.get(name))
        cells[name] = translate(part, table.column(name), source.values.get(name, {}))
    cells, alternatives = one_voltage_a_cell(cells, source)
    pairs = [(cells[column.name], column) for column in table.columns if column.name in cells]
    sure = [pair for pair in pairs if not is_read_if_suited(table, pair[1].name, source)]
    readings = _read_columns(sure, source, today)
    for each, column in pairs:
        if column.name not in readings:
            suited = read_if_suited(each, column, sure, lambda some: _read_columns(some, source, today))
            readings |= {column.name: suited} if suited else {}
    read = [pair for pair in pairs if pair[1].name in readings]
    found = {name: log.found.get(name) or log.found["hv_kv"] for name in table.names if name in readings}
    for name, listed in alternatives.items():
        given = readings.get(name, listed)
        readings[name] = replace(listed, values=pc.coalesce(listed.values, given.values))
    nulls = {
        kind: pa.nulls(len(grid), kind) for kind in {f.type for f in table.schema if f.name not in readings}
    }
    values = [readings[f.name].values if f.name in readings else nulls[f.type] for f in table.schema]
    rows = pa.Table.from_arrays(values, schema=table.schema)
    for name in ("source", "row_number"):
        rows = rows.append_column(name, grid.places[name])
    required = [] if source.number_units else [c.name for c in table.columns if not c.nullable]
    return rows.append_column("problem", _problems(grid, read, readings, required)), found


def _with(rows: pa.Table, name: str, values: pa.Array) -> pa.Table:
    return rows.set_column(rows.column_names.index(name), rows.field(name), values)


def _cells(name: str, headings: tuple[str, ...], grid: Grid, log: Log) -> Cells:
    parts = [grid.cells[heading] for heading in headings]
    if len(parts) == 1:
        return Cells(name, headings[0], parts[0], grid, log, grid.typed.get(headings[0]))
    # A date that is joined to a time may carry a midnight of its own.
    parts[0] = pc.replace_substring_regex(parts[0], r"[ T]00:00(:00)?$", "")
    # A workbook stores 24:00 as its first day, unless the cell is formatted as a duration.
    parts[-1] = pc.replace_substring_regex(
        parts[-1], r"^(1900-01-01|1899-12-31|1904-01-02)( 00:00:00)?$", "24:00"
    )
    if name == "time":
        parts[-1] = as_time_of_day(headings[-1], parts[-1])
    joined = pc.binary_join_element_wise(*parts, " ", null_handling="replace")
    return Cells(name, " + ".join(headings), joined, grid, log)


def _read_columns(columns: Pairs, source: Source, today: date) -> dict[str, Reading]:
    """Side by side, since Arrow and NumPy work outside the interpreter's lock."""
    dates = [pair for pair in columns if pair[1].type in ("date", "timestamp")]
    numbers = [pair for pair in columns if pair[1].type == "number"]
    words = [pair for pair in columns if pair[1].type == "text"]
    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        read_as_dates = pool.submit(read_dates, dates, source, today)
        read_as_numbers = pool.submit(read_numbers, numbers, source)
        read_as_words = pool.map(lambda pair: read_words(*pair), words)
        read = [*read_as_dates.result(), *read_as_numbers.result(), *read_as_words]
    by_name = {column.name: each for (_, column), each in zip(dates + numbers + words, read, strict=True)}
    return {column.name: by_name[column.name] for _, column in columns}


def _problems(grid: Grid, columns: Pairs, readings: Mapping[str, Reading], required: list[str]) -> pa.Array:
    """Each row's reasons, joined. A row whose cells are out of place needs no other."""
    reasons: list[pa.Array] = []
    for cells, column in columns:
        reading = readings[column.name]
        for each in (reading, readings.get(f"other_{column.name}")):
            if each and each.problems is not None:
                reasons.append(each.problems)
        if column.name in required and reading.values.null_count:
            empty = mask_of(reading.values.is_null())
            if reading.problems is not None:
                empty &= mask_of(reading.problems.is_null())
            written = mask_of(pc.match_substring_regex(cells.text, r"\d")) & empty
            kinds = pa.array(
                [None, f"{column.name} is empty", f"{column.name} is a placeholder"], pa.string()
            )
            reasons.append(kinds.take(empty.astype(np.int8) + written))
    problems = pa.nulls(len(grid), pa.string())
    for each in reasons:
        problems = pc.coalesce(pc.binary_join_element_wise(problems, each, "; "), problems, each)
    broken = grid.places["problem"]
    return problems if broken.null_count == len(grid) else pc.coalesce(broken, problems)
