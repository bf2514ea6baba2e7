"""Reads tables from databases. All those of one database come from one snapshot, or none does."""

import hashlib
import time
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Event, Thread
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import sqlalchemy as sql

from gridspares.errors import GridsparesError
from gridspares.limits import MAX_FILE_BYTES
from gridspares.sources.databases.dialects import (
    TESTED,
    THICK_MODE,
    begin_snapshot,
    columns_in_utc,
    dropped_on_failure,
    open_engine,
    prepare_for,
)
from gridspares.sources.databases.faults import Fault, diagnose, timed_out
from gridspares.sources.databases.statements import AS_WRITTEN, Statement, is_select, statement_for
from gridspares.sources.grid import Grid, Log, Mask, make_grid, refuse_too_many_columns, refuse_too_many_rows
from gridspares.sources.source import Source
from gridspares.sources.stored import column_of
from gridspares.wording import quoted

BATCH_ROWS, BATCH_BYTES = 20_000, 2**25
_FIRST_ROWS = 20
"""They tell how long a row is."""
_GRACE_SECONDS = 0.5  # lets the server's own time limit speak first


def read_databases(sources: Mapping[str, Source], folder: Path, logs: Mapping[str, Log]) -> dict[str, Grid]:
    for name, source in sources.items():
        if source.query and not is_select(source.query):
            raise GridsparesError(f"{logs[name].block}: query must be a SELECT, since sources are read-only.")
    grids: dict[str, Grid] = {}
    urls = dict.fromkeys(source.url for source in sources.values() if source.url)
    # Oracle's thick mode holds for the whole process, and cannot be turned on after a connection without it.
    for url in sorted(urls, key=lambda url: THICK_MODE not in url.get_secret_value()):
        grids |= _read_with_retries({n: s for n, s in sources.items() if s.url == url}, folder, logs)
    for name, grid in grids.items():
        logs[name].hashes[grid.name] = _hash_of_rows(grid.cells)
    return grids


def _read_with_retries(
    sources: Mapping[str, Source], folder: Path, logs: Mapping[str, Log]
) -> dict[str, Grid]:
    """A retry starts the snapshot afresh: half of one and half of another would not agree."""
    tries = 0
    while True:
        name, outcome = _read_on_time(sources, folder, logs)
        tries += 1
        if not isinstance(outcome, Fault):
            return outcome
        if not outcome.passing or tries > sources[name].retries:
            again = f" It was tried {tries} times." if tries > 1 else ""
            raise GridsparesError(f"{logs[name].block}: {outcome.message}{again}")
        logs[name].note(
            "database_retried",
            f"{logs[name].block} was read again: {outcome.message.split(' (')[0]}.",
            "note",
        )
        time.sleep(sources[name].retry_wait_seconds * 2 ** (tries - 1))


def _read_on_time(
    sources: Mapping[str, Source], folder: Path, logs: Mapping[str, Log]
) -> tuple[str, dict[str, Grid] | Fault]:
    """In a thread of its own, since a driver may wait for ever on a server that has gone silent."""
    reports: SimpleQueue[Any] = SimpleQueue()
    abandoned = Event()
    name, connected = next(iter(sources)), False
    Thread(target=_read_snapshot, args=(sources, folder, logs, reports, abandoned), daemon=True).start()
    limit = None  # loading the driver is not timed
    try:
        while True:
            source = sources[name]
            try:
                report = reports.get(timeout=limit)
            except Empty:
                return name, timed_out(source, connected=connected)
            if report is None:
                limit = source.connect_timeout_seconds + _GRACE_SECONDS
            elif isinstance(report, str):
                name, connected = report, True
                limit = sources[name].query_timeout_seconds + _GRACE_SECONDS
            else:
                return name, report
    finally:
        abandoned.set()


def _read_snapshot(
    sources: Mapping[str, Source],
    folder: Path,
    logs: Mapping[str, Log],
    reports: SimpleQueue[Any],
    abandoned: Event,
) -> None:
    """Reports None on dialling, each source's name as it begins, and last the grids or the fault."""
    source, connected = next(iter(sources.values())), False
    slowest = max(each.query_timeout_seconds for each in sources.values())
    try:
        assert source.url is not None
        patient = source.model_copy(update={"query_timeout_seconds": slowest})
        engine = open_engine(source.url.get_secret_value(), patient, folder)
        reports.put(None)
        grids = {}
        with engine.connect() as connection:
            connected = True
            begin_snapshot(connection)
            for name, source in sources.items():
                reports.put(name)
                with ExitStack() as closing, dropped_on_failure(connection):
                    prepare_for(connection, source)
                    statement = statement_for(connection, source)
                    result = closing.enter_context(_execute(connection, statement))
                    grids[name] = _read_rows(
                        result, statement, source.table or f"query for {name}", abandoned
                    )
                if statement.left_out:
                    logs[name].note(
                        "columns_left_out",
                        f"{logs[name].block}: left out {quoted(statement.left_out)}, of a type that the "
                        "driver cannot read. To use such a column, cast it to text in a query.",
                        "note",
                    )
                if connection.dialect.name not in TESTED and len(sources) > 1:
                    logs[name].note(
                        "snapshot_untested",
                        f"Tables from {connection.dialect.name} may not come from one snapshot.",
                    )
        reports.put(grids)
    except Exception as error:
        reports.put(diagnose(error, source, connected=connected))


def _execute(connection: sql.Connection, statement: Statement) -> sql.CursorResult[Any]:
    streamed = {"stream_results": True, "max_row_buffer": BATCH_ROWS}
    return connection.exec_driver_sql(statement.text, execution_options=streamed | AS_WRITTEN)


def _read_rows(result: sql.CursorResult[Any], statement: Statement, origin: str, abandoned: Event) -> Grid:
    headings = list(result.keys())
    refuse_too_many_columns(origin, len(headings))
    in_utc = columns_in_utc(result.connection, result.cursor.description if result.cursor else ())
    batches: list[list[tuple[pa.Array, Mask]]] = [[] for _ in headings]
    count, wanted, sizes = 0, _FIRST_ROWS, np.zeros(len(headings), np.int64)
    while rows := result.fetchmany(wanted):
        count += len(rows)
        refuse_too_many_rows(origin, count, len(headings))
        if abandoned.is_set():
            raise GridsparesError("the read was given up.")
        for column, values in zip(batches, zip(*rows, strict=True), strict=True):
            column.append(column_of(values))
        latest = np.array([column[-1][0].nbytes for column in batches], np.int64)
        sizes += latest
        _refuse_too_much_text(origin, headings, sizes)
        wanted = max(1, min(4 * wanted, BATCH_ROWS, BATCH_BYTES * len(rows) // max(int(latest.sum()), 1)))
    columns = [pa.chunked_array([text for text, _ in column], pa.string()) for column in batches]
    for position in (*in_utc, *statement.in_utc):
        columns[position] = pc.binary_join_element_wise(columns[position], "Z", "")
    typed = [np.concatenate([mask for _, mask in column]) if column else None for column in batches]
    return make_grid(origin, headings, columns, typed=typed, point_is_decimal=True)


def _refuse_too_much_text(origin: str, headings: list[str], sizes: np.ndarray) -> None:
    """As much as a file may hold, and half that in a column, which is all that Arrow can."""
    if sizes.sum() > MAX_FILE_BYTES or sizes.max(initial=0) >= MAX_FILE_BYTES // 2:
        raise GridsparesError(
            f"{origin} gives more than its limit of {MAX_FILE_BYTES / 2**30:g} GiB of text, or half that "
            f'in a column. The largest is "{headings[sizes.argmax()]}". Leave it out, with a query.'
        )


def _hash_of_rows(cells: pa.Table) -> str:
    """The same for the same rows in any order: a database promises none."""
    digest = hashlib.sha256("\x1f".join(cells.column_names).encode())
    rows = pc.binary_join_element_wise(*cells.columns, "\x1f", null_handling="replace")
    ordered = rows.cast(pa.large_string()).sort()
    for start in range(0, len(ordered), BATCH_ROWS):
        digest.update(("\x1e" + "\x1e".join(ordered[start : start + BATCH_ROWS].to_pylist())).encode())
    return digest.hexdigest()
