from pathlib import Path

import pandas as pd

from gridspares.settings.file import DEFAULT_CONFIG
from gridspares.store.runs import manifests, runs_in, runs_table
from gridspares.store.workspace import Workspace


def runs(config: str | Path = DEFAULT_CONFIG) -> pd.DataFrame:
    """The runs that are kept, failed ones too, newest first."""
    workspace = Workspace(config)
    return runs_table(manifests(runs_in(workspace.runs, workspace.failed)))
