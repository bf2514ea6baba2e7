"""From a grid whose headings are matched to typed rows, each with the reasons why it cannot be read."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridspares.sources.cells.column import Cells, Reading
from gridspares.sources.cells.dates import read_dates
from gridspares.sources.cells.numbers import read_numbers
from gridspares.sources.cells.voltages import one_voltage_a_cell
from gridspares.sources.cells.words import picked, read_words, translate, without_unknowns
from gridspares.sources.grid import Grid, Log, mask_of
from gridspares.sources.headings import (
    is_read_if_suited,
)
from gridspares.sources.shapes.intervals import as_time_of_day
from gridspares.sources.shapes.placeholders import without_default_days, without_nines
from gridspares.sources.source import Source
from gridspares.sources.spelling import is_empty
from gridspares.sources.suiting import Pairs, read_if_suited
from gridspares.tables.declaration import Column, Table


def typed_rows(
    table: Table, source: Source, grid: Grid, today: date, log: Log
) -> tuple[pa.Table, dict[str, tuple[str, ...]]]:
    """The rows, and the headings of the columns that were read."""
    cells = {name: cells_of(table.column(name), each, grid, source, log) for name, each in log.found.items()}
    if table.name == "assets":
        cells = {name: without_unknowns(each) for name, each in cells.items()}
    cells, alternatives = one_voltage_a_cell(cells, source)
    pairs = [(cells[column.name], column) for column in table.columns if column.name in cells]
    sure = [pair for pair in pairs if not is_read_if_suited(table, pair[1].name, source)]
    readings = _read_columns(sure, source, today)
    for each, column in pairs:
        if column.name not in readings:
            suited = read_if_suited(each, column, sure, lambda some: _read_columns(some, source, today))
            readings |= {column.name: suited} if suited else {}
    if table.name == "assets":
        for name in filter(readings.__contains__, ("rating_mva", "emergency_rating_mva", "hv_kv", "lv_kv")):
            readings[name] = without_nines(cells[name], readings[name])
        if dates := readings.get(name := "in_service_date"):
            readings[name] = without_default_days(cells[name], dates, readings.get("station_id"), today)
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


def cells_of(column: Column, headings: tuple[str, ...], grid: Grid, source: Source, log: Log) -> Cells:
    """A column's text, after the user's `patterns` and `values`."""
    name, values = column.name, source.values.get(column.name, {})
    parts = [Cells(name, h, grid.cells[h], grid, log, grid.typed.get(h)) for h in headings]
    if len(parts) > 1 and column.type in ("date", "timestamp"):
        # "Still out" or "N/A" may stand in the date's column, in the time's, or in both.
        words = {word: meaning for word, meaning in values.items() if word}
        parts = [_without_empty_marks(translate(part, column, words)) for part in parts]
    whole = parts[0] if len(parts) == 1 else _joined(name, headings, [part.text for part in parts], grid, log)
    return translate(picked(whole, source.patterns.get(name)), column, values)


def _without_empty_marks(cells: Cells) -> Cells:
    marks = cells.distinct.rows_of(list(map(is_empty, cells.distinct.texts)))
    return replace(cells, text=pc.if_else(marks, None, cells.text))


def _joined(name: str, headings: tuple[str, ...], parts: list[pa.Array], grid: Grid, log: Log) -> Cells:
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
