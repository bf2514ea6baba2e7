"""One run: what it was asked, and the evidence it gathers on the way."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from gridspares import __version__
from gridspares.errors import GridsparesError
from gridspares.quality.checks import Checker, Validation, checks_table, require
from gridspares.quality.ledger import Ledger
from gridspares.settings.config import load_config
from gridspares.store import FORMAT_VERSION
from gridspares.store.replacements import read_replacements
from gridspares.store.runs import last_run, next_run_id, now
from gridspares.store.workspace import Workspace
from gridspares.tables.catalogue import catalogue
from gridspares.tables.declaration import Table, Tables


class Run:
    """Making one writes nothing, so `check` and `backtest` use it too."""

    def __init__(self, config_file: Path, as_of: date | None = None, trigger: str = "manual") -> None:
        self.config_file = config_file
        self.config = load_config(config_file)
        self.workspace = Workspace(config_file)
        self.previous = last_run(self.workspace)
        self.replacements = read_replacements(self.workspace)
        self.as_of = as_of or date.today()
        self.trigger = trigger
        self.started_at = now()
        self.run_id = next_run_id(self.workspace, self.started_at)
        self.scope: str | None = None
        self.scratch: Path | None = None
        """A folder for the databases that it builds, once the run has its turn."""
        self.ledger = Ledger({})
        self.hashes: dict[str, dict[str, str]] = {}
        self.validations: list[Validation] = []
        self.objections: list[str] | None = None
        """When this is a list, the stop rules add to it and the run goes on."""
        self._checker = Checker()

    @property
    def draft(self) -> Path:
        """Where the run's folder is built."""
        return self.workspace.staging / self.run_id

    def validate(self, stage: str, table: Table, rows: pd.DataFrame) -> Validation:
        self.validations.append(self._checker.validate(stage, table, rows))
        return self.validations[-1]

    def require(self, stage: str, tables: Tables, declared: Iterable[Table] = ()) -> None:
        """Check results against their declarations, and stop if any row fails."""
        declarations = catalogue() | {table.name: table for table in declared}
        for name, rows in tables.items():
            if len(rows):
                require(self.validate(stage, declarations[name], rows), rows)

    def stop_for(self, problems: Iterable[str]) -> None:
        if self.objections is not None:
            self.objections += problems
        elif message := "\n".join(problems):
            raise GridsparesError(message)

    def quality_checks(self) -> pd.DataFrame:
        return checks_table(self.validations)

    def manifest(self, status: str, **more: Any) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "package_version": __version__,
            "run_id": self.run_id,
            "as_of": self.as_of.isoformat(),
            "trigger": self.trigger,
            "scope": self.scope,
            "started_at": self.started_at.isoformat(),
            "finished_at": now().isoformat(),
            "status": status,
            "input_hashes": self.hashes,
            **more,
        }
