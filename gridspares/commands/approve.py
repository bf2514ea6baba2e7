import logging
from pathlib import Path

import pandas as pd

from gridspares.errors import GridsparesError
from gridspares.settings.file import DEFAULT_CONFIG
from gridspares.store.approvals import followed, read_approvals, sign
from gridspares.store.database import NotReplacedError, publish_last_run
from gridspares.store.runs import Skipped, find_run, require_last_run
from gridspares.store.turns import turn
from gridspares.store.workspace import Workspace

log = logging.getLogger(__name__)


def approve(
    run: str | int | None = None,
    config: str | Path = DEFAULT_CONFIG,
    *,
    by: str | None = None,
    note: str | None = None,
) -> pd.DataFrame:
    """Sign a run, by default the last, and return the table `approvals`. A signed run is never pruned."""
    workspace = Workspace(config)
    # Chosen before waiting for the turn: a run that ends meanwhile is not the one that they have read.
    signed = require_last_run(workspace) if run is None else find_run(workspace, str(run))
    with turn(workspace):
        find_run(workspace, signed.run_id).require_whole()
        if "actions" not in signed:
            raise GridsparesError(
                f"Run {signed.run_id} is from version 1.0, and lists no actions to sign. Make a new run."
            )
        sign(workspace, signed.run_id, by, note)
        log.info("Run %s is signed, and will be kept.", signed.run_id)
        try:
            publish_last_run(workspace)
        except NotReplacedError as error:
            log.warning("%s", error)
        return followed(workspace, read_approvals(workspace), require_last_run(workspace), Skipped())
