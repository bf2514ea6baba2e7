"""Joins or reshapes several files with the user's DuckDB SQL."""

import re
import threading
from collections.abc import Collection
from dataclasses import replace
from datetime import date
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.compute as pc

from gridspares.errors import GridsparesError
from gridspares.limits import MAX_QUERY_ROWS, MAX_QUERY_WORKING_BYTES, ROWS_OF_ANY_QUERY
from gridspares.sources.cells.column import Cells
from gridspares.sources.cells.dates import read_dates
from gridspares.sources.cells.notation import parse_date
from gridspares.sources.cells.numbers import read_numbers
from gridspares.sources.cells.words import read_text_column
from gridspares.sources.formats.files import read_files
from gridspares.sources.grid import Ambiguity, Grid, Log, join, mask_of, refuse_too_many_rows
from gridspares.sources.headings import Wanted
from gridspares.sources.repeats import connect_sealed
from gridspares.sources.source import Source
from gridspares.sources.stored import grid_of
from gridspares.tables.declaration import Column
from gridspares.wording import counted, quoted

# Typing these would lose something: leading zeros, digits or an offset.
_CODE = r"^\s*[-+]?(0\d|\d{16})|\d[eE]\d"
_ID_HEADING = re.compile(r"(?i:(^|[\W_])(id|no|nr|number|code|ref)\W*$)|[a-z]I[Dd]$")
_TIME_OF_DAY = r"(?i)[\s\pZ,T_:]+\d\d?(:\d\d|h\d\d|[\s\pZ]?[ap]m\b).*"
_ZONED = r"(?i):\d\d(\.\d+)?\s*([-+]\d|z|[a-z]{1,3}t\b|utc)"
_TOO_LARGE = r"Out of Memory Error|Invalid Input Error: Arrow Appender"
_BATCH_ROWS = 512


def read_query(source: Source, folder: Path, today: date, log: Log, others: Collection[Source]) -> Grid:
    """`others` are all the sources, since a file's columns may be read by another's query."""
    tables, point_is_decimal = {}, True
    for name, file in source.files.items():
        grid = join(file.path, read_files(file.path, folder, source.options_for(file), Wanted(name), log))
        if not len(grid):
            raise GridsparesError(f"{grid.name} has no rows. Export it again.")
        broken = mask_of(grid.places["problem"].is_valid())
        if broken.any():
            row = int(broken.argmax())
            raise GridsparesError(
                f"{grid.place(row)}: {grid.places['problem'][row]}. Mend the row: a query needs whole files."
            )
        tables[name] = pa.table(
            {heading: _typed(grid, heading, source, today, log) for heading in grid.headings}
        )
        point_is_decimal &= grid.point_is_decimal
        readers = [each for each in others if file.path in (f.path for f in each.files.values())]
        if unread := [h for h in grid.headings if not any(_may_use(each, h) for each in readers)]:
            log.note(
                "columns_unread", f"{grid.name}: columns not read: {quoted(unread, len(unread))}.", "note"
            )
    result = _run(source, tables, log)
    sizes = ", ".join(f"{name} ({counted(table.num_rows, 'row')})" for name, table in tables.items())
    if result.num_rows not in (table.num_rows for table in tables.values()):
        log.note(
            "query_rows",
            f"The query under {log.block} made {counted(result.num_rows, 'row')} of {sizes}.",
            "note",
        )
    # The rows that are accounted for are the query's.
    log.ignored.clear()
    return grid_of(f"query on {', '.join(log.hashes)}", result, point_is_decimal=point_is_decimal)


def _typed(grid: Grid, heading: str, source: Source, today: date, log: Log) -> pa.Array:
    """Numbers or dates where every cell is one beyond doubt, for SQL to sum and sort; otherwise text."""
    # A trial that fails must leave no notes.
    cells = Cells(heading, heading, grid.cells[heading], grid, Log(log.block), grid.typed.get(heading))
    text = read_text_column(replace(cells, name="")).values
    text = pc.if_else(cells.matching(r"^\s*#[A-Z#]{3}"), cells.text, text)
    if text.null_count == len(text) or _ID_HEADING.search(heading):
        return text
    first = text.drop_null()[0].as_py()
    try:
        if re.fullmatch(r"[-+]?[\d.,' ]+([eE][-+]\d+)?", first) and not cells.matching(_CODE).any():
            (numbers,) = read_numbers([(cells, Column(heading, "number", ""))], source)
            if numbers.problems is None:
                whole = pc.all(pc.equal(numbers.values, pc.floor(numbers.values))).as_py()
                small = pc.max(pc.abs(numbers.values)).as_py() < 2**53
                return numbers.values.cast(pa.int64()) if whole and small else numbers.values
        if _names_a_day(first):
            return _dates(cells, text, source, today, log)
    except Ambiguity as doubt:
        if _may_use(source, heading):
            log.note("left_as_text", f"The query sees a column as text. {' '.join(str(doubt).split())}")
    return text


def _may_use(source: Source, heading: str) -> bool:
    return bool(re.search(rf"(?i){re.escape(heading)}|(select|[.,])\s*\*|columns\(", source.query or ""))


def _names_a_day(text: str) -> bool:
    """With its century, which the column that it becomes would decide."""
    written = parse_date(re.sub(_TIME_OF_DAY.replace(r"\pZ", ""), "", text))
    return bool(written and written.form in ("day", "numeric", "placeholder") and not written.short_year)


def _dates(cells: Cells, text: pa.Array, source: Source, today: date, log: Log) -> pa.Array:
    days = pc.replace_substring_regex(text, _TIME_OF_DAY, "").unique().drop_null().to_pylist()
    if not all(map(_names_a_day, days)) or cells.matching(_ZONED).any():
        return text
    on_its_own_clock = source.model_copy(update={"timezone": "UTC"})
    (times,) = read_dates([(cells, Column(cells.name, "timestamp", ""))], on_its_own_clock, today)
    if times.problems is not None:
        return text
    if _may_use(source, cells.heading):
        log.notes |= cells.log.notes
    dates = times.values.cast(pa.date32())
    return dates if dates.cast(times.values.type).equals(times.values) else times.values


def _run(source: Source, tables: dict[str, pa.Table], log: Log) -> pa.Table:
    # Reshaping can make a row of every cell. Only a join that has run away makes more.
    cells = sum(table.num_rows * table.num_columns for table in tables.values())
    most = min(max(ROWS_OF_ANY_QUERY, cells), MAX_QUERY_ROWS)
    with connect_sealed() as connection:
        alarm = threading.Timer(source.query_timeout_seconds, connection.interrupt)
        try:
            statements = connection.extract_statements(source.query or "")
            if not statements or statements[-1].type != duckdb.StatementType.SELECT:
                raise GridsparesError(f"{log.block}: query must be a SELECT.")
            for name, table in tables.items():
                connection.register(name, table)
            # One thread gives the rows in the same order every night.
            room = MAX_QUERY_WORKING_BYTES + 4 * sum(table.nbytes for table in tables.values())
            connection.execute(f"""
                set threads = 1; set memory_limit = '{room}B';
                set python_enable_replacements = false; set lock_configuration = true
            """)
            alarm.start()
            result = connection.sql(source.query or "")
            # Counting is quick and takes no room: it neither sorts the rows nor keeps them.
            (rows,) = result.limit(most + 1).count("*").fetchall()[0]
            refuse_too_many_rows(f"The query under {log.block}", rows, len(result.columns), most)
            return _fetch(result, room)
        except (duckdb.Error, pa.ArrowException, OSError, MemoryError) as error:
            # From within a stream, DuckDB's errors come as Arrow's, with only their words.
            if isinstance(error, MemoryError) or re.match(_TOO_LARGE, str(error)):
                raise GridsparesError(
                    f"The query under {log.block} needs more than its limit of {room / 2**30:.1f} GiB of "
                    "memory. Check that every join has its condition, and that it makes no very long text."
                ) from None
            if alarm.finished.is_set():
                raise GridsparesError(
                    f"The query took over {source.query_timeout_seconds:g} seconds. Check its joins. "
                    + log.remedy("query_timeout_seconds higher")
                ) from None
            known = "; ".join(f"{name} has {', '.join(table.column_names)}" for name, table in tables.items())
            raise GridsparesError(
                f"{log.block}: the query failed. {error}\nIt can read only its files: {known}."
            ) from None
        finally:
            alarm.cancel()


def _fetch(result: duckdb.DuckDBPyRelation, room: int) -> pa.Table:
    """DuckDB's limit does not count the rows that it has handed over."""
    reader, batches = result.to_arrow_reader(_BATCH_ROWS), []
    for batch in reader:
        batches.append(batch)
        if (room := room - batch.nbytes) < 0:
            raise MemoryError
    return pa.Table.from_batches(batches, reader.schema)
