"""The signed plans: one small file a signature, never deleted."""

import datetime as dt
import logging
from collections.abc import Mapping

import pandas as pd

from gridspares.schema import Model, validate
from gridspares.store.durable import DamagedError, read_json, write_json
from gridspares.store.fulfilment import PURCHASES, lines_done
from gridspares.store.runs import Results, Skipped, now
from gridspares.store.workspace import Workspace
from gridspares.tables.run import APPROVALS, RUNS

log = logging.getLogger(__name__)


class Approval(Model):
    number: int
    run_id: str
    approved_at: dt.datetime
    approved_by: str | None
    note: str | None


def read_approvals(workspace: Workspace) -> list[Approval]:
    """In the order of their signing."""
    found = []
    for file in sorted(workspace.approvals.glob("[0-9]*.json")):
        try:
            data = read_json(file)
        except DamagedError as error:
            log.warning("%s", error)
            continue
        del data["format_version"]
        found.append(validate(Approval, data, str(file)))
    return found


def sign(workspace: Workspace, run_id: str, by: str | None, note: str | None) -> None:
    """The caller holds the workspace's turn, so that the run is not pruned meanwhile."""
    workspace.approvals.mkdir(exist_ok=True)
    numbers = [int(file.name.partition("_")[0]) for file in workspace.approvals.glob("[0-9]*_*.json")]
    number = max(numbers, default=0) + 1
    approval = Approval(number=number, run_id=run_id, approved_at=now(), approved_by=by, note=note)
    write_json(workspace.approvals / f"{number:06d}_{run_id}.json", approval.model_dump(mode="json"))


def with_signatures(runs: pd.DataFrame, approvals: list[Approval]) -> pd.DataFrame:
    latest = {each.run_id: each for each in approvals}
    signed = {
        name: [getattr(latest.get(run_id), name, None) for run_id in runs["run_id"]]
        for name in ("approved_at", "approved_by")
    }
    return RUNS.conform(runs.assign(**signed))


def followed(
    workspace: Workspace,
    approvals: list[Approval],
    tables: Mapping[str, pd.DataFrame],
    skipped: Skipped,
    last: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """The table `approvals`, for a run with these tables. `last` is that of the run before."""
    for approval in approvals[-1:]:
        signed = Results(workspace.runs / approval.run_id)
        with skipped.if_damaged(signed):
            signed.require_whole()
            lines = lines_done(signed, tables)
            if last is not None and list(last["run_id"]) == [signed.run_id] * len(lines):
                # A spare that was moved may since have been used, which leaves no trace of the move.
                moved = (last["done"] * ~last["action"].isin(PURCHASES)).to_numpy()
                lines["done"] = lines["done"].clip(lower=moved)
            rows = lines.assign(**approval.model_dump(), approved=lines["quantity"])
            rows["outstanding"] = rows["approved"] - rows["done"]
            return APPROVALS.conform(rows.reindex(columns=APPROVALS.names))
    return APPROVALS.conform(pd.DataFrame())
