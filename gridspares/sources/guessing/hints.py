"""Columns that are not read and look as if they change the meaning of those that are.

A run warns of each, and `inspect` writes its settings into the block that it suggests.
"""

import re
from collections.abc import Iterator, Mapping, Sequence

from gridspares.sources.cells.numbers import UNITS
from gridspares.sources.cells.voltages import SEVERAL_VOLTAGES
from gridspares.sources.grid import Grid
from gridspares.sources.guessing import keywords, vocabulary
from gridspares.sources.guessing.hint import Hint, Unread
from gridspares.sources.guessing.keywords import likely_keyword
from gridspares.sources.guessing.row_hints import (
    actual_times,
    counts,
    listings,
    other_equipment,
    spare_counts,
    transmission_stations,
)
from gridspares.sources.guessing.vocabulary import SURE, heading_fit, is_misspelling
from gridspares.sources.source import Source
from gridspares.sources.spelling import key, tidy
from gridspares.tables.declaration import Column, Table
from gridspares.wording import quoted

_MAX_WORDS = 30
_TRIAL_ROWS = 2_000
# What a row is taken for when the column is not read. Other words change the plan.
_BY_DEFAULT = {"status": "in_service", "kind": "forced"}
_CHANGE_THE_PLAN = (
    *("status", "kind", "retired_date", "ended_at", "station_id"),
    *("rating_mva", "hv_kv", "lv_kv", "peak_load_mw"),
)


def hints(
    table: Table, source: Source, grid: Grid, found: Mapping[str, Sequence[str]], unread: Sequence[str]
) -> list[Hint]:
    """The surest signs first. No column is suggested for two settings, nor two for one."""
    columns = [
        Unread(table, source, found, grid, heading, _words(grid, heading))
        for heading in unread
        if grid.cells[heading].null_count < len(grid)
    ]
    worded = [found[each.name][0] for each in table.columns if each.choices and each.name in found]
    read = [Unread(table, source, found, grid, heading, _words(grid, heading)) for heading in worded]
    given = [hint for column in read for hint in _void(column)]
    taken: set[str] = set()
    of_rows = (
        _void,
        other_equipment,
        listings,
        actual_times,
        _running,
        spare_counts,
        counts,
        transmission_stations,
    )
    for sign in (*of_rows, _flag, _keywords, _unit, _ratio, _third_winding, _duration, _heading):
        for hint in (hint for column in columns for hint in sign(column)):
            names = list(chosen) if isinstance(chosen := hint.settings.get("columns"), dict) else []
            names += [name for name in ("listed_at", "spare_count") if name in hint.settings]
            said = any(each.heading == hint.heading and "skip" not in each.settings for each in given)
            if not said and not taken.intersection(names):
                given.append(hint)
                taken.update(names)
    return given


def _words(grid: Grid, heading: str) -> tuple[str, ...]:
    for cells in (grid.cells[heading][:_TRIAL_ROWS], grid.cells[heading]):
        if len(distinct := cells.unique()) > _MAX_WORDS:
            return ()
    return tuple(dict.fromkeys(tidy(cell or "") for cell in distinct.to_pylist()))


def _void(column: Unread) -> Iterator[Hint]:
    mapped = {word for words in column.source.values.values() for word in words}
    void = [word for word in column.filled if keywords.is_void(word) and word not in mapped]
    if column.table.name == "outages" and keywords.is_void(re.sub("(?i)^is|flag$", "", column.heading)):
        void += [word for word in column.filled if keywords.truth(word)]
    if void:
        looks = f"Should the rows marked {quoted(void)} be left out?"
        skipped = [*column.source.skip.get(column.heading, ()), *void]
        yield Hint(column.heading, looks, {"skip": {column.heading: skipped}})


def _running(column: Unread) -> Iterator[Hint]:
    if column.lacks("ended_at") and not column.source.out_when:
        down = keywords.words_for_down(column.heading, column.filled)
        if down and len(down) < len(column.filled):
            looks = "Each row counts as an outage that never ended. Is each a change of status, down or up?"
            yield Hint(column.heading, looks, {"out_when": {column.heading: down}})


def _flag(column: Unread) -> Iterator[Hint]:
    truths = {word: keywords.truth(word) for word in column.words}
    if truths and None not in truths.values() and (flag := keywords.flag_meaning(column.heading)):
        name, if_so, if_not = flag
        if column.lacks(name):
            meanings = {word: if_so if truth else if_not for word, truth in truths.items()}
            yield from _mapped(column, name, meanings)


def _keywords(column: Unread) -> Iterator[Hint]:
    for each in column.table.columns:
        if each.choices and column.lacks(each.name) and column.filled:
            words = [word for word in column.filled if not keywords.is_void(word)]
            meanings = {word: likely_keyword(word, each.choices) for word in words}
            known = sum(map(bool, meanings.values()))
            if known and (heading_fit(each.name, column.heading) or 2 * known > len(words)):
                yield from _mapped(column, each.name, meanings)


def _mapped(column: Unread, name: str, meanings: Mapping[str, str | None]) -> Iterator[Hint]:
    if set(meanings.values()) == {_BY_DEFAULT.get(name)}:
        return
    own = {word: meant for word, meant in meanings.items() if meant and key(word) != key(meant)}
    looks = f"It holds {quoted(meanings, 5)}. Is it {name}?"
    if unknown := [word for word, meant in meanings.items() if not meant]:
        choices = " or ".join(column.table.column(name).choices)
        looks += f" If so, values.{name} must also say whether each of {quoted(unknown, 5)} is {choices}."
    settings = {"columns": {name: column.heading}, "values": {name: own}}
    level = "act" if name in _BY_DEFAULT else "check"
    yield Hint(column.heading, looks, settings, level, tuple((name, word) for word in unknown))


def _unit(column: Unread) -> Iterator[Hint]:
    """A column that names the unit of each row's figure."""
    if not column.filled or not all(map(keywords.is_unit, column.filled)):
        return
    for each in filter(lambda each: each.name in column.found, column.table.columns):
        known = {unit.lower(): unit for unit in UNITS.get(each.unit, ())}
        own = [word for word in column.filled if word.lower() in known]
        if own or each.name == "load_mw":
            yield from _unit_of(column, each, own, {known[word.lower()] for word in own})
            return


def _unit_of(column: Unread, of: Column, words: list[str], units: set[str]) -> Iterator[Hint]:
    taken = column.source.units.get(of.name, of.unit)
    settings: dict[str, object] = {}
    if words and len(words) < len(column.filled):
        settings["only"] = {column.heading: words}
    if len(units) > 1:
        figures = [] if column.source.day_per_row else column.found[of.name]
        settings["columns"] = {of.name: [*figures, column.heading]}
    elif units and (unit := min(units)).lower() != taken.lower():
        settings["units"] = {of.name: unit}
    if settings or not words:
        looks = f"It holds {quoted(column.filled, 5)}, but every {of.name} is read as {taken}."
        yield Hint(column.heading, looks + ("" if words else f" Convert to {of.unit} in a query."), settings)


def _ratio(column: Unread) -> Iterator[Hint]:
    ratios = [word for word in column.filled if re.search(SEVERAL_VOLTAGES, word)]
    named = heading_fit("hv_kv", column.heading) and vocabulary.may_be("hv_kv", column.heading)
    if column.lacks("hv_kv") and named and 2 * len(ratios) > len(column.filled):
        looks = f"It holds {quoted(ratios, 3)}. Is it the ratio of voltages?"
        yield Hint(column.heading, looks, {"columns": {"hv_kv": column.heading}})


def _third_winding(column: Unread) -> Iterator[Hint]:
    if column.lacks("pool") and vocabulary.is_third_winding(column.heading):
        sides = [heading for name in ("hv_kv", "lv_kv") for heading in column.found.get(name, ())]
        looks = (
            "A spare with no third winding is taken to fit a unit that has one. Should they be kept apart?"
        )
        settings = {"columns": {"pool": [*sides, column.heading]}}
        # A filing gives each winding to the volt, and 13 and 13.09 would part units that share spares.
        yield Hint(column.heading, looks, settings, "check", only_asks="quantity" in column.found)


def _duration(column: Unread) -> Iterator[Hint]:
    if column.lacks("ended_at") and not column.source.out_when and vocabulary.is_duration(column.heading):
        looks = "With no ended_at, every outage is still open. Add the duration to the start in a query."
        yield Hint(column.heading, looks, {})


def _heading(column: Unread) -> Iterator[Hint]:
    if column.filled and all(map(keywords.is_unit, column.filled)):
        return
    for each in column.table.columns:
        name, heading = each.name, column.heading
        fits = heading_fit(name, heading) == SURE or is_misspelling(name, heading)
        if column.lacks(name) and fits:
            if each.choices and column.filled:
                yield from _mapped(column, name, {w: likely_keyword(w, each.choices) for w in column.filled})
            elif name != "ended_at" or not column.source.out_when:
                level = "act" if name in _CHANGE_THE_PLAN else "check"
                yield Hint(heading, f"Is it {name}?", {"columns": {name: heading}}, level, only_asks=True)
