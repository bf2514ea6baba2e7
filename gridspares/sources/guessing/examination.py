"""Opens a file with no configuration, works out the block that would read it, and tries that block."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from gridspares.errors import GridsparesError
from gridspares.schema import validate
from gridspares.sources import dotted
from gridspares.sources.extract import Extract
from gridspares.sources.formats.files import read_files
from gridspares.sources.grid import Ambiguity, Grid, Log, join
from gridspares.sources.guessing.block import headings_read, ranked, suggest
from gridspares.sources.guessing.guess import Guess, Profile, profile
from gridspares.sources.guessing.suggestion import Question, Suggestion
from gridspares.sources.headings import Wanted
from gridspares.sources.reader import extract
from gridspares.sources.source import Source
from gridspares.sources.spelling import key
from gridspares.tables.declaration import Table
from gridspares.wording import quoted


@dataclass(frozen=True)
class Examination:
    grid: Grid
    profiles: list[Profile]
    guesses: list[Guess]
    """For each table that it could be, the likeliest first."""
    block: Suggestion
    log: Log
    rows: Extract | None
    """What the block reads, with a trial answer to each of its questions."""
    other_sheets: list[str]

    @property
    def guess(self) -> Guess:
        return self.guesses[0]

    @property
    def lacks_a_column(self) -> bool:
        return any(path[0] == "columns" for path in self.block.questions)

    @property
    def opening(self) -> dict[str, object]:
        return {path[0]: value for path, value in self.block.given.items() if path[0] in ("path", "sheet")}

    @property
    def sure_of_table(self) -> bool:
        close = any(
            self.guess.score - other.score < 1 and not other.missing and not other.is_bare
            for other in self.guesses[1:]
        )
        is_whole = not self.lacks_a_column and not self.guess.is_bare
        return is_whole and (bool(self.block.given.get(("day_per_row",))) or not close)

    @property
    def read_as(self) -> dict[str, str]:
        """By heading."""
        names = headings_read(self.guess, self.block)
        return {heading: name for name in reversed(names) for heading in names[name]}


def examine(
    opening: Mapping[str, Any], tables: list[Table], today: date, ids: Collection[str] = ()
) -> Examination:
    """`opening` is the file's `path`, and any settings that say how to open it. `ids` are the register's."""
    grid, log, other_sheets = _open(opening, tables)
    profiles, guesses = profile(grid), ranked(tables, grid, ids)
    block = Suggestion(guesses[0].table.name)
    log.block = f"[sources.{block.table}]"
    block.set(opening)
    if "sheet" in log.facts:
        doubt = f"the workbook also has {quoted(other_sheets)}" if other_sheets else None
        block.set({"sheet": log.facts["sheet"]}, doubt)
    if any(code == "encoding_assumed" for code, _ in log.notes):
        block.set({"encoding": log.facts["encoding"]}, "check the accents")
    suggest(guesses[0], grid, profiles, block)
    rows = _try_reading(guesses[0].table, block, grid, today, log)
    for name, value in sorted(log.settled.items()):
        if (path := tuple(name.split("."))) not in block.questions and path not in block.given:
            doubt = (
                "judged from the heading and the values" if path[0] in ("units", "rating_is_total") else None
            )
            block.set(dotted.nested({path: value}), doubt)
    if any(code == "rating_in_doubt" for code, _ in log.notes) and ("rating_is_total",) not in block.given:
        block.questions["rating_is_total",] = Question(
            "is a row's rating that of all its units?", (True, False)
        )
    return Examination(grid, profiles, guesses, block, log, rows, other_sheets)


def _open(settings: Mapping[str, Any], tables: list[Table]) -> tuple[Grid, Log, list[str]]:
    """Of several sheets, the one most like an input table; and the names of the rest."""
    source, log = validate(Source, dict(settings), "inspect"), Log("")
    wanted = Wanted(keys=frozenset(key(name) for each in tables for name in each.names))
    try:
        grid = join(Path(settings["path"]).name, read_files(settings["path"], Path(), source, wanted, log))
    except Ambiguity as doubt:
        opened = [_open({**settings, "sheet": name}, tables) for name in doubt.options]
        grid, log, _ = max(opened, key=lambda each: ranked(tables, each[0])[0].score)
        return grid, log, [str(name) for name in doubt.options if name != log.facts["sheet"]]
    if not len(grid):
        raise GridsparesError(f"{grid.name} has no rows below its headings, {quoted(grid.headings)}.")
    return grid, log, []


def _try_reading(table: Table, block: Suggestion, grid: Grid, today: date, log: Log) -> Extract | None:
    """Reads on past each ambiguity, so that one report shows them all."""
    trial: dict[str, object] = {"assumed_age_years": 0} if ("assumed_age_years",) in block.questions else {}
    ignored = log.ignored.copy()
    while not any(path[0] == "columns" for path in block.questions):
        log.ignored = ignored.copy()
        try:
            return extract(table, Source.model_validate(block.settings | trial), grid, today, log)
        except Ambiguity as doubt:
            log.note("ambiguous", " ".join(str(doubt).split()))
            first, *others = doubt.options
            choices = "".join(f"or {dotted.literal(option)}; " for option in others)
            asked = choices + str(doubt).splitlines()[0]
            block.questions[doubt.setting,] = Question(asked, tuple(doubt.options), first)
            trial[doubt.setting] = first
        except GridsparesError as error:
            log.note("unreadable", str(error))
            break
    return None
