"""A table's declaration, as expectations."""

from collections.abc import Iterator
from dataclasses import dataclass

import great_expectations.expectations as gxe
import numpy as np
import pandas as pd
from great_expectations.expectations.expectation import Expectation

from gridspares.tables.declaration import Column, Invariant, Table

NOT_NEGATIVE = "no count or quantity is negative"


@dataclass(frozen=True)
class Rule:
    statement: str
    column: str
    expectation: Expectation


def rules(table: Table, *, brief: bool = False) -> list[Rule]:
    """An invariant is checked on a column of its own, which `with_invariants` adds.

    `brief` checks the same in fewer expectations: one for all the columns that need only not be negative.
    """
    joined = _quantities(table) if brief else []
    found = [rule for column in table.columns if column.name not in joined for rule in _column_rules(column)]
    for statement in [NOT_NEGATIVE] * bool(joined) + [each.statement for each in _invariants(table)]:
        holds = gxe.ExpectColumnValuesToBeInSet(column=statement, value_set=[True], description=statement)
        found.append(Rule(statement, statement, holds))
    return found


def with_invariants(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    # An invariant that gives no answer for a row has not been shown to hold there.
    holds = {
        each.statement: each.holds(rows).reindex(rows.index).fillna(False).astype(bool)
        for each in _invariants(table)
    }
    return rows.assign(**holds, **{NOT_NEGATIVE: ~(rows[_quantities(table)].astype(float) < 0).any(axis=1)})


def _quantities(table: Table) -> list[str]:
    return [c.name for c in table.columns if c.minimum == 0 and c.maximum is None and not c.positive]


def _invariants(table: Table) -> tuple[Invariant, ...]:
    """An expectation costs milliseconds however few the rows, so these two stand once for all columns."""
    required = [column.name for column in table.columns if not column.nullable]
    numbers = [column.name for column in table.columns if column.type == "number"]
    given = Invariant("every required value is given", lambda rows: rows[required].notna().all(axis=1))
    finite = Invariant("every number is finite", lambda rows: ~np.isinf(rows[numbers]).any(axis=1))
    return (*([given] if required else []), *([finite] if numbers else []), *table.invariants)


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
