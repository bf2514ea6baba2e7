"""The publish stage."""

import json
import logging
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from gridspares.catalogue import catalogue
from gridspares.engines.engine import REPLAYS, SEARCHES
from gridspares.pipeline.combine import Combined
from gridspares.pipeline.keeping import keep_what_was_given, update_records, workspace_warnings
from gridspares.pipeline.run import Run
from gridspares.quality.audit import Audit
from gridspares.quality.data_docs import write_data_docs
from gridspares.store.approvals import followed, read_approvals, with_signatures
from gridspares.store.database import NotReplacedError, build_database, install_database
from gridspares.store.durable import move_into_place, write_json
from gridspares.store.history import history_before
from gridspares.store.replays import write_replays
from gridspares.store.runs import (
    ALONE_FOLDER,
    INPUTS_FOLDER,
    MANIFEST,
    RERUN_FOLDER,
    SHARED_FOLDER,
    runs_table,
    surplus_runs,
    write_table,
)
from gridspares.tables.declaration import Column, Invariant, Table, Tables, stack

log = logging.getLogger(__name__)

_FILES = Table(
    "files",
    "",
    (Column("table_name", "text", ""),),
    (Invariant("each table's file holds all its rows", lambda rows: rows["stored"] == rows["made"]),),
)


def publish(run: Run, audit: Audit, combined: Combined) -> str:
    workspace, declared = run.workspace, catalogue()
    pruned = {each.run_id for each in surplus_runs(workspace, run.config.keep_runs, coming=1)}
    history = history_before(workspace, run.run_id, run.skipped, pruned)
    approvals = read_approvals(workspace)
    manifest = run.manifest(
        "succeeded",
        settings=_settings(combined.tables["settings"]),
        input_hashes=audit.hashes,
        last_replacement_id=run.last_number,
        last_approval=approvals[-1].number if approvals else None,
    )
    if combined.partial:
        manifest |= {"as_of": combined.partial.as_of.isoformat(), "scope": combined.partial.scope}
    tables = combined.tables | {
        "runs": with_signatures(runs_table([*history.manifests, manifest]), approvals)
    }
    last = run.previous["approvals"] if approvals and run.previous else None
    tables["approvals"] = followed(workspace, approvals, tables, run.skipped, last)
    tables |= stack([{"warnings": tables["warnings"]}, {"warnings": workspace_warnings(run)}])
    tables = {name: tables.get(name, pd.DataFrame()) for name in declared if name != "quality_checks"}

    rows = _as_declared(tables)
    _write_files(run.draft, rows, combined)
    if SEARCHES in combined.memory:
        searches = combined.memory[SEARCHES].astype({"priced_by_run": "str"})
        searches = searches.fillna({"priced_by_run": run.run_id})
        write_table(run.draft / RERUN_FOLDER, SEARCHES, pa.Table.from_pandas(searches, preserve_index=False))
    files = pd.DataFrame(
        {
            "table_name": name,
            "made": len(frame),
            "stored": pq.read_metadata(run.draft / f"{name}.parquet").num_rows,
        }
        for name, frame in tables.items()
    )
    audit.require("publish", {"files": files, "settings": tables["settings"]}, [_FILES])
    rows["quality_checks"] = declared["quality_checks"].to_arrow(audit.quality_checks())
    write_table(run.draft, "quality_checks", rows["quality_checks"])
    write_data_docs(run.draft, run.run_id, audit.validations)
    manifest["files"] = sorted(
        file.relative_to(run.draft).as_posix() for file in run.draft.rglob("*.parquet")
    )
    keep_what_was_given(run, combined.partial.region if combined.partial else None)
    write_json(run.draft / MANIFEST, manifest)

    database = run.scratch / "results.duckdb"
    build_database(database, rows, history)
    move_into_place(run.draft, workspace.runs / run.run_id)
    try:
        install_database(workspace, database, run.run_id)
    except NotReplacedError as error:
        log.warning("%s", error)
    if REPLAYS in combined.memory:
        write_replays(workspace, combined.memory[REPLAYS])
    shown = tables["replacements"].query("state == 'in_register'")["replacement_id"]
    update_records(run, set() if combined.partial else set(shown))
    log.info("publish  run %s", run.run_id)
    return run.run_id


def _as_declared(tables: Tables) -> dict[str, pa.Table]:
    return {name: catalogue()[name].to_arrow(frame) for name, frame in tables.items()}


def _write_files(draft: Path, published: dict[str, pa.Table], combined: Combined) -> None:
    folders = {draft: published}
    for folder, part in ((ALONE_FOLDER, combined.alone), (SHARED_FOLDER, combined.shared)):
        folders[draft / folder] = _as_declared({name: frame for name, frame in part.items() if len(frame)})
    if isinstance(combined.inputs, Path):
        shutil.copytree(combined.inputs, draft / INPUTS_FOLDER, copy_function=shutil.copyfile)
    else:
        folders[draft / INPUTS_FOLDER] = combined.inputs
    files = [(folder, name, rows) for folder, tables in folders.items() for name, rows in tables.items()]
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        list(threads.map(lambda file: write_table(*file), files))


def _settings(rows: pd.DataFrame) -> list[dict[str, Any]]:
    """The `settings` table, with the pools that agree on a value joined in one entry."""
    entries = []
    pools = len(rows[["region", "pool"]].dropna().drop_duplicates())
    keys = ["name", "engine", "value", "given", "origin"]
    for (name, engine, value, given, origin), same in rows.groupby(keys, dropna=False, sort=False):
        entry = {"name": name, "value": json.loads(value), "given": bool(given), "origin": origin}
        if pd.notna(engine):
            entry["engine"] = engine
        if len(same) < pools and same["pool"].notna().all():
            entry["pools"] = same[["region", "pool"]].to_numpy().tolist()
        entries.append(entry)
    return entries
