"""Guesses which table a file holds and which column is which, from its headings and its cells."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from gridspares.sources.cells.notation import FIRST_YEAR, LAST_YEAR, parse_date
from gridspares.sources.cells.numbers import SEVERAL_FIGURES
from gridspares.sources.cells.voltages import SEVERAL_VOLTAGES
from gridspares.sources.grid import Grid, mask_of
from gridspares.sources.guessing import vocabulary
from gridspares.sources.guessing.keywords import flag_meaning, is_still_out, is_unit, is_void, likely_keyword
from gridspares.sources.guessing.vocabulary import LIKELY, SURE, heading_fit, may_be
from gridspares.sources.headings import required_columns, unmet_choices
from gridspares.sources.spelling import NOTHING, SPACES, is_empty, key, tidy
from gridspares.tables.declaration import Column, Table
from gridspares.tables.inputs import READ_IF_SUITED
from gridspares.units import STANDARD_KV

_SAMPLE_ROWS = 2_000
_MAX_WORDS = 30
# What it counts against a table that a required column is missing, where a setting can stand in for it.
_CAN_BE_MADE = {("assets", "asset_id"): 1.2, ("assets", "in_service_date"): 1.2}
_VECTOR_GROUP = r"^(D|YN?|ZN?) ?(d|yn?|zn?|a) ?\d"
_FEW_VOLTAGES = 4
_COUNTS_TRANSFORMERS = SURE + 0.5

Meanings = dict[str, dict[str, str | None]]
"""For each keyword column, the file's own words and what they likely mean."""


@dataclass(frozen=True)
class Profile:
    """What a sample of one column's filled cells looks like."""

    heading: str
    filled: int
    """In the whole column."""
    cells: Counter[str]
    dates: float
    numbers: float
    unit: str = ""
    """From the row of units."""
    share_filled: float = 1
    known_ids: float = 0
    """The share that are ids of the register, where that has been read."""

    def share(self, pattern: str) -> float:
        return sum(n for text, n in self.cells.items() if re.search(pattern, text)) / (
            self.cells.total() or 1
        )

    @property
    def holds(self) -> str:
        if not self.cells:
            return "nothing"
        return "numbers" if self.numbers > 0.8 else "dates" if self.dates > 0.8 else "text"


@dataclass(frozen=True)
class Match:
    heading: str
    fits_well: bool
    rivals: tuple[str, ...]
    """Other headings that fit as well."""

    @property
    def sure(self) -> bool:
        return self.fits_well and not self.rivals


@dataclass(frozen=True)
class Guess:
    table: Table
    matches: dict[str, Match]
    named: float = 0
    """What the name of its sheet counts for the table, or against it."""

    @property
    def missing(self) -> list[str]:
        required = [name for name in required_columns(self.table) if name not in self.matches]
        return required + [names[0] for names in unmet_choices(self.table, self.matches)]

    @property
    def score(self) -> float:
        """A required column counts double, and counts against the table where it is missing."""
        required = required_columns(self.table)
        found = sum(1 + (name in required) if m.fits_well else 0.4 for name, m in self.matches.items())
        missing = [name for name in self.missing if name != "asset_id" or not self.counts_units]
        return (
            self.named
            + found
            - 1.5 * self.is_bare
            - sum(_CAN_BE_MADE.get((self.table.name, name), 2) for name in missing)
        )

    @property
    def counts_units(self) -> bool:
        return "quantity" in self.matches and not self.matches.keys().isdisjoint(("rating_mva", "hv_kv"))

    @property
    def is_bare(self) -> bool:
        """A list of names, such as a network's nodes, tells nothing of stations; nor do prices of units."""
        if self.table.name == "assets":
            return self.matches.keys().isdisjoint(("asset_id", "in_service_date", "rating_mva", "hv_kv"))
        return self.table.name == "stations" and set(self.matches) <= {"station_id"}


def profile(grid: Grid, ids: Collection[str] = ()) -> list[Profile]:
    sample = grid.cells.take(list(range(0, len(grid), len(grid) // _SAMPLE_ROWS + 1)))
    profiles = []
    for heading in grid.headings:
        texts = map(tidy, sample[heading].drop_null().to_pylist())
        cells = Counter(text for text in texts if not is_empty(text))
        dates = sum(count for text, count in cells.items() if _is_date(text))
        numbers = sum(count for text, count in cells.items() if _is_number(text))
        words = pc.utf8_lower(pc.utf8_trim(grid.cells[heading], SPACES)).drop_null()
        filled = len(words) - int(mask_of(pc.is_in(words, pa.array(NOTHING))).sum())
        known = sum(count for text, count in cells.items() if text in ids)
        sampled = sum(count for text, count in cells.items() if not dates or not is_still_out(text)) or 1
        shares = (dates / sampled, numbers / sampled, grid.units.get(heading, ""), filled / (len(grid) or 1))
        profiles.append(Profile(heading, filled, cells, *shares, known / sampled))
    return profiles


def guess_columns(table: Table, profiles: list[Profile]) -> Guess:
    """The best fits are paired first, and no heading is used twice."""
    fits = {(c.name, p.heading): _fit(table, c, p) for c in table.columns for p in profiles}
    if any(fit == _COUNTS_TRANSFORMERS for (name, _), fit in fits.items() if name == "quantity"):
        # Where a row is several units, a name or a line's number is not theirs.
        fits |= {pair: 0 for pair, fit in fits.items() if pair[0] == "asset_id" and fit < SURE}
    elif table.name == "assets":
        fits |= {pair: 0 for pair in fits if pair[0] == "station_id" and key(pair[1]) == "name"}
    chosen: dict[str, str] = {}
    for (name, heading), fit in sorted(fits.items(), key=lambda item: -item[1]):
        if fit and name not in chosen and heading not in chosen.values() and not _too_far(table, name, fit):
            chosen[name] = heading
    matches = {}
    for name in filter(chosen.__contains__, table.names):
        best = fits[name, chosen[name]]
        free = (each.heading for each in profiles if each.filled and each.heading not in chosen.values())
        rivals = tuple(heading for heading in free if int(fits[name, heading]) == int(best))
        matches[name] = Match(chosen[name], best >= SURE, rivals)
    return Guess(table, matches)


def guess_values(guess: Guess, grid: Grid) -> Meanings:
    values = {}
    for name, match in guess.matches.items():
        if choices := guess.table.column(name).choices:
            cells = map(tidy, grid.cells[match.heading].drop_null().unique().to_pylist())
            words = list({key(word): word for word in cells}.values())
            words = [word for word in words if not is_empty(word) and not is_void(word)]
            if own := [word for word in words if key(word) not in map(key, choices)]:
                values[name] = {word: likely_keyword(word, choices) for word in own[:_MAX_WORDS]}
    return values


def _too_far(table: Table, name: str, fit: float) -> bool:
    """A loose match is worth a guess only for the columns that every plan rests on."""
    return fit < SURE and name in READ_IF_SUITED.get(table.name, ())


def _fit(table: Table, column: Column, seen: Profile) -> float:
    """The heading's fit, corrected by the cells. The fraction breaks ties."""
    if key(seen.heading) == key(column.name):
        return SURE + 1
    fit = max(heading_fit(column.name, each) for each in (seen.heading, f"{seen.heading} {seen.unit}"))
    if column.name == "asset_id" and seen.known_ids > 0.5 and (fit or seen.holds == "text"):
        return SURE + 0.5 + seen.known_ids / 4
    if column.name == "quantity":
        return _count_fit(seen)
    if column.name == "vector_group" and seen.share(_VECTOR_GROUP) > 0.8:
        return SURE + 0.5
    if not may_be(column.name, seen.heading):
        return 0
    if not seen.cells:
        return fit if fit == SURE else 0
    if column.choices:
        return _keyword_fit(column, seen, fit)
    if not fit:
        return 0
    return _text_fit(table, column, seen, fit) if column.type == "text" else _figure_fit(column, seen, fit)


def _count_fit(seen: Profile) -> float:
    if not vocabulary.is_count(seen.heading, seen.cells) or seen.share(r"^\d{1,4}([.,]0+)?$") < 0.8:
        return 0
    # A column of ones says nothing, unless it says that the rows are stations.
    if vocabulary.counts_transformers(seen.heading, seen.cells):
        return _COUNTS_TRANSFORMERS
    return SURE + seen.share_filled / 4 if set(seen.cells) != {"1"} else 0


def _keyword_fit(column: Column, seen: Profile, fit: int) -> float:
    known = (
        sum(n for word, n in seen.cells.items() if likely_keyword(word, column.choices)) / seen.cells.total()
    )
    if flag_meaning(seen.heading) and not known:
        return 0
    if known > 0.8:
        return min(fit + 1, SURE) + known / 2
    return LIKELY + known / 2 if fit == SURE and len(seen.cells) <= 20 else 0


def _figure_fit(column: Column, seen: Profile, fit: int) -> float:
    share = seen.numbers if column.type == "number" else seen.dates
    if column.unit == "MVA":
        share += seen.share(SEVERAL_FIGURES)
    if column.unit == "kV":
        share = (share + seen.share(SEVERAL_VOLTAGES)) * _are_voltages(seen)
    if column.name == "phases":
        share = seen.share(r"(?i)^(1|3|one|single|three)(?!\d)")
    # One "Year" on every row is that of the report.
    if share <= 0.5 or (column.type == "date" and fit < SURE and len(seen.cells) == 1 < seen.filled):
        return 0
    if column.name == "peak_load_mw":  # of the seasons' peaks, the higher
        return fit + 0.25 + _size(seen) / 4
    if column.type == "timestamp":  # what happened, before what was meant to
        actual, planned = vocabulary.is_actual_time(seen.heading), vocabulary.is_planned_time(seen.heading)
        return fit + share / 4 + (0.5 if actual else 0 if planned else 0.25)
    return fit + 0.4 * min(share, 1) + 0.1 * seen.share_filled


def _are_voltages(seen: Profile) -> bool:
    """A network has a few voltages, which repeat. The numbers of its buses do not."""
    if len(seen.cells) <= _FEW_VOLTAGES or seen.share(SEVERAL_VOLTAGES) > 0.5:
        return True
    usual = {f"{kv * scale:g}" for kv in STANDARD_KV for scale in (1, 1000)}
    plain = ((re.sub(r"(?i)(\.0+)? ?k?v?$", "", text.replace(",", ".")), n) for text, n in seen.cells.items())
    return 2 * sum(n for text, n in plain if n > 2 or text in usual or "." in text) > seen.cells.total()


def _text_fit(table: Table, column: Column, seen: Profile, fit: int) -> float:
    if seen.holds == "dates":
        return 0
    filled = seen.cells.total()
    distinct = len(seen.cells) / filled
    if column.name.endswith("_id") and seen.share(r"^-?\d+[.,]\d{3,}$") > 0.5:  # a measurement
        return 0
    if column.name == "station_id" and table.name == "assets" and len(seen.cells) == 1 and filled > 4:
        return 0
    if column is table.columns[0] and table.name not in ("outages", "events"):  # the table's own id
        return 0 if distinct <= 0.5 and fit < SURE else (fit if distinct > 0.9 else LIKELY) + distinct / 2
    if column.name == "asset_id" and table.name == "loads" and all(map(is_unit, seen.cells)):
        return 0
    # Regions and the like may be numbered, but they are few. An "Area" of many figures is in square metres.
    is_figure = seen.holds == "numbers" and (fit < SURE or distinct > 0.5 or seen.share(r"[.,]\d*[1-9]"))
    if is_figure and column.name in ("region", "pool", "owner", "depot", "manufacturer"):
        return 0
    return fit + (0.5 - distinct / 2 if column.name == "region" else 0)


def _size(seen: Profile) -> float:
    """Between 0 and 1, rising with the mean of a column's plain numbers."""
    figures = [float(text) for text in seen.cells.elements() if re.fullmatch(r"\d+(\.\d+)?", text)]
    return 1 - 1 / (2 + sum(figures) / (len(figures) or 1))


def _is_number(text: str) -> bool:
    return bool(
        re.fullmatch(r"(?i)[-+($€£]*\d+([.,' ]\d{3})*([.,]\d+)?(e[-+]\d+)?\)? ?([km]?(va|w|v)|€)?", text)
    )


def _is_date(text: str) -> bool:
    written = parse_date(re.sub(r"[ T]\d\d?:\d\d.*", "", text))
    if written and written.form == "number":
        number = written.number  # a year, a spreadsheet's count of days, or figures run together
        return FIRST_YEAR <= number <= LAST_YEAR or 10_000 <= number <= 73_050 or number >= 10**7
    return written is not None
