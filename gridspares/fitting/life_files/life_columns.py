"""What the headings and words in a file of lives mean."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Literal

import numpy as np
import pandas as pd

from gridspares.errors import GridsparesError
from gridspares.fitting.tables import warning
from gridspares.wording import quoted

FAILED, SURVIVED, FAILED_BY, FAILED_BETWEEN = "failed", "survived", "left-censored", "interval-censored"
_WORDS = {
    FAILED: "f|fail(ed|ure|s)?|fault(ed|y)?|d|dead|died|death|event|exact|observed|uncensored|complete",
    SURVIVED: "s|susp(ended|ension)?|c|cens(or(ed)?)?|rc|right(censored)?|surviv(or|ed|ing|al)|alive|running|"
    "working|operating|inservice|active|ok|planned|notfailed",
    FAILED_BY: "l|lc|left(censored)?",
    FAILED_BETWEEN: "i|ic|interval(censored)?",
}
_YES, _NO = "1|true|t|yes|y", "0|false|no|n"

_HEADINGS = {
    "event": ("(has|is)?fail(ed|ure)(flag)?|status|state|fors|fs|eventtype", "fail|event|status|state"),
    "censored": ("is(right)?censored|rightcensored|(is)?suspended|suspension", "cens|susp|surviv|^c$"),
    "quantity": (
        "qty|counts?|numberinstate|(number|count)ofunits",
        ""
        "^(n|num|number|w|units|failures|survivors|suspensions)$|count(?!r|y)|qty|quantit|freq|weight|n(umber|o)of",
    ),
    "entry": ("entry(age|time)|ageatentry", "entry|enter|trunc|start|begin|first|^(t0|tl|from)$"),
    "last_working": (
        "lastinspect(ed|ion)(age|time)?|lastseenworking|intervalstart",
        "inspect|interval|lower|left|last|prev|^(t?l|xl|lo|low|min)$|(time|age)(min|lo|low)",
    ),
}
"""For each column: the headings that surely mean it, and parts of those that may."""
_STAKES = {
    "quantity": "Each row counts as one life. If the column is how many lives a row stands for",
    "entry": "Every life is taken as watched from new. If the column is the age when records began",
    "last_working": "Every failure's time is taken as exact. If the column is the age when last seen working",
}


def headings_to_adopt(unread: pd.DataFrame, time: pd.Series, settled: Collection[str]) -> dict[str, str]:
    """Columns that are not `settled`, for which just one unread heading is sure and has cells to suit."""
    adopted: dict[str, str] = {}
    for name, (sure, _) in _HEADINGS.items():
        if name in settled or (name not in _STAKES and {"event", "censored"} & {*settled, *adopted}):
            continue
        headings = [h for h in unread if re.fullmatch(sure, _key(h)) and _suits(name, unread[h], time)]
        if len(headings) == 1:
            adopted[name] = headings[0]
    return adopted


def unread_warnings(
    unread: pd.DataFrame, time: pd.Series, found: Collection[str]
) -> Iterator[tuple[str, Mapping]]:
    """Each unread column that looks as if it would change the fit, and its warning."""
    for heading, cells in unread.dropna(axis="columns", how="all").items():
        key = _key(heading)
        names = [n for n in _STAKES if n not in found and re.search("|".join(_HEADINGS[n]), key)]
        told = f'Column "{heading}" was not read.'
        if suited := [name for name in names if _suits(name, cells, time)]:
            advice = " ".join(f'{_STAKES[name]}, give --column {name}="{heading}".' for name in suited)
            yield heading, warning("column_unused", "act", f"{told} {advice}")
        elif names:
            advice = f"{_STAKES[names[0]]}, its cells do not suit: each should be a number"
            advice += "." if names[0] == "quantity" else ", and at most the row's time."
            level: Literal["act", "check"] = "act" if re.fullmatch(_HEADINGS[names[0]][0], key) else "check"
            yield heading, warning("column_unused", level, f"{told} {advice}")
        elif "censored" not in found and re.search(_HEADINGS["censored"][1] + "|status|state|reason", key):
            advice = "Only event tells failures from survivors. Check that the two columns agree."
            yield heading, warning("column_unused", "check", f"{told} {advice}")


def lack_of_events(found: Collection[str], unread: Collection[str]) -> str | None:
    """Why failures cannot be told from survivors, if so. Two bounds on each life can tell them."""
    likely = [h for h in unread if re.search(f"{_HEADINGS['event'][1]}|{_HEADINGS['censored'][1]}", _key(h))]
    if {"event", "censored"} & set(found) or ("last_working" in found and not likely):
        return None
    heading = likely[0] if likely else "HEADING"
    return (
        f'has no column event or censored. Give --column event="{heading}" if 1 there marks a failure, or '
        f'--column censored="{heading}" if it marks a survivor. If all failed, add a column event of 1s.'
        + (f" Its other columns are {quoted(unread)}." if unread else "")
    )


def lives(rows: pd.DataFrame, found: Collection[str]) -> dict[str, pd.Series]:
    """The arguments of `fit_lives`, from the rows as they were read."""
    time, working = rows["time"], rows["last_working"]
    # A life given as two bounds has no upper one while the unit survives.
    endless = (rows["problem"] == "time is empty") & working.notna()
    if len(broken := rows[rows["problem"].notna() & ~endless]):
        number, problem = broken[["row_number", "problem"]].iloc[0]
        raise GridsparesError(f"row {number}: {problem}. Mend the row, or remove it.")
    stated = [_outcomes(rows[n], n, rows["row_number"]) for n in ("event", "censored") if n in found]
    by_bounds = pd.Series(np.select([endless, working.isna()], [SURVIVED, FAILED_BY], FAILED))
    outcome, other = (stated[0], stated[-1]) if stated else (by_bounds, by_bounds)
    outcome = outcome.mask((outcome == FAILED) & (other != SURVIVED), other)
    faults = {
        "event and censored disagree. Mend them, or leave one unread, as with --column censored=": (
            (outcome == SURVIVED) != (other == SURVIVED)
        ),
        "a failure has no time. Mend the row, or remove it": endless & (outcome != SURVIVED),
        "a failure within an interval needs its start. Give --column last_working=HEADING": (
            (outcome == FAILED_BETWEEN) & working.isna()
        ),
    }
    for fault, wrong in faults.items():
        if wrong.any():
            raise GridsparesError(f"row {rows['row_number'][wrong].iloc[0]}: {fault}.")
    return {
        "time": time.mask(endless, working),
        "event": outcome != SURVIVED,
        "entry": rows["entry"],
        "last_working": working.mask(outcome == FAILED_BY, 0),
        "quantity": rows["quantity"],
    }


def _outcomes(cells: pd.Series, name: str, row_numbers: pd.Series) -> pd.Series:
    """How each life ended, from the column `event` or `censored`. Only yes and no depend on which it is."""
    meanings = _meanings(cells, name)
    read = cells.map(meanings)
    if read.isna().any():
        cell, number = cells[read.isna()].iloc[0], row_numbers[read.isna()].iloc[0]
        failed, survived = (1, 0) if name == "event" else (0, 1)
        raise GridsparesError(
            f"row {number}: {name} is {'empty' if pd.isna(cell) else quoted([cell])}. Write {failed} or F "
            f"for a failure, {survived} or S for a survivor, or L for a failure at some time before the age "
            "given."
        )
    return read


def looks_like_censoring(heading: str) -> bool:
    return bool(re.fullmatch(f"censored|{_HEADINGS['censored'][0]}", _key(heading)))


def _meanings(cells: pd.Series, name: str) -> dict[str, str | None]:
    words = {cell: _key(cell) for cell in cells.dropna().unique()}
    yes, no = (FAILED, SURVIVED) if name == "event" else (SURVIVED, FAILED)
    # Beside T, F is false; otherwise it is a failure.
    patterns = [(yes, _YES), (no, _NO + "|f" * ("t" in words.values())), *_WORDS.items()]
    if name == "censored":
        patterns.append((FAILED_BY, "-1"))
    return {
        cell: next((meaning for meaning, pattern in patterns if re.fullmatch(pattern, word)), None)
        for cell, word in words.items()
    }


def _suits(name: str, cells: pd.Series, time: pd.Series) -> bool:
    if name not in _STAKES:
        return cells.notna().all() and None not in _meanings(cells, name).values()
    filled = cells.dropna()
    numbers = pd.to_numeric(filled.str.replace(",", "."), errors="coerce").astype(float)
    if name == "quantity":
        return bool(len(filled) and (numbers >= 0).all())
    return bool(len(filled) and ((numbers >= 0) & (numbers <= time[filled.index].fillna(np.inf))).all())


def _key(text: object) -> str:
    """Without case, spacing or punctuation, and a number in its shortest form."""
    try:
        return f"{float(str(text)):g}"
    except ValueError:
        return re.sub(r"[\W_]+", "", re.sub(r"[(\[].*", "", str(text)).casefold())
