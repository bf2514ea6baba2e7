"""An id for each line of the plan: the same while the line stands, and never that of one that was placed."""

import hashlib
import itertools
import json
from collections import Counter

import pandas as pd

from gridspares.orders.snapshot import Snapshot, rows_of
from gridspares.tables.declaration import Row

_WHAT = ("action", "design", "depot", "from_depot", "asset_id", "position_id")


def with_line_ids(actions: pd.DataFrame, orders: pd.DataFrame, last: Snapshot) -> pd.DataFrame:
    placed = Counter(orders.loc[~orders["entry"].isin(last["orders"]["entry"]), "line_id"])
    standing: dict[str, list[Row]] = {}
    for line in rows_of(last["actions"]):
        if line["line_id"] and placed[line["line_id"]] < line["quantity"]:
            standing.setdefault(_what(line), []).append(line)
    lines = rows_of(actions)
    for line in lines:
        # A line for now is the same line on New Year's Day, though its planning year has another name.
        alike = standing.get(_what(line), [])
        same = [each for each in alike if (each["now"] and line["now"]) or each["year"] == line["year"]]
        line["line_id"] = alike.pop(alike.index(same[0]))["line_id"] if same else None
    used = {*orders["line_id"], *(line["line_id"] for line in lines)}
    for line in (line for line in lines if line["line_id"] is None):
        line["line_id"] = next(name for n in itertools.count() if (name := _digest(line, n)) not in used)
        used.add(line["line_id"])
    return actions.assign(line_id=pd.Series([line["line_id"] for line in lines], actions.index, "str"))


def _what(line: Row) -> str:
    # Mobile units have no design, and are told apart by their voltage class.
    return json.dumps([*(line[name] for name in _WHAT), None if line["design"] else line["voltage_class"]])


def _digest(line: Row, attempt: int) -> str:
    """It starts with a letter and has a hyphen, so that no spreadsheet takes it for a number."""
    return "L-" + hashlib.sha256(f"{_what(line)} {line['year']} {attempt}".encode()).hexdigest()[:6].upper()
