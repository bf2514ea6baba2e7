"""Runs on one workspace take turns. The system frees a lock when its holder dies."""

import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from gridspares.errors import GridsparesError
from gridspares.store.database import publish_last_run
from gridspares.store.durable import HeldOpenError, move_into_place, write_json
from gridspares.store.runs import MANIFEST, manifests, runs_in
from gridspares.store.workspace import Workspace

log = logging.getLogger(__name__)

_FINISHED = ".finished"


@contextmanager
def turn(workspace: Workspace) -> Iterator[None]:
    """Wait for the workspace, and clear away what a killed run left."""
    workspace.create()
    lock = FileLock(workspace.folder / ".run.lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        log.info("Waiting for another run on this workspace to finish.")
        lock.acquire()
    try:
        _sweep(workspace)
        yield
    finally:
        lock.release()


def keep_for_next_turn(workspace: Workspace, run_id: str) -> GridsparesError:
    """For a finished run that could not leave `staging`. The next turn publishes it."""
    (workspace.staging / f"{run_id}{_FINISHED}").touch()
    return GridsparesError(
        f"Run {run_id} succeeded and is kept in {workspace.staging}, but the system refused to move it to "
        f"{workspace.runs}.\nA virus scanner or a backup may have one of its files open. Exclude the "
        "workspace from those, check the folder's permissions, then run `gridspares publish`."
    )


def _sweep(workspace: Workspace) -> None:
    if not any(workspace.staging.iterdir()):
        return
    for run in runs_in(workspace.staging):
        if (workspace.staging / f"{run.run_id}{_FINISHED}").exists():
            try:
                move_into_place(run.folder, workspace.runs / run.run_id)
            except HeldOpenError:
                raise keep_for_next_turn(workspace, run.run_id) from None
    killed = manifests(run for run in runs_in(workspace.staging) if (run.folder / MANIFEST).exists())
    _empty_staging(workspace)  # first, in case the disk is full
    for manifest in killed:
        draft = workspace.staging / manifest["run_id"]
        draft.mkdir(exist_ok=True)
        error = "It was stopped before it could publish: killed, or out of power or disk space."
        write_json(draft / MANIFEST, manifest | {"status": "failed", "finished_at": None, "error": error})
        move_into_place(draft, workspace.failed / draft.name)
    if not killed and runs_in(workspace.runs):
        # It may have died between keeping its folder and renaming the database. A rerun would then find
        # nothing to do, and readers would go on seeing the run before.
        try:
            publish_last_run(workspace)
        except GridsparesError as error:
            log.warning("%s", error)
        finally:
            _empty_staging(workspace)


def _empty_staging(workspace: Workspace) -> None:
    shutil.rmtree(workspace.staging, ignore_errors=True)
    workspace.staging.mkdir(exist_ok=True)
