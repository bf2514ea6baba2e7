"""The workspace folder. This stays light: `sql` needs it, and must start at once."""

import re
from pathlib import Path

from gridspares.errors import GridsparesError
from gridspares.settings.file import workspace_folder
from gridspares.store import FORMAT_VERSION
from gridspares.store.durable import read_json, write_json

_RUN_ID = re.compile(r"\d{6,}-\d{8}T\d{6}Z")


class Workspace:
    def __init__(self, config: str | Path) -> None:
        """Refuses a workspace from a newer format version. Creates nothing."""
        self.config = Path(config)
        self.folder = workspace_folder(config)
        self.stamp = self.folder / "workspace.json"
        self.results = self.folder / "results.duckdb"
        self.results_stamp = self.folder / "published.json"
        self.runs = self.folder / "runs"
        self.failed = self.folder / "failed"
        self.pruned = self.folder / "pruned"
        self.approvals = self.folder / "approvals"
        self.staging = self.folder / "staging"
        self.replacements = self.folder / "replacements"
        self.last_number = self.folder / "last_replacement.json"
        self.replays = self.folder / "replays.cache"
        if self.stamp.exists():
            read_json(self.stamp)

    def create(self) -> None:
        for folder in (self.runs, self.failed, self.staging, self.replacements):
            folder.mkdir(parents=True, exist_ok=True)
        # Before anything of this format is written, so that an older release refuses the whole workspace.
        if not self.stamp.exists() or read_json(self.stamp)["format_version"] < FORMAT_VERSION:
            write_json(self.stamp, {})

    def no_results(self) -> GridsparesError:
        return GridsparesError(f"There are no results in {self.folder} yet. Make them with `gridspares run`.")


def run_folders(*folders: Path) -> list[Path]:
    """Oldest first. The number leads the id, so a clock that steps back does not reorder them."""
    found = [run for folder in folders for run in folder.glob("*") if _RUN_ID.fullmatch(run.name)]
    return sorted(found, key=lambda run: run_number(run.name))


def run_number(run_id: str) -> int:
    return int(run_id.partition("-")[0])
