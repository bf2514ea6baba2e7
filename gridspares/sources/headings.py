"""Matches a table's declared columns to a source's headings."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from gridspares.errors import GridsparesError
from gridspares.schema import nearest
from gridspares.sources import dotted
from gridspares.sources.grid import Grid, Log
from gridspares.sources.guessing.vocabulary import SURE, heading_fit, is_misspelling
from gridspares.sources.source import ONLY_FOR, Source
from gridspares.sources.spelling import key, tidy
from gridspares.tables.declaration import Table
from gridspares.tables.inputs import MUST_BE_PRESENT, ONE_OF, READ_IF_SUITED
from gridspares.wording import quoted

_INSTEAD = {
    ("assets", "asset_id"): "If the units have no ids, set number_units = true",
    ("assets", "in_service_date"): "If no dates are known, set assumed_age_years = 40 (or your own estimate)",
    (
        "loads",
        "load_mw",
    ): "If a row is a day, with a column for each interval, set day_per_row = true instead",
}


@dataclass(frozen=True)
class Wanted:
    """The headings to look for, as keys: they show which row is the header, and which sheet the table."""

    table: str = ""
    keys: frozenset[str] = frozenset()
    required: frozenset[str] = frozenset()


def required_columns(table: Table, source: Source | None = None) -> list[str]:
    names = [c.name for c in table.columns if not c.nullable or c.name in MUST_BE_PRESENT.get(table.name, ())]
    made = (
        {"asset_id": source.number_units, "in_service_date": source.assumed_age_years is not None}
        if source
        else {}
    )
    return [name for name in names if not made.get(name)]


def unmet_choices(table: Table, found: Collection[str]) -> list[tuple[str, ...]]:
    """The sets of columns, of which one is needed and none is there."""
    return [names for names in ONE_OF.get(table.name, ()) if not any(name in found for name in names)]


def is_read_if_suited(table: Table, name: str, source: Source) -> bool:
    return name in READ_IF_SUITED.get(table.name, ()) and name not in source.columns


def wanted_by(table: Table, source: Source) -> Wanted:
    def keys(names: list[str]) -> frozenset[str]:
        return frozenset(key(heading) for name in names for heading in _asked(name, source))

    return Wanted(table.name, keys(table.names), keys([*required_columns(table, source), *source.columns]))


def refuse_unknown_columns(table: Table, source: Source, log: Log) -> None:
    for setting, (home, *others) in ONLY_FOR.items():
        if setting in source.model_fields_set and table.name not in (home, *others):
            raise GridsparesError(f"{log.block}: {setting} is for {home}. Move it under [sources.{home}].")
    for setting in ("columns", "values", "units", "patterns"):
        for name in getattr(source, setting):
            if name not in table.names:
                raise GridsparesError(
                    f'{log.block}, {setting}: {table.name} has no column "{name}". '
                    f"{nearest(name, table.names)} Its own names go on the left of each =."
                )


def match_headings(table: Table, source: Source, grid: Grid, log: Log) -> dict[str, tuple[str, ...]]:
    """The heading, or headings, of each declared column that the source has."""
    found = {}
    passed_over = set(map(key, source.unread))
    for name in table.names:
        try:
            headings = {asked: _find(asked, name, source, grid, log) for asked in _asked(name, source)}
        except GridsparesError as doubt:
            if not is_read_if_suited(table, name, source):
                raise
            log.note("column_unsuited", f"{doubt} Neither was read.")
            continue
        lacking = [asked for asked, heading in headings.items() if heading is None]
        if name not in source.columns and passed_over & {key(each or "") for each in headings.values()}:
            continue
        if not lacking:
            found[name] = tuple(filter(None, headings.values()))
        elif name in source.columns:
            raise GridsparesError(
                f'{grid.name} has no column "{lacking[0]}", which {log.block} gives for {name}. '
                f"{nearest(lacking[0], grid.headings)} Its columns are {quoted(grid.headings)}."
            )
    unused = [heading for heading in grid.headings if not any(heading in each for each in found.values())]
    likely = {
        name: heading
        for name in table.names
        for heading in reversed(unused)
        if name not in found and (heading_fit(name, heading) == SURE or is_misspelling(name, heading))
    }
    unmet = unmet_choices(table, found)
    needed = [name for name in required_columns(table, source) if name not in found]
    if missing := [*needed, *(name for names in unmet for name in names)]:
        needed += [next(filter(likely.__contains__, names), names[0]) for names in unmet]
        pairs = dotted.lines({"columns": {name: likely.get(name, "...") for name in needed}})
        instead = [_INSTEAD[table.name, name] for name in missing if (table.name, name) in _INSTEAD]
        raise GridsparesError(
            f"{grid.name} has no column {' or '.join(missing)}. Its columns are {quoted(grid.headings)}. "
            + log.remedy(" and ".join(pairs))
            + ("" if source.url or not log.block else " `gridspares inspect FILE` suggests them.")
            + "".join(f"\n{way} under {log.block}." for way in instead)
        )
    return found


def heading_named(asked: str, setting: str, grid: Grid, log: Log) -> str:
    """The heading that a setting names, in any case and spacing."""
    alike = [heading for heading in grid.headings if key(heading) == key(asked)]
    if not alike:
        raise GridsparesError(
            f'{grid.name} has no column "{asked}", which {log.block} names in {setting}. '
            f"{nearest(asked, grid.headings)} Its columns are {quoted(grid.headings)}."
        )
    return tidy(asked) if tidy(asked) in alike else alike[0]


def headings_named(asked: str | tuple[str, ...], setting: str, grid: Grid, log: Log) -> tuple[str, ...]:
    return tuple(
        heading_named(each, setting, grid, log) for each in ((asked,) if isinstance(asked, str) else asked)
    )


def _asked(name: str, source: Source) -> tuple[str, ...]:
    asked = source.columns.get(name, name)
    return (asked,) if isinstance(asked, str) else asked


def _find(asked: str, name: str, source: Source, grid: Grid, log: Log) -> str | None:
    exact = tidy(asked)
    if name in source.columns and exact in grid.headings and f"{exact} #2" not in grid.headings:
        return exact
    alike = [heading for heading in grid.headings if key(re.sub(r" #\d+$", "", heading)) == key(asked)]
    if not alike:
        # "Rating" over "MVA" in a units row, or a remark in brackets, as in "In service date (dd/mm/yyyy)".
        alike = [
            heading
            for heading in grid.headings
            if key(asked)
            in (key(heading + grid.units.get(heading, "")), key(re.sub(r"[(\[].*", "", heading)))
        ]
    if re.fullmatch(r".* #1", exact) and exact[:-3] in grid.headings:
        return exact[:-3]
    if any(not grid.cells[heading].equals(grid.cells[alike[0]]) for heading in alike[1:]):
        choices = [f"{h} #1" if f"{h} #2" in alike else h for h in alike]
        raise GridsparesError(
            f"{grid.name}: more than one column could be {name}: {quoted(choices)}. "
            + log.remedy(f'columns.{name} = "{choices[-1]}", or the other,')
        )
    return alike[0] if alike else None
