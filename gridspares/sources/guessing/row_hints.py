"""Hints that a source's rows are not one transformer, or one outage, each."""

import re
from collections.abc import Iterator

import numpy as np

from gridspares.sources.cells.column import Distinct
from gridspares.sources.cells.notation import parse_date
from gridspares.sources.grid import Mask
from gridspares.sources.guessing import vocabulary
from gridspares.sources.guessing.hint import Hint, Unread
from gridspares.sources.guessing.keywords import is_transformer
from gridspares.sources.shapes.station_totals import counting, counts_its_own_rows
from gridspares.sources.spelling import is_empty
from gridspares.wording import counted, quoted

_MOST_TEXTS = 20_000
_REPEATS = 0.2
"""From this share of a log's rows, listing an outage again is its habit."""


def other_equipment(column: Unread) -> Iterator[Hint]:
    """By the words of a column of types or descriptions; or by its codes, if only some have a rating."""
    is_type, is_register = vocabulary.names_a_type(column.heading), column.table.name == "assets"
    if not is_register and not (is_type and column.table.name == "outages"):
        return
    cells = Distinct.of(column.grid.cells[column.heading])
    if len(cells.cells) > _MOST_TEXTS:
        return
    rated = _has_nameplate(column) if is_register else np.ones(len(column.grid), bool)
    if not is_type and rated.all():
        return
    verdicts = [is_transformer(text) for text in cells.texts]
    share_rated = np.bincount(cells.positions, rated) / cells.counts
    if is_type and column.words and is_register:
        verdicts = [
            bool(share > 0.5) if said is None and text and not rated.all() else said
            for said, share, text in zip(verdicts, share_rated, cells.texts, strict=True)
        ]
    own, other = (cells.rows_of([said is wanted for said in verdicts]) for wanted in (True, False))
    # A remark may name a breaker, and a filing lists the capacitors beside a station's transformers.
    told_by_type = is_type and (own | other).mean() > 0.5 and "quantity" not in column.found
    if (
        not own.any()
        or not other.any()
        or not (told_by_type or rated[other].mean() < 0.5 < rated[own].mean())
    ):
        return
    named = [text for text, said in zip(cells.texts, verdicts, strict=True) if said is False]
    looks = f"It marks {counted(int(other.sum()), 'row')} as {quoted(named, 4)}. Are they other equipment?"
    if not column.words:
        yield Hint(column.heading, f"{looks} Leave them out of the export, or with a query.", {})
    elif not is_type:  # tomorrow's transformer will be described in other words
        yield Hint(column.heading, looks, {"skip": {column.heading: list(dict.fromkeys(named))}})
    else:
        kept = [text for text, said in zip(cells.texts, verdicts, strict=True) if said is not False]
        yield Hint(column.heading, looks, {"only": {column.heading: list(dict.fromkeys(kept))}})


def _has_nameplate(column: Unread) -> Mask:
    """Only a transformer has both a rating and a second voltage."""
    headings = [each for name in ("rating_mva", "lv_kv") for each in column.found.get(name, ())]
    filled = np.ones(len(column.grid), bool)
    for cells in (Distinct.of(column.grid.cells[heading]) for heading in headings):
        filled &= cells.rows_of([not is_empty(text) and text != "0" for text in cells.texts])
    return filled


def counts(column: Unread) -> Iterator[Hint]:
    texts = Distinct.of(column.grid.cells[column.heading][:_MOST_TEXTS]).texts
    if not vocabulary.is_count(column.heading, texts):
        return
    if not any(float(text) > 1 for text in texts if re.fullmatch(r"\d+(\.0+)?", text)):
        return
    if column.table.name == "outages":
        yield Hint(column.heading, "Each row counts as one outage. If it is several, give each a row.", {})
    elif column.lacks("quantity") and not counts_its_own_rows(
        column.grid, column.found.get("station_id", ()), column.heading
    ):
        settings = {"columns": {"quantity": column.heading}, "number_units": True}
        yield Hint(
            column.heading, "Each row counts as one unit. Is it how many the row stands for?", settings
        )


def spare_counts(column: Unread) -> Iterator[Hint]:
    """A column "Spare" of ones is a flag, unless other columns count units too."""
    if (
        column.table.name != "assets"
        or column.source.spare_count
        or not vocabulary.counts_spares(column.heading)
    ):
        return
    counted_too = counting(column.grid, column.grid.headings)
    flags = {word.removesuffix(".0") for word in column.words} <= {"", "0", "1"} and bool(column.words)
    if column.heading in counted_too and (not flags or len(counted_too) > 1 or "quantity" in column.found):
        settings = {"spare_count": column.heading, "number_units": True}
        yield Hint(column.heading, "Is it how many spares each row's station holds?", settings)


def transmission_stations(column: Unread) -> Iterator[Hint]:
    """A filing lists ties and power plants beside the stations that serve customers."""
    serving = [word for word in column.filled if re.match("(?i)distribu", word)]
    if "quantity" in column.found and serving and any(re.match("(?i)transmis", w) for w in column.filled):
        looks = (
            "A transmission station or a power plant is taken to cut off customers as any other would, which "
            "overstates its need for spares unless a table of stations gives its transfer_mw. Should the "
            "plan be for distribution alone?"
        )
        yield Hint(column.heading, looks, {"only": {column.heading: serving}}, "check", only_asks=True)


def listings(column: Unread) -> Iterator[Hint]:
    """A column of times that alone tells apart the rows of one unit and start."""
    source, grid = column.source, column.grid
    if column.table.name != "outages" or source.listed_at or source.out_when:
        return
    first = grid.cells[column.heading].drop_null()[0].as_py()
    day = parse_date(re.sub(r"[ T]\d\d?:\d\d.*", "", first.strip()))
    if day is None or (day.form == "number" and day.number < 10**7):
        return
    own = "outage_id" if "outage_id" in column.found else "started_at"
    keys = list(
        dict.fromkeys(heading for name in ("asset_id", own) for heading in column.found.get(name, ()))
    )
    outages, listed = (len(grid.cells.group_by(k).aggregate([])) for k in (keys, [*keys, column.heading]))
    is_stamp = not vocabulary.heading_fit("ended_at", column.heading) or "ended_at" in column.found
    is_stamp &= not vocabulary.is_planned_time(column.heading) and not vocabulary.is_actual_time(
        column.heading
    )
    if keys and is_stamp and listed - outages >= _REPEATS * len(grid):
        looks = (
            f"{counted(len(grid), 'row')} list only {counted(outages, 'outage')}. Is it when each was listed?"
        )
        yield Hint(column.heading, looks, {"listed_at": column.heading})


def actual_times(column: Unread) -> Iterator[Hint]:
    for name in filter(column.found.__contains__, ("started_at", "ended_at")):
        is_own = vocabulary.is_actual_time(column.heading) and vocabulary.heading_fit(name, column.heading)
        if is_own == vocabulary.SURE and not any(map(vocabulary.is_actual_time, column.found[name])):
            looks = f"{name} is read from {quoted(column.found[name])}. Is that only what was planned?"
            yield Hint(column.heading, looks, {"columns": {name: column.heading}})
