"""Running a table's expectations."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

import great_expectations as gx
import pandas as pd
from great_expectations.core import ExpectationValidationResult
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)

from gridspares.errors import GridsparesError
from gridspares.quality.rules import Rule, rules, verdicts
from gridspares.tables.declaration import Table
from gridspares.tables.run import QUALITY_CHECKS


@dataclass(frozen=True)
class Validation:
    stage: str
    table_name: str
    checked_rows: int
    outcomes: list[tuple[Rule, ExpectationValidationResult]]

    def failures(self) -> Iterator[tuple[Rule, list[int]]]:
        """Each rule that failed, and the positions of all the rows that broke it."""
        for rule, outcome in self.outcomes:
            if not outcome.success:
                yield rule, outcome.result["unexpected_index_list"]


class Checker:
    """Setting up Great Expectations costs as much as checking a table, so a run does it once.

    One that is shared between threads silently mixes up their results.
    """

    def __init__(self) -> None:
        context = gx.get_context(
            project_config=DataContextConfig(
                store_backend_defaults=InMemoryStoreBackendDefaults(),
                progress_bars=ProgressBarsConfig(globally=False),
                analytics_enabled=False,
                data_docs_sites={},
            ),
            mode="ephemeral",
        )
        asset = context.data_sources.add_pandas("gridspares").add_dataframe_asset("tables")
        self._batches = asset.add_batch_definition_whole_dataframe("rows")

    def validate(self, stage: str, table: Table, rows: pd.DataFrame) -> Validation:
        """An input's rules are each named. A result's columns are checked together, unless that fails."""
        rows, brief = rows.reset_index(drop=True), stage != "extract"
        outcomes = self._outcomes(table, rows, "BOOLEAN_ONLY", brief=brief)
        # Naming the columns and rows costs several times as much, and is seldom needed.
        if not all(outcome.success for _, outcome in outcomes):
            outcomes = self._outcomes(table, rows, "COMPLETE", brief=False)
        for rule, outcome in outcomes:
            if not outcome.success and "unexpected_index_list" not in outcome.result:
                raise RuntimeError(f'Could not check that "{rule.statement}": {outcome.exception_info}')
        return Validation(stage, table.name, len(rows), outcomes)

    def _outcomes(
        self, table: Table, rows: pd.DataFrame, detail: Literal["BOOLEAN_ONLY", "COMPLETE"], *, brief: bool
    ) -> list[tuple[Rule, ExpectationValidationResult]]:
        checked, held = rules(table, brief=brief), verdicts(table, rows, brief=brief)
        for number, rule in enumerate(checked):
            rule.expectation.meta = {"rule": number}
        # Great Expectations hashes every column that it is given.
        columns = held.assign(**{r.column: rows[r.column] for r in checked if r.column not in held})
        suite = gx.ExpectationSuite("rules", [rule.expectation for rule in checked])
        result = self._batches.get_batch({"dataframe": columns}).validate(suite, result_format=detail)
        by_rule = {}
        for outcome in result.results:
            assert outcome.expectation_config is not None
            by_rule[outcome.expectation_config.meta["rule"]] = outcome
        return [(rule, by_rule[number]) for number, rule in enumerate(checked)]


def require(validation: Validation, rows: pd.DataFrame) -> None:
    """Stop the run if any rule failed."""
    lines = []
    for rule, positions in validation.failures():
        first = rows.iloc[positions[0]]
        where = f', first in pool "{first["pool"]}"' if pd.notna(first.get("pool")) else ""
        lines.append(
            f'In {validation.table_name}, "{rule.statement}" fails on {len(positions):,} rows{where}.'
        )
    if lines:
        raise GridsparesError(
            f"The {validation.stage} stage gave figures that cannot be right.\n"
            + "\n".join(lines)
            + "\nLook for extreme inputs or settings there. If there are none, this is a fault in gridspares."
        )


def checks_table(validations: Iterable[Validation]) -> pd.DataFrame:
    return QUALITY_CHECKS.frame(
        {
            "stage": validation.stage,
            "table_name": validation.table_name,
            "expectation": rule.statement,
            "success": bool(outcome.success),
            "failed_rows": 0 if outcome.success else outcome.result["unexpected_count"],
            "checked_rows": validation.checked_rows,
        }
        for validation in validations
        for rule, outcome in validation.outcomes
    )
