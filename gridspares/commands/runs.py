from pathlib import Path

import pandas as pd

from gridspares.settings.file import DEFAULT_CONFIG
from gridspares.store.approvals import read_approvals, with_signatures
from gridspares.store.runs import manifests, runs_in, runs_table
from gridspares.store.workspace import Workspace


def runs(config: str | Path = DEFAULT_CONFIG) -> pd.DataFrame:
    """The runs that are kept, failed ones too, newest first."""
    workspace = Workspace(config)
    kept = runs_table(manifests(runs_in(workspace.runs, workspace.failed)))
    return with_signatures(kept, read_approvals(workspace))
