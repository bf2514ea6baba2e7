"""Rows on standard output. CSV and JSON are exact; the table is rounded for reading."""

import csv
import json
import math
import shutil
import sys
import textwrap
from collections.abc import Mapping, Sequence
from datetime import date, time
from decimal import Decimal
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

Rows = Sequence[Sequence[Any]]
_DAYS = ("date", "as_of")


def print_rows(names: Sequence[str], rows: Rows, form: str) -> None:
    if form == "json":
        _print_json(_records(names, rows))
    elif form == "csv":
        csv.writer(sys.stdout, lineterminator="\n").writerows(
            [names, *([_cell(v) for v in row] for row in rows)]
        )
    else:
        print(as_table(names, rows))


def print_frame(frame: "pd.DataFrame", form: str) -> None:
    print_rows(list(frame.columns), rows_of(frame), form)


def print_tables(tables: Mapping[str, "pd.DataFrame"], form: str) -> None:
    if form == "json":
        _print_json({name: _records(list(frame.columns), rows_of(frame)) for name, frame in tables.items()})
        return
    for place, (name, frame) in enumerate(tables.items()):
        if len(tables) > 1:
            print(("\n" if place else "") + (f"# {name}" if form == "csv" else name))
        print_frame(frame if form == "csv" or frame.empty else frame.dropna(axis="columns", how="all"), form)


def rows_of(frame: "pd.DataFrame") -> Rows:
    """As plain Python values. pandas has no type for days, so the column's name tells them from times."""
    days = {
        name: frame[name].dt.date for name in frame if frame[name].dtype.kind == "M" and name.endswith(_DAYS)
    }
    return frame.assign(**days).astype(object).where(frame.notna(), None).to_numpy().tolist()


def as_table(names: Sequence[str], rows: Rows, right: Sequence[bool] | None = None) -> str:
    """A heading may have several lines."""
    if right is None:
        right = [any(_is_number(row[place]) for row in rows) for place in range(len(names))]
    headings = [name.split("\n") for name in names]
    depth = max(map(len, headings), default=0)
    head = list(zip(*([""] * (depth - len(lines)) + lines for lines in headings), strict=True))
    body = [[_shown(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*head, *body, strict=True)]
    return "\n".join(
        "  ".join(
            cell.rjust(width) if number else cell.ljust(width)
            for cell, width, number in zip(line, widths, right, strict=True)
        ).rstrip()
        for line in (*head, ["-" * width for width in widths], *body)
    )


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.6g}"
    # Control characters in users' text could otherwise break the layout, or command the terminal.
    return "".join(letter if letter.isprintable() else " " for letter in str(_cell(value)))


def _cell(value: Any) -> Any:
    if isinstance(value, bool | list | dict):
        return json.dumps(_plain(value), ensure_ascii=False)
    return "" if value is None else value


def _records(names: Sequence[str], rows: Rows) -> list[dict[str, Any]]:
    keys: list[str] = []
    for name in names:  # a join may give two columns one name, and neither may be lost
        keys.append(name if name not in keys else f"{name}_{len(keys)}")
    return [dict(zip(keys, map(_plain, row), strict=True)) for row in rows]


def _plain(value: Any) -> Any:
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, list | tuple):
        return [_plain(inner) for inner in value]
    if isinstance(value, dict):
        return {str(key): _plain(inner) for key, inner in value.items()}
    return value if value is None or isinstance(value, str | int) else str(value)


def _print_json(data: object) -> None:
    print(json.dumps(data, indent=1, ensure_ascii=False, allow_nan=False))


def say(message: str) -> None:
    sys.stdout.flush()
    print(message, file=sys.stderr)


def pool_label(region: str, pool: str) -> str:
    """Two regions may each have a pool of one name."""
    return pool if pool.startswith(region) else f"{pool} ({region})"


def wrapped(text: str) -> str:
    width = min(shutil.get_terminal_size((110, 24)).columns, 110)
    return textwrap.fill(_shown(text), width, subsequent_indent="  ")
