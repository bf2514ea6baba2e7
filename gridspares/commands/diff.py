from pathlib import Path

import pandas as pd

from gridspares.changes import changes
from gridspares.errors import GridsparesError
from gridspares.settings.file import DEFAULT_CONFIG
from gridspares.store.runs import find_run, last_whole, require_last_run, runs_in
from gridspares.store.workspace import Workspace


def diff(
    before: str | int | None = None, after: str | int | None = None, config: str | Path = DEFAULT_CONFIG
) -> pd.DataFrame:
    """Which actions and recommendations changed between two runs, and which inputs, fits and settings too.

    A run is named by its id or its number. By default `after` is the last run, and `before` the one before.
    """
    workspace = Workspace(config)
    new = require_last_run(workspace) if after is None else find_run(workspace, str(after))
    if before is not None:
        return changes(find_run(workspace, str(before)), new)
    runs = runs_in(workspace.runs)
    place = [run.run_id for run in runs].index(new.run_id)
    if (old := last_whole(runs[:place])) is None:
        raise GridsparesError(f"No run before {new.run_id} is kept, so there is nothing to compare it with.")
    return changes(old, new)
