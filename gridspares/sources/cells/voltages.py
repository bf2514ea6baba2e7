"""Cells with several voltages: a ratio such as 33/11, or one side's alternatives such as 23-13.2."""

import re
from collections.abc import Mapping
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from gridspares.sources.cells.column import Cells, Reading, rewrite
from gridspares.sources.cells.numbers import read_numbers
from gridspares.sources.grid import Log, Mask
from gridspares.sources.source import Source
from gridspares.tables.inputs import ASSETS

_SIGN = "/|or|[-–:x×]"
_FIGURE, _BETWEEN = r"\d[\d.,]*[\s\pZ]*(k?v)?", rf"[\s\pZ]*({_SIGN})[\s\pZ]*"
_SEVERAL = rf"(?i)^[\s\pZ]*{_FIGURE}({_BETWEEN}{_FIGURE})+[\s\pZ]*$"
SEVERAL_VOLTAGES = _SEVERAL.replace(r"\pZ", "")
"""The same for Python's `re`, on tidy text."""
# What a spreadsheet makes of 11/6: a date, or a time of day.
_DATE = r"^\s*((19|20)\d\d-\d\d-\d\d|\d\d?[-/]\d\d?[-/](19|20)\d\d)\s*$|[-/:]0\d"
_THREE = rf"(?i)({_BETWEEN}{_FIGURE}){{2}}"
_MOST_ALTERNATIVES = 8


def one_voltage_a_cell(
    columns: Mapping[str, Cells], source: Source
) -> tuple[dict[str, Cells], dict[str, Reading]]:
    """`columns` with one figure in each cell of hv_kv and lv_kv; and the alternatives, under their names."""
    single, others = dict(columns), {}
    high, low = columns.get("hv_kv"), columns.get("lv_kv")
    if high and _holds_ratios(high, low):
        return single | _ratio(high), {}
    for name in filter(columns.__contains__, ("hv_kv", "lv_kv")):
        cells = columns[name]
        if (several := _several(cells)).any():
            single[name] = _part(cells, 0)
            others[f"other_{name}"] = _alternatives(cells, source)
            what = (
                "the first of several voltages is the unit's own, and a spare can be connected for the rest"
            )
            cells.note("several_voltages", several, what, "check")
    return single, others


def _several(cells: Cells) -> Mask:
    return cells.matching(_SEVERAL) & ~cells.matching(_DATE)


def _holds_ratios(high: Cells, low: Cells | None) -> bool:
    several = int(_several(high).sum())
    if low is None:
        return bool(2 * several > len(high.text) - high.text.null_count)
    return several > 0 and low.heading == high.heading


def _ratio(cells: Cells) -> dict[str, Cells]:
    several = _several(cells)
    cells.note("voltage_ratio", several, "a ratio was read as hv_kv and lv_kv")
    if "pool" not in cells.log.found:
        remedy = cells.log.remedy(f'columns.pool = "{cells.heading}"').rstrip(".")
        what = f"a third winding was not read, so a spare with none is taken to fit. Not so? {remedy}"
        cells.note("third_winding", several & cells.matching(_THREE), what, "check")
    return {"hv_kv": _part(cells, 0), "lv_kv": replace(_part(cells, 1), name="lv_kv")}


def _part(cells: Cells, position: int) -> Cells:
    """One figure of each cell. A unit after the last holds for them all."""

    def figure(text: str) -> str | None:
        parts = [part.strip() for part in re.split(f"(?i){_SIGN}", text)]
        if position >= len(parts):
            return None
        unit = parts[-1].lstrip("0123456789., ")
        return parts[position] + (unit if parts[position][-1].isdigit() else "")

    several = _several(cells)
    text = cells.text if position == 0 else pc.if_else(several, cells.text, None)
    return replace(cells, text=rewrite(text, several, figure))


def _alternatives(cells: Cells, source: Source) -> Reading:
    quiet = replace(cells, log=Log(cells.log.block))
    parts = [_part(quiet, position) for position in range(_MOST_ALTERNATIVES)]
    _, *others = read_numbers([(part, ASSETS.column(cells.name)) for part in parts], source)
    rows = zip(*(each.values.to_pylist() for each in others), strict=True)
    joined = ["/".join(f"{kv:g}" for kv in row if kv) or None for row in rows]
    problems = [each.problems for each in others if each.problems is not None]
    return Reading(pa.array(joined, pa.string()), pc.coalesce(*problems) if problems else None)
