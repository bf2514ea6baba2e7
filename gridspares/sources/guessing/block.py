"""From a guess at a file's table and columns to the settings that would read it."""

import re
from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise

import pandas as pd

from gridspares.sources.cells.notation import parse_clock
from gridspares.sources.cells.numbers import FIRST_FIGURE, SEVERAL_FIGURES
from gridspares.sources.cells.voltages import SEVERAL_VOLTAGES
from gridspares.sources.dotted import flat, literal
from gridspares.sources.grid import Grid
from gridspares.sources.guessing.guess import Guess, Match, Profile, guess_columns, guess_values, profile
from gridspares.sources.guessing.hints import hints
from gridspares.sources.guessing.keywords import is_still_out, is_transformer, is_void, took_place, truth
from gridspares.sources.guessing.suggestion import Question, Suggestion
from gridspares.sources.guessing.vocabulary import heading_fit, is_actual_time, is_node, is_planned_time
from gridspares.sources.shapes.intervals import interval_clocks, numbers_intervals
from gridspares.sources.shapes.station_totals import counts_its_own_rows
from gridspares.sources.source import Source
from gridspares.sources.spelling import key
from gridspares.tables.declaration import Table

_AGREED = 0.95
_SHORTEST_STEM = 3
_MOST_INTERVALS = 400
_EXAMPLE_AGE_YEARS = 40


def ranked(tables: list[Table], grid: Grid, ids: Collection[str] = ()) -> list[Guess]:
    """A guess for each table, the likeliest first."""
    intervals = interval_clocks(grid.headings)
    profiles = profile(replace(grid, cells=grid.cells.drop_columns(list(intervals))), ids)
    guesses = [_guess(table, profiles, grid) for table in tables]
    for at, guess in enumerate(guesses):
        if intervals and guess.table.name == "loads":
            whole = {name: replace(match, fits_well=True) for name, match in guess.matches.items()}
            readings = Match(next(iter(intervals)), True, ())
            return [replace(guess, matches=whole | {"load_mw": readings}), *guesses[:at], *guesses[at + 1 :]]
    return sorted(guesses, key=lambda guess: -guess.score)


def _guess(table: Table, profiles: list[Profile], grid: Grid) -> Guess:
    """With what the whole sheet shows of a register, and no one column."""
    guess = guess_columns(table, profiles)
    if table.name != "assets":
        return guess
    station, count = guess.matches.get("station_id"), guess.matches.get("quantity")
    if station and count and counts_its_own_rows(grid, [station.heading], count.heading):
        guess = guess_columns(table, [each for each in profiles if each.heading != count.heading])
    sheet = re.search(r" \[(.*)]$", grid.name)
    named = {True: 1.5, False: -3, None: 0}[is_transformer(sheet[1]) if sheet else None]
    has_nameplates = {"rating_mva", "hv_kv", "in_service_date"} & set(guess.matches)
    return replace(guess, named=named if has_nameplates else min(named, 0))


def suggest(guess: Guess, grid: Grid, profiles: list[Profile], block: Suggestion) -> None:
    """Add to `block`, which says how the file is opened, what its columns mean."""
    seen = {each.heading: each for each in profiles}
    intervals = interval_clocks(grid.headings) if guess.table.name == "loads" else {}
    if intervals:
        block.set({"day_per_row": True})
    for name, match in guess.matches.items():
        if match.heading not in intervals and (match.heading != name or intervals):
            rivals = f"or {', '.join(map(literal, match.rivals[:3]))}" if match.rivals else ""
            block.set({"columns": {name: match.heading}}, None if match.sure else rivals)
    _suggest_values(guess, grid, block)
    if not intervals:
        _join_clocks(guess, seen, grid, block)
    if guess.table.name == "assets":
        _suggest_figures(guess, seen, block)
        _suggest_ids(guess, grid, block)
    if guess.table.name == "outages":
        _suggest_times(guess, seen, grid, block)
    _follow_hints(guess, seen, grid, list(intervals), block)
    if guess.table.name == "outages":
        _suggest_kind(guess, grid, block)
    for name in guess.missing:
        if name == "in_service_date":
            asked = "no column looks like a date of installation; name one, or give the units' likely age"
            block.questions["assumed_age_years",] = Question(asked, example=_EXAMPLE_AGE_YEARS)
        elif not block.headings(name) and not block.given.get(("number_units",)):
            block.questions["columns", name] = Question("it is required, but no column looks like it")
    if any(column.type == "timestamp" for column in guess.table.columns):
        block.remarks.append(
            'timezone = "Europe/London"  # the zone of times that state none, if it is not UTC'
        )


def headings_read(guess: Guess, block: Suggestion) -> dict[str, list[str]]:
    matched = {name: [match.heading] for name, match in guess.matches.items()}
    return matched | {name: named for name in guess.table.names if (named := block.headings(name))}


def _suggest_values(guess: Guess, grid: Grid, block: Suggestion) -> None:
    for name, words in guess_values(guess, grid).items():
        choices = guess.table.column(name).choices
        for word, meaning in words.items():
            if meaning:
                block.set({"values": {name: {word: meaning}}})
            else:
                block.questions["values", name, word] = Question(" or ".join(choices), choices)


def _join_clocks(guess: Guess, seen: dict[str, Profile], grid: Grid, block: Suggestion) -> None:
    """A date, and in the next column its time of day or the number of its interval."""
    for day, after in pairwise(seen):
        names = [name for name, match in guess.matches.items() if match.heading in (day, after)]
        name = next((each for each in names if guess.table.column(each).type == "timestamp"), None)
        if name and seen[day].holds == "dates" and not seen[day].share(r"(?<![\d:])(?!0?0:00)\d\d?:\d\d"):
            timed = [
                ":" in cell and parse_clock(cell) for cell in seen[after].cells if not is_still_out(cell)
            ]
            numbers = grid.cells[after].unique().drop_null()[:_MOST_INTERVALS].to_pylist()
            if (timed and all(timed)) or (name == "time" and numbers_intervals(after, numbers)):
                block.set({"columns": {name: [day, after]}})


def _suggest_figures(guess: Guess, seen: dict[str, Profile], block: Suggestion) -> None:
    for name, match in guess.matches.items():
        several = seen[match.heading].share(SEVERAL_FIGURES)
        if guess.table.column(name).unit == "MVA" and several:
            block.set({"patterns": {name: FIRST_FIGURE}}, "the first of a cell's several ratings")
        elif (
            name == "hv_kv"
            and "lv_kv" not in guess.matches
            and seen[match.heading].share(SEVERAL_VOLTAGES) > 0.5
        ):
            block.set({"columns": {"lv_kv": match.heading}})


def _suggest_times(guess: Guess, seen: dict[str, Profile], grid: Grid, block: Suggestion) -> None:
    read = headings_read(guess, block)
    for word in (word for heading in read.get("ended_at", ()) for word in seen[heading].cells):
        if is_still_out(word):
            block.set({"values": {"ended_at": {word: ""}}})
    for start in read.get("started_at", [])[:1]:
        if is_actual_time(start) and seen[start].filled < len(grid):
            block.set({"skip": {start: [""]}}, "a row with no actual start is taken not to have begun")


def _suggest_kind(guess: Guess, grid: Grid, block: Suggestion) -> None:
    read = headings_read(guess, block)
    if "kind" in read or "started_at" not in read:
        return
    start = read["started_at"][0]
    actual = [h for h in grid.headings if is_actual_time(h) and heading_fit("started_at", h)]
    if is_planned_time(start) or (actual and not is_actual_time(start)):
        block.set({"assumed_kind": "planned"}, "the times are those of a schedule")
    elif "severity" not in read:
        asked = (
            "no column tells failures from planned work; if all are one or the other, say forced or planned"
        )
        block.questions["assumed_kind",] = Question(asked, ("forced", "planned"))


def _suggest_ids(guess: Guess, grid: Grid, block: Suggestion) -> None:
    """A network model lists a unit by the nodes that it joins, whose names begin with its station's."""
    nodes = [heading for heading in grid.headings if is_node(heading)][:2]
    region = [guess.matches["region"].heading] if "region" in guess.matches else []
    cells = grid.cells.to_pandas().fillna("")

    def distinct_within_region(headings: list[str], names: list[pd.Series]) -> list[str]:
        alone = pd.concat(names, axis=1)
        shared = region and len(alone.drop_duplicates()) < len(
            alone.assign(_=cells[region[0]]).drop_duplicates()
        )
        return [*region, *headings] if shared else headings

    count = guess.matches.get("quantity")
    if count and ("asset_id" not in guess.matches or key(count.heading) not in ("quantity", "qty")):
        block.set({"number_units": True})
    elif "asset_id" not in guess.matches:
        if nodes:
            ids = distinct_within_region(nodes, [cells[node] for node in nodes])
            block.set({"columns": {"asset_id": ids}}, "no column is an id, so the nodes stand for one")
        if not nodes or cells[block.headings("asset_id")].duplicated().any():
            block.set({"number_units": True}, "no column is an id, so each row is taken for one unit")
    elif (own := cells[guess.matches["asset_id"].heading]).duplicated().mean() > 0.2:
        station = guess.matches.get("station_id")
        if station and not cells[[station.heading, own.name]].duplicated().any():
            block.set({"columns": {"asset_id": [station.heading, own.name]}}, "ids repeat between stations")
        else:
            block.set({"number_units": True}, "ids repeat, so each row is taken for one unit")
    if "station_id" not in guess.matches and len(nodes) == 2 and (size := _shared_stem(cells, nodes)):
        named = distinct_within_region(nodes[:1], [cells[nodes[0]].str[:size]])
        pattern = rf"^.{{{size}}}" if len(named) == 1 else rf"^(.*) (\S{{{size}}})\S*$"
        block.set({"columns": {"station_id": named if len(named) > 1 else named[0]}})
        block.set(
            {"patterns": {"station_id": pattern}}, f"a unit's two nodes share their first {size} letters"
        )


def _shared_stem(cells: pd.DataFrame, nodes: list[str]) -> int | None:
    one, other = (cells[node] for node in nodes)
    sizes = range(_SHORTEST_STEM, int(one.str.len().median()) + 1)
    return max((n for n in sizes if (one.str[:n] == other.str[:n]).mean() >= _AGREED), default=None)


def _follow_hints(
    guess: Guess, seen: dict[str, Profile], grid: Grid, intervals: list[str], block: Suggestion
) -> None:
    found = headings_read(guess, block)
    used = {heading for headings in found.values() for heading in headings}
    unread = [heading for heading in grid.headings if heading not in used and heading not in intervals]
    given = hints(guess.table, Source.model_validate(block.settings), grid, found, unread)
    # Where nothing tells planned outages from forced, the log's statuses are not understood well enough.
    understood = (
        "kind" not in guess.table.names or "kind" in found or any("values" in h.settings for h in given)
    )
    understood |= any(is_actual_time(h) or is_planned_time(h) for h in found.get("started_at", ()))
    for hint in given:
        words = seen[hint.heading].cells
        if (
            "skip" in hint.settings
            and not understood
            and not all(is_void(w) or took_place(w) or truth(w) is not None for w in words)
        ):
            block.questions |= {
                path: Question(hint.looks, (words,), words) for path, words in flat(hint.settings)
            }
        elif hint.settings and not hint.only_asks:
            block.set(hint.settings, hint.looks)
            for name, word in hint.unknown_words:
                choices = guess.table.column(name).choices
                block.questions["values", name, word] = Question(" or ".join(choices), choices)
        elif not hint.settings:
            block.remarks.append(f'unsure: "{hint.heading}" is not read. {hint.looks}')
