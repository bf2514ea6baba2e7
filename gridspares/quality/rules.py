"""A table's declaration, as expectations."""

from collections.abc import Iterator
from dataclasses import dataclass

import great_expectations.expectations as gxe
import numpy as np
import pandas as pd
from great_expectations.expectations.expectation import Expectation

from gridspares.sources.suiting import out_of_bounds
from gridspares.tables.declaration import Column, Invariant, Table

WITHIN_BOUNDS = "every value is given where required, finite, and within its declared bounds"


@dataclass(frozen=True)
class Rule:
    statement: str
    column: str
    expectation: Expectation


def rules(table: Table, *, brief: bool = False) -> list[Rule]:
    """An invariant is checked on a column of its own, which `verdicts` gives.

    An expectation costs milliseconds however few the rows, so `brief` checks all the columns in one. It
    also asks only for an invariant's least value, which is twice as quick, but cannot name the rows.
    """
    found = [] if brief else [rule for column in table.columns for rule in _column_rules(column)]
    for statement in (each.statement for each in _invariants(table, brief=brief)):
        holds = (
            gxe.ExpectColumnMinToBeBetween(column=statement, min_value=1, description=statement)
            if brief
            else gxe.ExpectColumnValuesToBeInSet(column=statement, value_set=[True], description=statement)
        )
        found.append(Rule(statement, statement, holds))
    return found


def verdicts(table: Table, rows: pd.DataFrame, *, brief: bool = False) -> pd.DataFrame:
    """By row and invariant. One that gives no answer for a row has not been shown to hold there."""
    holds = {
        each.statement: each.holds(rows).reindex(rows.index).fillna(False).astype(bool)
        for each in _invariants(table, brief=brief)
    }
    return pd.DataFrame(holds, rows.index)


def _invariants(table: Table, *, brief: bool) -> tuple[Invariant, ...]:
    if brief and table.columns:
        return (Invariant(WITHIN_BOUNDS, lambda rows: _within_bounds(table, rows)), *table.invariants)
    required = [column.name for column in table.columns if not column.nullable]
    numbers = [column.name for column in table.columns if column.type == "number"]
    given = Invariant("every required value is given", lambda rows: rows[required].notna().all(axis=1))
    finite = Invariant("every number is finite", lambda rows: ~np.isinf(rows[numbers]).any(axis=1))
    return (*([given] if required else []), *([finite] if numbers else []), *table.invariants)


def _within_bounds(table: Table, rows: pd.DataFrame) -> pd.Series:
    holds = np.ones(len(rows), bool)
    by_name = dict(rows.items())
    for column in table.columns:
        values = by_name[column.name]
        if not column.nullable:
            holds &= values.notna().to_numpy()
        if column.choices:
            holds &= (values.isna() | values.isin(column.choices)).to_numpy(bool)
        if column.type in ("number", "integer"):
            numbers = values.astype(float).to_numpy()
            holds &= ~(np.isinf(numbers) | out_of_bounds(column, numbers))
    return pd.Series(holds, rows.index)


def _column_rules(column: Column) -> Iterator[Rule]:
    name = column.name
    if column.choices:
        chosen = gxe.ExpectColumnValuesToBeInSet(column=name, value_set=list(column.choices))
        yield Rule(f"{name} is one of {', '.join(column.choices)}", name, chosen)
    low, high = 0 if column.positive else column.minimum, column.maximum
    bounds = [] if low is None else [f"above {low:g}" if column.positive else f"at least {low:g}"]
    bounds += [] if high is None else [f"at most {high:g}"]
    if bounds:
        between = gxe.ExpectColumnValuesToBeBetween(
            column=name, min_value=low, max_value=high, strict_min=column.positive
        )
        yield Rule(f"{name} is {' and '.join(bounds)}", name, between)
