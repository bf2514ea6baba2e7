"""Opening the published results. This stays light: `sql` needs it, and must start at once."""

import logging
from collections.abc import Iterable
from contextlib import closing
from typing import TYPE_CHECKING, NamedTuple

import duckdb

from gridspares.duck import connect, literal
from gridspares.errors import GridsparesError
from gridspares.store.seal import is_edited
from gridspares.store.workspace import Workspace, run_folders

if TYPE_CHECKING:
    from gridspares.tables.declaration import Tables

log = logging.getLogger(__name__)


class Opened(NamedTuple):
    db: duckdb.DuckDBPyConnection
    caution: str | None
    """Why `results.duckdb` was not used, if it was not."""


def open_results(workspace: Workspace) -> duckdb.DuckDBPyConnection:
    """A view of the latest run, for reading."""
    return open_latest(workspace).db


def read_tables(workspace: Workspace, names: Iterable[str]) -> "Tables":
    """Of the latest run, with today's columns."""
    from gridspares.store.database import read_published
    from gridspares.tables.declaration import to_pandas

    with closing(open_results(workspace)) as results:
        return {name: to_pandas(read_published(results, name)) for name in names}


def open_latest(workspace: Workspace) -> Opened:
    """From `results.duckdb` if that equals the latest run, and else from the run's own files."""
    newest = [folder.name for folder in run_folders(workspace.runs)[-1:]]
    if not newest and not workspace.results.exists():
        raise workspace.no_results()
    db = connect()
    if (fault := _attach(db, workspace, *newest)) is None:
        return Opened(db, None)
    db.close()

    from gridspares.store.database import database_in_memory
    from gridspares.store.runs import last_run

    if (run := last_run(workspace)) is None:
        raise GridsparesError(
            f"{workspace.results} {fault}, and no whole run is kept. Make one with `gridspares run`."
        )
    caution = (
        f"{workspace.results.name} {fault}, so these results are read from run {run.run_id} itself. To "
        "mend it for other programs, close those that have it open, and run `gridspares publish`."
    )
    log.warning("%s", caution)
    return Opened(database_in_memory(workspace, run), caution)


def fault_of_database(workspace: Workspace, run_id: str) -> str | None:
    """For those who read `results.duckdb` with other programs, a sentence if it lacks this run."""
    with closing(connect()) as db:
        fault = _attach(db, workspace, run_id)
    return fault and f"{workspace.results.name} {fault}. Close it, and run `gridspares publish`."


def _attach(db: duckdb.DuckDBPyConnection, workspace: Workspace, newest: str = "") -> str | None:
    """What is wrong with the file, if anything.

    It is attached, not opened: DuckDB would hand a process that has it open the old file again, after a run
    has renamed a new one into place.
    """
    if not workspace.results.exists():
        return "is missing"
    try:
        db.execute(f"attach {literal(str(workspace.results))} as results (read_only); use results")
        if not newest:  # the file was copied here alone, so there is nothing to hold it to
            return None
        [(run_id,)] = db.execute("select coalesce(max(run_id), '') from runs").fetchall()
    except duckdb.Error:
        return "cannot be opened: it is damaged, or a program has it open for writing"
    if run_id < newest:
        return "holds an earlier run"
    return "has been edited" if is_edited(workspace, run_id) else None
