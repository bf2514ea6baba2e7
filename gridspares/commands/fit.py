import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from gridspares.errors import GridsparesError
from gridspares.fitting import LIVES, fit_lives
from gridspares.fitting.life_files import life_columns, time_units, unread_columns
from gridspares.fitting.tables import warning, warnings_table
from gridspares.model.life import PER_YEAR
from gridspares.schema import nearest, validate
from gridspares.sources.extract import Extract
from gridspares.sources.reader import read_source
from gridspares.sources.source import Source
from gridspares.sources.spelling import is_empty, key, tidy
from gridspares.tables.declaration import WARNINGS, Tables, stack
from gridspares.wording import quoted

_NO_END = {"time": dict.fromkeys(("inf", "infinity", "+inf"), "")}


def fit(
    file: str | Path,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    header_row: int | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
    unit: str | None = None,
) -> Tables:
    """Plain maximum-likelihood fits of a file of lives.

    Its columns are time, and event or censored; perhaps also entry, quantity and last_working. `columns`
    gives the file's heading for any that it names otherwise, or "" for one to leave unread. `unit` is that of
    the ages; by default it is the one in their heading, or else years. The results are in years.
    """
    options: dict[str, object] = {"path": str(file), "sheet": sheet, "encoding": encoding, "decimal": decimal}
    options |= {"delimiter": delimiter, "header_row": header_row, "values": _NO_END}
    given = dict(columns or {})
    for name in given.keys() - LIVES.names:
        raise GridsparesError(f'--column: there is no column "{name}". {nearest(name, LIVES.names)}')

    if unit is not None and not (unit := time_units.unit_named(f"({unit})")):
        raise GridsparesError(f"--unit should be one of {quoted(PER_YEAR)}.")

    def read(
        headings: Mapping[str, str], units: Mapping[str, str]
    ) -> tuple[Extract, pd.DataFrame, pd.DataFrame]:
        keys = {name: value for name, value in options.items() if value is not None}
        named = {name: heading for name, heading in headings.items() if heading}
        # A heading that is given to one column must not be read as another of the same name too.
        taken = {heading.casefold() for name, heading in named.items() if heading.casefold() != name}
        kept = [c for c in LIVES.columns if headings.get(c.name, c.name not in taken) or not c.nullable]
        keys["units"] = {c.name: units.get(c.name, "years") for c in kept if c.name in time_units.AGES}
        source = validate(Source, keys | {"columns": named}, "fit")
        extract = read_source(replace(LIVES, columns=tuple(kept)), source, Path(), date.today())
        rows = extract.rows.to_pandas()
        rows = rows.reindex(columns=[*LIVES.names, "row_number", "problem"])
        return extract, rows, _unread_cells(extract)

    extract, rows, cells = read(given, {})
    of_time = time_units.column_units(_age_headings(extract, given), unit)["time"]
    unread = unread_columns.Unread(cells, rows["time"] / PER_YEAR[of_time], of_time)
    adopted = unread.to_adopt({*extract.found, *given})
    headings = _age_headings(extract, given | adopted)
    units = time_units.column_units(headings, unit)
    if adopted or set(units.values()) != {"years"}:
        extract, rows, cells = read(given | adopted, units)
        unread = unread_columns.Unread(cells, rows["time"], of_time)
    if fault := unread.lack_of_events(extract.found):
        raise GridsparesError(f"{file} {fault}")
    try:
        lives = life_columns.lives(rows, extract.found)
        if unit is None:
            time_units.refuse_doubtful_units(rows, headings, units)
        tables = fit_lives(**lives, row_numbers=rows["row_number"])
    except GridsparesError as error:
        raise GridsparesError(f"{file}{',' if str(error).startswith('row') else ':'} {error}") from None

    doubted = dict(unread.warnings(extract.found))
    if "entry" in headings:
        doubted |= unread.on_entry(headings["entry"], rows["entry"] * PER_YEAR[units["entry"]])
    said = extract.warnings()
    repeated = [
        code == "column_unused" and any(f'"{heading}"' in message for heading in doubted)
        for code, message in extract.notes
    ]
    assumed = [*_assumptions(rows, given, adopted), *time_units.unit_warnings(rows, headings, units)]
    notes = warnings_table([*doubted.values(), *assumed])[WARNINGS.names]
    read_notes = WARNINGS.conform(said[~np.array(repeated, dtype=bool)])
    return stack([tables, {"warnings": notes.assign(origin="extract")}, {"warnings": read_notes}])


def _age_headings(extract: Extract, given: Mapping[str, str]) -> dict[str, str]:
    """The heading of each column of ages that is read, with its cell of the units row."""
    headings, every = {}, extract.cells.column_names
    for name in time_units.AGES:
        if name in extract.found or given.get(name):
            asked = given.get(name, name)
            alike = (h for h in every if key(asked) in (key(h), key(re.sub(r"[(\[].*", "", h))))
            heading = asked if asked in every else next(alike, asked)
            headings[name] = f"{heading} {extract.units.get(heading, '')}".strip()
    return headings


def _unread_cells(extract: Extract) -> pd.DataFrame:
    """As text without padding, and null where they stand for nothing."""

    def cleaned(cells: pd.Series) -> pd.Series:
        texts = {cell: tidy(cell) for cell in cells.dropna().unique()}
        return cells.map({cell: text for cell, text in texts.items() if not is_empty(text)}).astype("str")

    return pd.DataFrame({heading: cleaned(extract.cells[heading].to_pandas()) for heading in extract.unread})


def _assumptions(
    rows: pd.DataFrame, given: Mapping[str, str], adopted: Mapping[str, str]
) -> Iterator[Mapping]:
    for name, heading in adopted.items():
        meaning = LIVES.column(name).meaning
        message = (
            f'Column "{heading}" was read as {name}. {meaning} To leave it unread, give --column {name}=.'
        )
        yield warning("column_adopted", "check", message)
    if unread_columns.looks_like_censoring(heading := given.get("event", "")):
        message = (
            f'Column "{heading}" was read as event, so a 1 there is a failure. If it is a survivor, give '
        )
        yield warning("event_may_be_reversed", "act", f'{message}--column censored="{heading}" instead.')
    if rows["entry"].isna().all():
        yield warning(
            "no_entry", "note", "No entry ages are given, so every life is taken as watched from new."
        )
