"""The workspace folder. This stays light: `sql` needs it, and must start at once."""

from pathlib import Path

from gridspares.errors import GridsparesError
from gridspares.settings.file import workspace_folder
from gridspares.store import FORMAT_VERSION
from gridspares.store.durable import read_json, write_json


class Workspace:
    def __init__(self, config: str | Path) -> None:
        """Refuses a workspace from a newer format version. Creates nothing."""
        self.folder = workspace_folder(config)
        self.stamp = self.folder / "workspace.json"
        self.results = self.folder / "results.duckdb"
        self.runs = self.folder / "runs"
        self.failed = self.folder / "failed"
        self.staging = self.folder / "staging"
        self.replacements = self.folder / "replacements"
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
