"""Columns whose heading a source may use in another sense, as a Health Score of "Good" does.

One that is matched by its heading alone is passed over if most of its filled cells do not suit it, unless the
last run read it. Otherwise it is read like any other, and a bad cell sets its row aside.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from gridspares.errors import GridsparesError
from gridspares.sources.cells.column import Cells, Reading
from gridspares.sources.grid import Ambiguity, Log, Mask, mask_of
from gridspares.tables.declaration import Column
from gridspares.tables.inputs import OF_AN_ORDER
from gridspares.units import FloatArray
from gridspares.wording import counted

Pairs = Sequence[tuple[Cells, Column]]


def read_if_suited(
    cells: Cells, column: Column, beside: Pairs, read: Callable[[Pairs], dict[str, Reading]]
) -> Reading | None:
    """`beside` are the source's other columns, which may settle a decimal mark or the order of a date."""
    log, trial = cells.log, replace(cells, log=Log(cells.log.block))
    known = column.name in log.read_before
    try:
        try:
            reading = read([(trial, column)])[column.name]
        except Ambiguity:
            alike = [(replace(c, log=Log(log.block)), each) for c, each in beside if each.type == column.type]
            reading = read([*alike, (trial, column)])[column.name]
    except GridsparesError as error:
        if known:
            raise
        why, remedy = " ".join(str(error).split()), ""
    else:
        unsuited = _unsuited(reading, column)
        filled = unsuited | mask_of(reading.values.is_valid())
        if known or 2 * unsuited.sum() <= filled.sum():
            log.notes |= trial.log.notes
            log.settled = trial.log.settled | log.settled
            if column.name not in OF_AN_ORDER:
                return reading
            cells.note(
                "order_cell_unread", unsuited, f"what cannot be {_due(column)} was left empty", "check"
            )
            return Reading(pc.if_else(unsuited, None, reading.values))
        row = int(unsuited.argmax())
        why = (
            f"{counted(int(unsuited.sum()), 'cell')} of {filled.sum():,} cannot be {_due(column)}, such as "
            f'"{cells.shown(row)}" in row {cells.grid.places["row_number"][row]}.'
        )
        remedy = (
            " If the column does mean that, mend such cells, or say what each stands for with "
            f'values.{column.name} under {log.block} ("" for nothing).'
        )
    where = f'{cells.grid.name}: column "{cells.heading}" was not read as {column.name}'
    log.note("column_unsuited", f"{where}. {why}{remedy}")
    return None


def out_of_bounds(column: Column, values: FloatArray) -> Mask:
    low = -np.inf if column.minimum is None else column.minimum
    high = np.inf if column.maximum is None else column.maximum
    return (column.positive & (values <= 0)) | (values < low) | (values > high)


def _unsuited(reading: Reading, column: Column) -> Mask:
    bad = np.zeros(len(reading.values), bool)
    if reading.problems is not None:
        bad |= mask_of(reading.problems.is_valid())
    if column.type == "number":
        bad |= out_of_bounds(column, reading.values.to_numpy(zero_copy_only=False))
    return bad


def _due(column: Column) -> str:
    if column.choices:
        return " or ".join(column.choices)
    if column.type != "number":
        return "a date" if column.type == "date" else "read"
    if column.maximum is not None:
        return f"a number from {column.minimum:g} to {column.maximum:,g}"
    return "a number above 0" if column.positive else "a number of 0 or more"
