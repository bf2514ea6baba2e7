from pathlib import Path

import pandas as pd

from gridspares.errors import GridsparesError
from gridspares.pipeline.replanning.causes import baseline, explained
from gridspares.settings.file import DEFAULT_CONFIG
from gridspares.store.runs import Results, find_run, require_last_run
from gridspares.store.workspace import Workspace


def diff(
    before: str | int | None = None, after: str | int | None = None, config: str | Path = DEFAULT_CONFIG
) -> pd.DataFrame:
    """How the order changed between two runs and why, in money; then each line, input, fit and setting.

    A run is named by its id or its number. By default `after` is the last run, and `before` the signed plan,
    or else the run before.
    """
    workspace = Workspace(config)
    return explained(workspace, *compared(workspace, before, after))


def compared(
    workspace: Workspace, before: str | int | None, after: str | int | None
) -> tuple[Results, Results]:
    new = require_last_run(workspace) if after is None else find_run(workspace, str(after))
    old = baseline(workspace, new) if before is None else find_run(workspace, str(before))
    if old is None:
        raise GridsparesError(f"No run before {new.run_id} is kept, so there is nothing to compare it with.")
    return old, new
