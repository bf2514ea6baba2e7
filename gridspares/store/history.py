"""The earlier runs' rows, which `results.duckdb` holds in the schema `history`."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from gridspares.store.runs import Results, Skipped, manifests, runs_in
from gridspares.store.workspace import Workspace, run_number
from gridspares.tables.run import RUNS

HISTORY = ("actions", "recommendations", "failure_rates", "life_fits")
_WHICH_RUN = [RUNS.column("run_id").field, RUNS.column("as_of").field]


@dataclass(frozen=True)
class History:
    manifests: list[dict[str, Any]]
    """Of the runs that are kept, failed ones too, oldest first."""
    parts: dict[str, list[pa.Table]]

    def table(self, name: str, columns: pa.Schema) -> pa.Table:
        none = pa.schema([*_WHICH_RUN, *columns], columns.metadata).empty_table()
        return pa.concat_tables([none, *self.parts[name]], promote_options="permissive")


def history_before(
    workspace: Workspace, run_id: str, skipped: Skipped, to_be_pruned: Collection[str] = ()
) -> History:
    """Of a pruned run there are only the actions."""
    parts: dict[str, list[pa.Table]] = {name: [] for name in HISTORY}
    kept = []
    for run in runs_in(workspace.runs, workspace.failed, workspace.pruned):
        if run_number(run.run_id) >= run_number(run_id):
            break
        pruned = run.folder.parent == workspace.pruned or run.run_id in to_be_pruned
        kept += [] if pruned else [run]
        for name in filter(run.__contains__, ["actions"] if pruned else HISTORY):
            with skipped.if_damaged(run):
                parts[name].append(_with_run(run, name))
    return History(manifests(kept, skipped), parts)


def _with_run(run: Results, name: str) -> pa.Table:
    rows = run.stored(name)
    for place, (field, value) in enumerate(zip(_WHICH_RUN, (run.run_id, run.as_of), strict=True)):
        rows = rows.add_column(place, field, pa.array([value] * len(rows), field.type))
    return rows
