"""The lives that a file's rows stand for, and what its words mean."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from gridspares.errors import GridsparesError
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
    read = cells.map(meanings(cells, name))
    if read.isna().any():
        cell, number = cells[read.isna()].iloc[0], row_numbers[read.isna()].iloc[0]
        failed, survived = (1, 0) if name == "event" else (0, 1)
        raise GridsparesError(
            f"row {number}: {name} is {'empty' if pd.isna(cell) else quoted([cell])}. Write {failed} or F "
            f"for a failure, {survived} or S for a survivor, or L for a failure at some time before the age "
            "given."
        )
    return read


def meanings(cells: pd.Series, name: str) -> dict[str, str | None]:
    words = {cell: word_key(cell) for cell in cells.dropna().unique()}
    yes, no = (FAILED, SURVIVED) if name == "event" else (SURVIVED, FAILED)
    # Beside T, F is false; otherwise it is a failure.
    patterns = [(yes, _YES), (no, _NO + "|f" * ("t" in words.values())), *_WORDS.items()]
    if name == "censored":
        patterns.append((FAILED_BY, "-1"))
    return {
        cell: next((meaning for meaning, pattern in patterns if re.fullmatch(pattern, word)), None)
        for cell, word in words.items()
    }


def word_key(text: object) -> str:
    """Without case, spacing or punctuation, and a number in its shortest form."""
    try:
        return f"{float(str(text)):g}"
    except ValueError:
        return re.sub(r"[\W_]+", "", re.sub(r"[(\[].*", "", str(text)).casefold())
