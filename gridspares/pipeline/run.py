"""What one run was asked, and what it found in the workspace when it started. No stage changes it."""

import hashlib
import platform
from dataclasses import dataclass, field
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import Any, Final

from gridspares.settings.config import config_from, read_settings
from gridspares.store import FORMAT_VERSION
from gridspares.store.replacements import Replacement, last_number, read_replacements
from gridspares.store.runs import Results, Skipped, last_run, next_run_id, now
from gridspares.store.workspace import Workspace
from gridspares.version import __version__


def _digest_of_source() -> str:
    """An install from git changes under one version number."""
    hashed, package = hashlib.sha256(), Path(__file__).parents[1]
    for folder in ("cleaning", "engines", "fitting", "model", "pipeline", "planner", "pools", "settings"):
        for file in sorted((package / folder).rglob("*.py"), key=Path.as_posix):
            hashed.update(file.read_bytes().replace(b"\r", b""))
    return hashed.hexdigest()[:12]


VERSIONS = {"gridspares source": _digest_of_source(), "python": platform.python_version()} | {
    name: version(name) for name in ("duckdb", "numba", "numpy", "pandas", "pyarrow", "scipy")
}
"""Of all that can move a figure."""


@dataclass(frozen=True)
class Given:
    """All that the results depend on, the sources' rows and the date aside."""

    settings: dict[str, Any]
    replacements: list[Replacement]
    previous: Results | None
    versions: dict[str, str] = field(default_factory=VERSIONS.copy)


class Run:
    """Making one writes nothing, so `check` and `backtest` use it too.

    Like the stages' results, it is a plain class, so that Prefect passes it on without looking inside.
    """

    def __init__(
        self,
        config_file: Path,
        as_of: date | None = None,
        trigger: str = "manual",
        again: Given | None = None,
    ) -> None:
        """`again` is what a kept run was given, in place of what the configuration and workspace now hold."""
        self.config_file: Final = config_file
        self.is_reproduction: Final = again is not None
        self.settings: Final = again.settings if again else read_settings(config_file)
        self.versions: Final = again.versions if again else VERSIONS
        self.config: Final = config_from(self.settings, config_file)
        self.workspace: Final = Workspace(config_file)
        self.skipped: Final = Skipped()
        self.previous: Final = again.previous if again else last_run(self.workspace, self.skipped)
        """The only way to an earlier run. What is read from it is kept with this run, for `reproduce`."""
        # First, so that a replacement that is being recorded is not taken for a lost one.
        self.last_number: Final = last_number(self.workspace, [])
        self.replacements: Final = (
            again.replacements if again else read_replacements(self.workspace, self.previous)
        )
        self.as_of: Final = as_of or date.today()
        self.trigger: Final = trigger
        self.started_at: Final = now()
        self.run_id: Final = next_run_id(self.workspace, self.started_at)

    @property
    def draft(self) -> Path:
        """Where the run's folder is built, once it has its turn."""
        return self.workspace.staging / self.run_id

    @property
    def scratch(self) -> Path:
        """Likewise, a folder for the databases that it builds."""
        return self.workspace.staging / "scratch"

    def manifest(self, status: str, **more: Any) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "package_version": __version__,
            "versions": VERSIONS,
            "run_id": self.run_id,
            "as_of": self.as_of.isoformat(),
            "trigger": self.trigger,
            "scope": None,
            "started_at": self.started_at.isoformat(),
            "finished_at": now().isoformat(),
            "status": status,
            "input_hashes": {},
            **more,
        }
