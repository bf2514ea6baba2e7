"""Building `results.duckdb` aside and renaming it into place, so that no reader sees half a run."""

from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

import duckdb
import pyarrow as pa

from gridspares.duck import connect, fetch, literal
from gridspares.errors import GridsparesError
from gridspares.store.approvals import followed, read_approvals, with_signatures
from gridspares.store.durable import move_into_place
from gridspares.store.history import HISTORY, History, history_before
from gridspares.store.older_formats import with_declared_columns
from gridspares.store.runs import Results, Skipped, require_last_run
from gridspares.store.seal import discard_edits, seal
from gridspares.store.workspace import Workspace, run_number
from gridspares.tables.run import APPROVALS, RUNS


class NotReplacedError(GridsparesError):
    """`results.duckdb` still holds what it did."""


def build_database(file: Path, tables: Mapping[str, pa.Table], history: History) -> None:
    with closing(connect(file, max(map(len, tables.values())))) as db:
        _fill(db, tables, history)
        db.execute("checkpoint")


def database_in_memory(workspace: Workspace, run: Results) -> duckdb.DuckDBPyConnection:
    """What `results.duckdb` would hold, if this were the last run."""
    contents, db = _contents(workspace, run), connect()
    _fill(db, *contents)
    return db


def install_database(workspace: Workspace, file: Path, run_id: str) -> None:
    seal(workspace, file, run_id)
    try:
        discard_edits(workspace)
        move_into_place(file, workspace.results)
    except PermissionError:
        raise NotReplacedError(
            f"The system refused to replace {workspace.results}, which still holds earlier results. "
            f"gridspares' own commands, dashboard and alerts use run {run_id}; other programs do not.\n"
            "Close those that have the file open, then run `gridspares publish`."
        ) from None
    discard_edits(workspace)  # any that a client of the old file made meanwhile


def publish_last_run(workspace: Workspace) -> Results:
    """The caller holds the workspace's turn."""
    last, draft = require_last_run(workspace), workspace.staging / "results.duckdb"
    try:
        build_database(draft, *_contents(workspace, last))
        install_database(workspace, draft, last.run_id)
    finally:
        draft.unlink(missing_ok=True)
    return last


def _contents(workspace: Workspace, run: Results) -> tuple[dict[str, pa.Table], History]:
    """A run's files never change, so a signature that came after it is added here."""
    tables, skipped, approvals = (
        {name: run.stored(name) for name in run},
        Skipped(),
        read_approvals(workspace),
    )
    approvals = [each for each in approvals if run_number(each.run_id) <= run_number(run.run_id)]
    if approvals and approvals[-1].number != run.manifest.get("last_approval"):
        tables["runs"] = RUNS.to_arrow(with_signatures(run["runs"], approvals))
        tables["approvals"] = APPROVALS.to_arrow(followed(workspace, approvals, run, skipped))
    return tables, history_before(workspace, run.run_id, skipped)


def _fill(db: duckdb.DuckDBPyConnection, tables: Mapping[str, pa.Table], history: History) -> None:
    """The tables carry their own descriptions, so a run can be published again by any later version."""
    db.execute("begin; create schema history")
    for name, rows in sorted(tables.items()):
        _create(db, f'"{name}"', rows)
    for name in filter(tables.__contains__, HISTORY):
        _create(db, f"history.{name}", history.table(name, tables[name].schema))
    db.execute("commit")


def read_published(results: duckdb.DuckDBPyConnection, name: str) -> pa.Table:
    """A table of `results.duckdb` with today's columns. It is empty if that release had no such table."""
    stored = "from duckdb_tables() where schema_name = 'main' and table_name = ?"
    rows = fetch(results, f'from "{name}"') if len(fetch(results, stored, [name])) else pa.table({})
    return with_declared_columns(name, rows)


def _create(db: duckdb.DuckDBPyConnection, name: str, rows: pa.Table) -> None:
    db.register("incoming", rows)
    db.execute(";".join([f"create table {name} as from incoming", *_comments(name, rows.schema)]))
    db.unregister("incoming")


def _comments(name: str, schema: pa.Schema) -> list[str]:
    return [
        f"comment on table {name} is {_description(schema)}",
        *(f'comment on column {name}."{field.name}" is {_description(field)}' for field in schema),
    ]


def _description(described: pa.Schema | pa.Field) -> str:
    return literal(described.metadata[b"description"].decode())
