from pathlib import Path

from gridspares.settings.file import DEFAULT_CONFIG
from gridspares.store.database import build_database, install_database
from gridspares.store.runs import Results, require_last_run, runs_in
from gridspares.store.turns import turn
from gridspares.store.workspace import Workspace


def publish(config: str | Path = DEFAULT_CONFIG) -> Results:
    """Build `results.duckdb` again from the last run that succeeded, and return that run's tables."""
    workspace = Workspace(config)
    require_last_run(workspace)
    with turn(workspace):
        *earlier, last = runs_in(workspace.runs)
        draft = workspace.staging / "results.duckdb"
        build_database(draft, last, earlier)
        install_database(workspace, draft, last.run_id)
    return last
