"""Runs on one workspace take turns. The system frees a lock when its holder dies."""

import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from gridspares.store.durable import write_json
from gridspares.store.runs import MANIFEST, runs_in
from gridspares.store.workspace import Workspace

log = logging.getLogger(__name__)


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


def _sweep(workspace: Workspace) -> None:
    killed = [run.manifest for run in runs_in(workspace.staging) if (run.folder / MANIFEST).exists()]
    shutil.rmtree(workspace.staging, ignore_errors=True)  # first, in case the disk is full
    workspace.staging.mkdir(exist_ok=True)
    for manifest in killed:
        draft = workspace.staging / manifest["run_id"]
        draft.mkdir(exist_ok=True)
        error = "It was stopped before it could publish: killed, or out of power or disk space."
        write_json(draft / MANIFEST, manifest | {"status": "failed", "finished_at": None, "error": error})
        draft.replace(workspace.failed / draft.name)
