"""Reads date and time columns. A cell is split into date and time of day, since each repeats often."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridspares.sources.cells.column import Cells, Distinct, Reading
from gridspares.sources.cells.day_order import WrittenDates, day_order
from gridspares.sources.cells.notation import (
    FIRST_YEAR,
    LAST_YEAR,
    Order,
    Written,
    is_placeholder,
    parse_clock,
    parse_date,
    to_date,
)
from gridspares.sources.cells.zones import DAY, MINUTE, offset_named, to_local, to_utc
from gridspares.sources.grid import Mask, mask_of
from gridspares.sources.source import Source
from gridspares.sources.spelling import NOT_KNOWN, is_empty
from gridspares.tables.declaration import Column
from gridspares.units import IntArray

_EPOCH = date(1970, 1, 1).toordinal()
_SERIAL_OF_EPOCH = 25_569
_SERIALS = (10_000, 73_050)  # 1927 to 2099
_DAYS_FROM_1900_TO_1904 = 1462
_YEARS_SHOWN_AS_1905 = (1920, 2050)
_PLACEHOLDER_NUMBERS = (-1, 0, 1, 2, 9999, 2_958_465, 99_999_999)
_SERIAL_AFTER_9999 = "2958466"  # what the last moment of 9999-12-31 rounds to
_PLACEHOLDER_DAYS = (0, -25_567, 2_932_896)  # from 1970: 1970-01-01, 1900-01-01 and 9999-12-31
_ORDINARY_DAYS = (date(1901, 1, 1).toordinal() - _EPOCH, date(2098, 12, 31).toordinal() - _EPOCH)
# How far ahead a two-digit year may lie. An install date is never in the future.
_YEARS_AHEAD = {"in_service_date": 0, "due_date": 50}
_USUAL_YEARS_AHEAD = 20
_DATE_SPACE_CLOCK = r"^[\d./-]+ \d\d?:\d\d"
_CLOCK_START = (
    r"(?is)^(?P<day>.*?)(?:^|[\s\pZ,T_]+|[-:])(?P<clock>\d\d?(?::\d\d|h\d\d|[\s\pZ]?[ap]\.?m\b).*)$"
    r"|^(?P<day2>.*\d[-/. ]\w+[-/. ]\d+|\d{8})[\s\pZT]+(?P<clock2>\d\d?\.\d\d.*|\d{4}(?:\d\d)?(?:\D.*)?)$"
)
_NOTES = {
    "placeholder": ("placeholder_date", "a placeholder date was read as empty"),
    "not known": ("read_as_empty", "a word was read as an empty cell"),
    "year": ("bare_year", "a bare year was read as 1 January"),
    "month": ("bare_month", "a month with no day was read as its first"),
    "short year": ("two_digit_year", "a two-digit year was read as falling in the hundred years to {latest}"),
    "serial": ("serial_date", "a number was read as a spreadsheet's count of days"),
}
_FAULTS = {
    "unreadable": "is not a date",
    "out of range": f"is not a date between {FIRST_YEAR} and {LAST_YEAR}",
    "other order": "has day and month the other way round from its column",
    "unix": "is not a date; if it counts from 1970, set unix_time",
    "no day": "names no day",
}


@dataclass(frozen=True)
class _Times:
    """Microseconds from 1970 on the clock that the cell was read from, and that clock's offset if stated."""

    wall: IntArray
    known: Mask
    offset: IntArray
    has_offset: Mask
    faults: dict[str, Mask]


def read_dates(columns: Sequence[tuple[Cells, Column]], source: Source, today: date) -> list[Reading]:
    """All of a source's date columns at once, since one may show the order of day and month in another."""
    plain = [_iso(cells, column) for cells, column in columns]
    parts = {at: _split(cells, today) for at, (cells, _) in enumerate(columns) if plain[at] is None}
    all_dates = [dates for dates, _ in parts.values()]
    readings: dict[str, Reading] = {}
    for at, (cells, column) in enumerate(columns):
        times = plain[at]
        if times is None:
            dates, clocks = parts[at]
            times = _combine(dates, clocks, day_order(dates, all_dates, source), column, source)
        if column.type == "date":
            values = _days(cells, times, source)
        else:
            start = readings.get("started_at") if column.name == "ended_at" else None
            local = times.known & ~times.has_offset
            utc = to_utc(cells, times.wall, local, source.timezone, start.values if start else None)
            utc = (
                np.where(times.has_offset, times.wall - times.offset, utc) if times.has_offset.any() else utc
            )
            values = pa.array(utc, pa.timestamp("us"), mask=~times.known)
        readings[column.name] = cells.reading(values, times.faults)
    return list(readings.values())


def _iso(cells: Cells, column: Column) -> _Times | None:
    """The quick way, for a column of ordinary ISO dates."""
    values, is_utc = cells.cast(pa.timestamp("us")), False
    if values is None and column.type == "timestamp":
        values, is_utc = cells.cast(pa.timestamp("us", "UTC")), True
    if values is None:
        return None
    wall = pc.fill_null(values.cast(pa.int64()), 0).to_numpy()
    if len(wall) and (wall.min() < _ORDINARY_DAYS[0] * DAY or wall.max() > _ORDINARY_DAYS[1] * DAY):
        return None
    known = mask_of(values.is_valid())
    return _Times(wall, known, np.zeros(len(wall), np.int64), known & is_utc, {})


def _split(cells: Cells, today: date) -> tuple[WrittenDates, Distinct]:
    if pc.all(pc.match_substring_regex(cells.text, _DATE_SPACE_CLOCK), min_count=0).as_py():
        halves = pc.split_pattern(cells.text, " ", max_splits=1)  # far quicker than extracting groups
        days, clocks = (Distinct.of(pc.list_element(halves, half)) for half in (0, 1))
    else:
        whole = cells.distinct
        parts = pc.extract_regex(whole.cells, _CLOCK_START)
        day, clock = (
            pc.binary_join_element_wise(parts.field(n), parts.field(f"{n}2"), "") for n in ("day", "clock")
        )
        days, clocks = (
            Distinct(each.cells, each.positions[whole.positions])
            for each in (
                Distinct.of(pc.if_else(parts.is_valid(), day, whole.cells)),
                Distinct.of(pc.if_else(parts.is_valid(), clock, "")),
            )
        )
    return WrittenDates(cells, days, [parse_date(text) for text in days.texts], today), clocks


def _combine(dates: WrittenDates, clocks: Distinct, order: Order, column: Column, source: Source) -> _Times:
    cells, rows = dates.cells, dates.distinct.positions
    ahead = _YEARS_AHEAD.get(column.name, _USUAL_YEARS_AHEAD)
    latest = date(dates.today.year + ahead, 12, 31) if ahead else dates.today
    first_serial = _first_serial(dates)
    read = [
        _read(text, written, order, latest, first_serial, source)
        for text, written in zip(dates.distinct.texts, dates.written, strict=True)
    ]
    kinds = np.array([kind for _, kind in read], object)
    if column.type == "timestamp":
        kinds[(kinds == "year") | (kinds == "month")] = "no day"
    of_kind = {kind: (kinds == kind)[rows] for kind in sorted(set(kinds))}
    nowhere = np.zeros(len(rows), bool)
    known = np.array([start is not None for start, _ in read], bool)[rows]
    wall = np.array([start or 0 for start, _ in read], np.int64)[rows]

    times = [parse_clock(text) for text in clocks.texts]
    timed = clocks.rows_of([bool(text) for text in clocks.texts])
    microseconds = np.array([time.microseconds if time else 0 for time in times], np.int64)[clocks.positions]
    wall += microseconds
    if cells.grid.counts_from_1904:
        wall += of_kind.get("serial", nowhere) * _DAYS_FROM_1900_TO_1904 * DAY
    offsets = [
        offset_named(time.zone_name, source.timezone, dates.today)
        if time and time.zone_name
        else time and time.offset_minutes
        for time in times
    ]
    offset = np.array([minutes or 0 for minutes in offsets], np.int64)[clocks.positions] * MINUTE
    has_offset = clocks.rows_of([minutes is not None for minutes in offsets])
    has_offset |= of_kind.get("instant", nowhere)

    faults = {fault: of_kind[kind] for kind, fault in _FAULTS.items() if kind in of_kind}
    no_clock = timed & clocks.rows_of([time is None for time in times])
    faults["has no valid time of day"] = known & no_clock
    if column.type == "timestamp":
        named = clocks.rows_of([bool(time and time.zone_name) for time in times])
        faults[f"names a zone that is not {source.timezone}; set timezone"] = known & named & ~has_offset
    # A spreadsheet shows its day zero as a bare midnight.
    bare_time = timed & of_kind.get("empty", nowhere)
    faults["has no date"] = bare_time & (no_clock | (microseconds > 0))
    of_kind["placeholder"] = of_kind.get("placeholder", nowhere) | (bare_time & ~faults["has no date"])
    for kind, (code, what) in _NOTES.items():
        cells.note(code, of_kind.get(kind, nowhere), what.format(latest=latest))
    return _Times(wall, known, offset, has_offset & known, faults)


def _first_serial(dates: WrittenDates) -> float:
    """The least number taken for a serial. Among bare years none is: 19877 is a slip, not a day in 1954."""
    numbers = np.array([each.number if each and each.form == "number" else 0 for each in dates.written])
    counts = dates.distinct.counts
    years = counts[(numbers >= FIRST_YEAR) & (numbers <= LAST_YEAR)].sum()
    serials = counts[(numbers >= _SERIALS[0]) & (numbers <= _SERIALS[1])].sum()
    if years >= serials:
        return np.inf
    return 367 if 2 * serials > counts[[each is not None for each in dates.written]].sum() else _SERIALS[0]


def _read(
    text: str, written: Written | None, order: Order, latest: date, first_serial: float, source: Source
) -> tuple[int | None, str]:
    """Microseconds from 1970, and the kind of cell: a key of the notes or faults, if it calls for one."""
    if written is None:
        if text.casefold() in NOT_KNOWN:
            return None, "not known"
        return None, "empty" if is_empty(text) else "unreadable"
    clock = 0
    if written.form == "number":
        number, digits = written.number, f"{written.number:.0f}"
        if source.unix_time:
            instant = round(number * (10**6 if source.unix_time == "seconds" else 10**3))
            if not number or not _ORDINARY_DAYS[0] <= instant / DAY <= _ORDINARY_DAYS[1]:
                return None, "placeholder" if instant // DAY in _PLACEHOLDER_DAYS else "out of range"
            return instant, "instant"
        if number in _PLACEHOLDER_NUMBERS or digits == _SERIAL_AFTER_9999 or text == "00010101":
            return None, "placeholder"
        if number.is_integer() and FIRST_YEAR <= number <= LAST_YEAR:
            written = Written("year", (int(number), 1, 1))
        elif first_serial <= number <= _SERIALS[1]:
            return round((number - _SERIAL_OF_EPOCH) * 86_400) * 10**6, "serial"
        elif number.is_integer() and number > 0 and len(digits) in (8, 12, 14):
            written = Written("day", (int(digits[:4]), int(digits[4:6]), int(digits[6:8])))
            time = parse_clock(digits[8:] or "0")
            if len(digits) > 8 and not (time and FIRST_YEAR <= written.figures[0] <= LAST_YEAR):
                return None, "placeholder" if digits.startswith("99991231") else "unix"
            clock = time.microseconds if time else 0
        else:
            return None, "unix" if abs(number) >= 10**8 else "unreadable"
    if is_placeholder(written):
        return None, "placeholder"
    day = to_date(written, order, latest)
    if day is None:
        swapped = written.form == "numeric" and to_date(written, "mdy" if order == "dmy" else "dmy", latest)
        return None, "other order" if swapped else "unreadable"
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        return None, "out of range"
    start = (day.toordinal() - _EPOCH) * DAY + clock
    if written.form in ("year", "month"):
        return start, written.form
    return start, "short year" if written.short_year else ""


def _days(cells: Cells, times: _Times, source: Source) -> pa.Array:
    """The day as written. An instant in UTC, other than midnight, falls on its day in the source's zone."""
    wall = times.wall
    instants = times.has_offset & (times.offset == 0) & (wall % DAY != 0)
    if instants.any():
        wall = np.where(instants, to_local(wall, source.timezone), wall)
    days = (wall // DAY).astype(np.int32)
    day_zero = times.known & (days == 0)
    others = days[times.known & ~day_zero]
    many = day_zero.sum() > 2 and day_zero.sum() > 2 * np.bincount(others - days.min()).max(initial=0)
    if many and cells.name != "in_service_date":  # which has a wider rule, in `shapes.placeholders`
        cells.note(
            "placeholder_suspect",
            day_zero,
            'if 1 January 1970 means "not known", map it to "" in values',
            "check",
        )
    year = days + _SERIAL_OF_EPOCH
    times.faults["may be a bare year that a spreadsheet took for a count of days"] = (
        times.known & (year >= _YEARS_SHOWN_AS_1905[0]) & (year <= _YEARS_SHOWN_AS_1905[1])
    )
    return pa.array(days, pa.date32(), mask=~times.known)
