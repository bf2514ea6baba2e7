"""Reads ids, names and keywords, and puts the user's `values` in place of the source's own words."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridspares.errors import GridsparesError
from gridspares.sources.cells.column import Cells, Distinct, Reading, rewrite
from gridspares.sources.grid import mask_of
from gridspares.sources.spelling import NOT_KNOWN, NOTHING, is_empty, key, tidy
from gridspares.tables.declaration import Column
from gridspares.wording import quoted

# Names that group units: two spellings of one would split a pool.
_GROUPS = ("region", "pool", "owner", "depot", "manufacturer")
_NAMES_IN_A_REGISTER = ("station_id", "bank", "depot", "manufacturer")
_SPREADSHEET_ERROR = r"#(REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|UNCALCULATED!|###+)"
_ROUNDED_ID = r"\d([.,]\d+E|\.\d+e|[eE])\+\d\d"
_MADE_FLOAT = r"\d+[.,]0+"
_NOTHING = "|".join(map(re.escape, sorted(NOTHING)))
_UNKNOWN_NAME = (
    rf"(?i)^\s*(tbd|{'|'.join(re.escape(word) for word in sorted(NOT_KNOWN) if len(word) > 3)})\s*$"
)
_NEEDS_CARE = rf"[^ -~]|^[ ='#]| $|  |^({_MADE_FLOAT}|{_ROUNDED_ID})$|^(?i:{_NOTHING})$"


def translate(cells: Cells, column: Column, values: Mapping[str, str]) -> Cells:
    """A word matches as written, or failing that in any case and spacing."""
    if not values:
        return cells
    for meaning in values.values():
        if column.choices and meaning and key(meaning) not in map(key, column.choices):
            raise GridsparesError(
                f'{cells.log.block}, values: {column.name} cannot be "{meaning}". '
                f"Put the source's word on the left of =, and one of {quoted(column.choices)} on the right."
            )
    exact = {tidy(word): meaning for word, meaning in values.items()}
    loose: dict[str, str | None] = {}
    for word, meaning in exact.items():
        if loose.setdefault(_loosely(word, column), meaning) != meaning:
            loose[_loosely(word, column)] = None
    texts = cells.distinct.texts
    meanings = [exact.get(text, loose.get(_loosely(text, column))) for text in texts]
    given = cells.distinct.rows_of([meaning is not None for meaning in meanings])
    meant = cells.distinct.spread([meaning or None for meaning in meanings], pa.string())
    typed = given if cells.typed is None else cells.typed | given
    return replace(cells, text=pc.if_else(given, meant, cells.text), typed=typed, given=given)


def without_unknowns(cells: Cells) -> Cells:
    """Units whose station is "Unknown" do not stand together. Three letters may be a code, and are kept."""
    if cells.name not in _NAMES_IN_A_REGISTER:
        return cells
    unknown = cells.matching(_UNKNOWN_NAME)
    if cells.given is not None:
        unknown &= ~cells.given
    cells.note(
        "read_as_empty", unknown, "a word was read as an empty cell; if it is a name, list it in values"
    )
    return replace(cells, text=pc.if_else(unknown, None, cells.text)) if unknown.any() else cells


def picked(cells: Cells, pattern: str | None) -> Cells:
    """The part of each cell that `pattern` finds, or its groups joined. A cell with none stays whole."""
    if pattern is None:
        return cells
    try:
        compiled = re.compile(pattern)
    except re.error as error:
        raise GridsparesError(
            f"{cells.log.block}, patterns: that of {cells.name} is no regular expression ({error})."
        ) from None
    texts = cells.distinct.texts
    found = [compiled.search(text) for text in texts]
    parts = [" ".join(filter(None, each.groups() or [each[0]])) if each else None for each in found]
    missed = cells.distinct.rows_of(
        [bool(text and not part) for text, part in zip(texts, parts, strict=True)]
    )
    cells.note("pattern_missed", missed, "the pattern found nothing, so the whole cell was read", "check")
    return replace(
        cells, text=pc.coalesce(cells.distinct.spread([p or None for p in parts], pa.string()), cells.text)
    )


def loosely(word: str) -> str:
    """A keyword, whatever its case and spacing."""
    return re.sub(r"(?<=\w)[ _-]+(?=\w)", "", _whole(unicodedata.normalize("NFKC", tidy(word))).casefold())


def read_words(cells: Cells, column: Column) -> Reading:
    return _read_keywords(cells, column) if column.choices else read_text_column(cells)


def read_text_column(cells: Cells) -> Reading:
    odd = cells.matching(_NEEDS_CARE) & mask_of(cells.text.is_valid())
    if cells.given is not None:
        odd &= ~cells.given
    text, faults = rewrite(cells.text, odd, _plain), {}
    if odd.any():
        is_id = cells.name.endswith("_id")
        faults["is a spreadsheet's error"] = odd & cells.matching(rf"^\s*{_SPREADSHEET_ERROR}\s*$")
        if is_id and cells.name != "outage_id":
            fault = "was rounded by a spreadsheet; export the column as text"
            faults[fault] = odd & cells.matching(rf"^\s*{_ROUNDED_ID}\s*$")
        floats = odd & cells.matching(rf"^\s*{_MADE_FLOAT}\s*$")
        cells.note("id_made_whole", floats, "the .0 that a spreadsheet adds was dropped")
        if is_id or cells.name in _GROUPS:
            words = odd & cells.matching(r"(?i)^\s*(na|nan|nat|none)\s*$")
            cells.note(
                "read_as_empty",
                words,
                "a word was read as an empty cell; if it is a name, list it in values",
                "check",
            )
    if cells.name in _GROUPS:
        text = _one_spelling(cells, text)
    return cells.reading(text, faults)


def _read_keywords(cells: Cells, column: Column) -> Reading:
    choices = {key(choice): choice for choice in column.choices}
    texts = cells.distinct.texts
    values = [choices.get(key(text)) for text in texts]
    unknown = [value is None and not is_empty(text) for text, value in zip(texts, values, strict=True)]
    fault = f"is none of {', '.join(column.choices)}; say which it means with values under {cells.log.block}"
    return cells.reading(cells.distinct.spread(values, pa.string()), {fault: cells.distinct.rows_of(unknown)})


def _loosely(word: str, column: Column) -> str:
    return loosely(word) if column.choices else _whole(word).casefold()


def _whole(text: str) -> str:
    # 12,000 and 12.000 may be twelve thousand, so they are left as they are.
    return re.sub(r"^(\d+)[.,](0{1,2}|0{4,})$|^(\d{4,})[.,]000$", r"\1\3", text)


def _plain(text: str) -> str | None:
    """Without the guards by which spreadsheets keep leading zeros: ="007" and '007."""
    if guarded := re.fullmatch(r"=\"(.*)\"|'(\d[^']*)", text):
        return (guarded[1] or guarded[2] or "").strip() or None
    return None if text.casefold() in NOTHING else _whole(text)


def _one_spelling(cells: Cells, text: pa.Array) -> pa.Array:
    names = cells.distinct if text is cells.text else Distinct.of(text)
    usual: dict[str, str] = {}
    for position in np.argsort(-names.counts, kind="stable"):
        usual.setdefault(_folded(names.texts[position]), names.texts[position])
    if len(usual) == len(names.texts):
        return text
    other = names.rows_of([usual[_folded(name)] != name for name in names.texts])
    cells.note("spelling_unified", other, "names that differ only in case took the commonest spelling")
    return rewrite(text, other, lambda name: usual[_folded(name)])


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().removesuffix(".") or name
