"""The columns of a file of lives that were not read: which to adopt, and which to ask about.

A column is named for a part only if its cells suit that part too, so that the advice is right when followed.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from gridspares.fitting.life_files.life_columns import meanings, word_key
from gridspares.fitting.life_files.time_units import unit_named
from gridspares.fitting.tables import warning
from gridspares.model.life import PER_YEAR
from gridspares.wording import quoted

_HEADINGS = {
    "event": ("(has|is)?fail(ed|ure)(flag)?|status|state|fors|fs|eventtype", "fail|event|status|state"),
    "censored": ("is(right)?censored|rightcensored|(is)?suspended|suspension", "cens|susp|surviv|^c$"),
    "quantity": (
        "qty|counts?|numberinstate|(number|count)ofunits",
        "^(n|num|number|w|units|failures|survivors|suspensions)$|count(?!r|y)|qty|quantit|freq|weights?$|"
        "n(umber|o)of",
    ),
    "entry": (
        "entry(age|time)|ageatentry",
        "entry|enter|trunc|start|begin|first|^(t0|tl|lt|from)$|"
        "(time|age)(lt|tl|0)$|^lt(time|age)|(obs|watch).*from",
    ),
    "last_working": (
        "lastinspect(ed|ion)(age|time)?|lastseenworking|intervalstart",
        "inspect|interval|lower|left(?!trunc)|last|prev|^(t?l|xl|lo|low|min)$|(time|age)(min|lo|low)",
    ),
}
"""For each column: the headings that surely mean it, and parts of those that may."""
_STAKES = {
    "quantity": "Each row counts as one life. If the column is how many lives a row stands for",
    "entry": "Every life is taken as watched from new. If the column is the age when records began",
    "last_working": "Every failure's time is taken as exact. If the column is the age when last seen working",
}
_FLAG_WORDS = {"-1", "0", "1", "2", "true", "false", "t", "f", "yes", "no", "y", "n"}


@dataclass(frozen=True)
class Unread:
    cells: pd.DataFrame
    """As text, by heading."""
    time_years: pd.Series
    unit: str
    """That of the file's times, which an age with no unit of its own shares."""

    def to_adopt(self, settled: Collection[str]) -> dict[str, str]:
        """Columns that are not `settled`, for which just one heading is sure and has cells to suit."""
        adopted: dict[str, str] = {}
        for name, (sure, _) in _HEADINGS.items():
            if name in settled or (name not in _STAKES and {"event", "censored"} & {*settled, *adopted}):
                continue
            headings = [h for h in self.cells if re.fullmatch(sure, word_key(h)) and self._suits(name, h)]
            if len(headings) == 1:
                adopted[name] = headings[0]
        return adopted

    def warnings(self, found: Collection[str]) -> Iterator[tuple[str, Mapping]]:
        """Each column that looks as if it would change the fit, and its warning."""
        entries = self._entries()
        for heading, cells in self.cells.dropna(axis="columns", how="all").items():
            key, told = word_key(heading), f'Column "{heading}" was not read.'
            names = [n for n in _STAKES if _hints(n, heading) or (n == "entry" and heading in entries)]
            names = [name for name in names if name not in found]
            if suited := [name for name in names if self._suits(name, heading)]:
                advice = " ".join(f'{_STAKES[name]}, give --column {name}="{heading}".' for name in suited)
                yield heading, warning("column_unused", "act", f"{told} {advice}")
            elif "entry" in names and _is_flag(cells):
                if not entries:
                    advice = (
                        "Every life is taken as watched from new, which overstates it if its records began "
                        "later. If this flag marks such lives, add a column entry with their ages then."
                    )
                    yield heading, warning("column_unused", "act", f"{told} {advice}")
            elif names:
                advice = f"{_STAKES[names[0]]}, its cells do not suit: each should be "
                advice += (
                    "a whole number." if names[0] == "quantity" else "an age, and at most the row's time."
                )
                sure = re.fullmatch(_HEADINGS[names[0]][0], key)
                level: Literal["act", "check"] = "act" if sure else "check"
                yield heading, warning("column_unused", level, f"{told} {advice}")
            elif "censored" not in found and re.search(
                _HEADINGS["censored"][1] + "|status|state|reason", key
            ):
                advice = "Only event tells failures from survivors. Check that the two columns agree."
                yield heading, warning("column_unused", "check", f"{told} {advice}")

    def on_entry(self, heading: str, written: pd.Series) -> dict[str, Mapping]:
        """A warning, by heading, if what was read as the entry age is a flag."""
        flag = written.round(6)
        if not _is_flag(flag):
            return {}
        ages = self._entries(flag)
        message = f'Column "{heading}" was read as entry, but holds a flag, not the age when records began. '
        message += (
            f'If "{ages[0]}" is that age, give --column entry="{ages[0]}".' if ages else "Put that age in it."
        )
        return {heading: warning("entry_is_a_flag", "act", message)}

    def lack_of_events(self, found: Collection[str]) -> str | None:
        """Why failures cannot be told from survivors, if so. Two bounds on each life can tell them."""
        likely = [h for h in self.cells if _hints("event", h) or _hints("censored", h)]
        if {"event", "censored"} & set(found) or ("last_working" in found and not likely):
            return None
        heading = next(
            (h for h in likely if self._suits("event", h) or self._suits("censored", h)), "HEADING"
        )
        return (
            f'has no column event or censored. Give --column event="{heading}" if 1 there marks a failure, '
            f'or --column censored="{heading}" if it marks a survivor. If all failed, add a column event of '
            "1s." + (f" Its other columns are {quoted(list(self.cells))}." if len(self.cells.columns) else "")
        )

    def _entries(self, *flags: pd.Series) -> list[str]:
        """Ages that may be those of entry: by their heading, or by being given just where a flag is set."""
        flags += tuple(cells for h, cells in self.cells.items() if _hints("entry", h) and _is_flag(cells))

        def follows(flag: pd.Series, heading: str) -> bool:
            late = _numbers(self.cells[heading]) > 0
            return not late.all() and any((late == (flag == value)).all() for value in flag.dropna().unique())

        ages = [heading for heading in self.cells if self._suits("entry", heading)]
        return [h for h in ages if _hints("entry", h) or any(follows(flag, h) for flag in flags)]

    def _suits(self, name: str, heading: str) -> bool:
        cells = self.cells[heading]
        if name not in _STAKES:
            return cells.notna().all() and None not in meanings(cells, name).values()
        numbers = _numbers(cells.dropna())
        if not (len(numbers) and (numbers >= 0).all()):
            return False
        if name == "quantity":
            return bool((numbers % 1 == 0).all())
        years = numbers / PER_YEAR[unit_named(heading) or self.unit]
        return not _is_flag(cells) and bool((years <= self.time_years[years.index].fillna(np.inf)).all())


def looks_like_censoring(heading: str) -> bool:
    return bool(re.fullmatch(f"censored|{_HEADINGS['censored'][0]}", word_key(heading)))


def _hints(name: str, heading: str) -> bool:
    """A unit at its end, as in "time_lt_days", says nothing of what the column is."""
    last = re.search(r"[\W_]+[^\W_]+$", heading)
    bare = heading[: last.start()] if last and unit_named(last[0]) else heading
    return bool(re.search("|".join(_HEADINGS[name]), word_key(bare)))


def _is_flag(cells: pd.Series) -> bool:
    values = cells.dropna().unique()
    words = set(map(word_key, values[:100]))
    return len(words) <= 2 and words <= _FLAG_WORDS and not words <= {"0", "false", "f", "no", "n"}


def _numbers(cells: pd.Series) -> pd.Series:
    return pd.to_numeric(cells.str.replace(",", "."), errors="coerce").astype(float)
