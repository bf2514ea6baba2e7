"""The evidence that a run gathers. It is published with the results, and kept if the run fails."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from gridspares.catalogue import catalogue
from gridspares.quality.ledger import Ledger
from gridspares.quality.plausibility import Finding
from gridspares.sources.extract import Extract
from gridspares.tables.declaration import Table, Tables

if TYPE_CHECKING:
    from gridspares.quality.checks import Checker, Validation


class Audit:
    """Stages only add to it. None takes its input from here.

    Great Expectations is loaded at the first check, so that `diff` can plan again without it.
    """

    def __init__(self) -> None:
        self.ledger = Ledger({})
        self.hashes: dict[str, dict[str, str]] = {}
        self.validations: list[Validation] = []

    @cached_property
    def _checker(self) -> "Checker":
        from gridspares.quality.checks import Checker

        return Checker()

    def open_ledger(self, extracts: Mapping[str, Extract]) -> Ledger:
        self.ledger = Ledger(extracts)
        self.hashes = {name: each.hashes for name, each in extracts.items()}
        return self.ledger

    def validate(self, stage: str, table: Table, rows: pd.DataFrame) -> "Validation":
        self.validations.append(self._checker.validate(stage, table, rows))
        return self.validations[-1]

    def require(self, stage: str, tables: Tables, declared: Iterable[Table] = ()) -> None:
        """Check results against their declarations, and stop if any row fails."""
        from gridspares.quality.checks import require

        declarations = catalogue() | {table.name: table for table in declared}
        for name, rows in tables.items():
            if len(rows):
                require(self.validate(stage, declarations[name], rows), rows)

    def failing(self, findings: Iterable[Finding]) -> list[Finding]:
        """Check the inputs against each other, and give the findings that do not hold."""
        return [
            each
            for each in findings
            if any(self.validate("clean", each.declaration, each.holds.to_frame("holds")).failures())
        ]

    def quality_checks(self) -> pd.DataFrame:
        from gridspares.quality.checks import checks_table

        return checks_table(self.validations)
