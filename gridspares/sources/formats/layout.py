"""Finds the table in a sheet laid out for people: its header, and the rows that are not records."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridspares.errors import GridsparesError
from gridspares.sources.grid import Grid, Log, Mask, mask_of
from gridspares.sources.spelling import NOTHING, SPACES, key, tidy
from gridspares.wording import counted

ROWS_SEARCHED = 200
_LAST_ROWS = 3

_FIGURE = re.compile(r"[-+(]?[$€£]?\d[\d\s.,'/:+TZ-]*\)?")
_AMOUNT = re.compile(r"(?i)=.*|#.*!|[-+(]?[$€£]?\d[\d\s.,']*\)? ?(%|[kmg]?(va|w|v)|units?|rows?|records?)?")
_UNIT = re.compile(
    r"(?i)(in )?([kmg]?(va|v|w|wh)|volts?|years?|yrs?|y|a|h|hours?|hrs?|min(ute)?s?|days?|%|utc|local( time)?"
    r"|km|m|miles|kg|°c|text|id|date(time)?|time|number|units?:?|[$€£]|usd|eur|gbp"
    r"|[km]wh|\S+ ?(/|per) ?[km]wh|[dmyjt]{1,4}([-/. ]?[dmyjt]{1,4}){1,2}([ t]h+:m+(:s+)?)?|hh:mm(:ss)?)"
)
_TOTAL_WORD = r"(grand |sub-? ?)?totals?|sum|summe|gesamt(summe)?|totaal|totale|totaux|count|average|mean"
_TOTAL = re.compile(
    rf"(?i)\W*({_TOTAL_WORD})( (of |all )?(rows|records|units|assets|outages|stations|général))?"
    r"( ?[:=(]\W*\d[\d,.]*( \w+)?)?\W*"
)
_PART_TOTAL = re.compile(rf"(?i)({_TOTAL_WORD})\b.*|.*\b(sub-?)?total:?")
_FOOTER = re.compile(
    r"(?i)#.*|\*.*|\W*\d+ (of \d+ )?(rows?|records?)\b.*|\W*end\b.*|page \d.*"
    r"|(source|notes?|generated|exported|printed|created|report|confidential|completion time)\b.*"
)
_END_OF_REPORT = re.compile(r"(?i)\W*(end of (the )?(report|file|data|export)|eof)\W*")
_CUT_OFF = re.compile(
    r"(?i)\b(truncated|(row|record|export) limit|(limited to|only the first) \d|exceeded the allowed)"
    r"|(?P<shown>\d[\d,]*)( (rows|records|entries))? of (?P<all>\d[\d,]*) (rows|records|entries|results)"
)
_MAY_BE_TOTAL = r"(?i)tota[al]?[lu]|^\W*(sum|gesamt|count|average|mean)"


def find_header(rows: Sequence[Sequence[str]], wanted: Collection[str]) -> int | None:
    """The first row with most of the `wanted` keys; failing that, the first full row of words."""
    filled = [[cell for cell in map(tidy, row) if cell] for row in rows[:ROWS_SEARCHED]]
    widest = max(map(len, filled), default=0)
    if not widest:
        return None
    matches = [headings_matched(cells, wanted) for cells in filled]
    if max(matches) > 1:
        return matches.index(max(matches))
    full = [row for row, cells in enumerate(filled) if len(cells) > widest / 2]
    worded = [row for row in full if 2 * sum(map(_is_figure, filled[row])) < len(filled[row])]
    first = next((row for row in worded if matches[row]), full[0])
    below = filled[first + 1] if first + 1 in worded else []
    groups_above = len(below) > len(filled[first]) + 1 and not any(map(_is_figure, below))
    return first + 1 if groups_above and not matches[first] else first


def refuse_records_above(rows: Sequence[Sequence[str]], header: int, place: str, log: Log) -> None:
    """Rows above the header are passed over as titles, which must not happen to records."""
    below = [[_shape(tidy(cell)) for cell in row] for row in rows[header + 1 :] if header]
    shapes = {(position, shape) for row in below for position, shape in enumerate(row)}
    half = max(sum(map(bool, rows[header])) / 2, 1)
    for row in rows[:header]:
        cells = {(position, _shape(tidy(cell))) for position, cell in enumerate(row) if tidy(cell)}
        if len(cells) > half and cells <= shapes and any(_is_figure(tidy(cell)) for cell in row):
            raise GridsparesError(
                f'{place} is the header, but "{tidy(max(row, key=bool))[:60]}" above it begins a record. '
                f"Move the header to the top. Is that only a title? {log.remedy('header_row')}"
            )


def headings_matched(cells: Sequence[str], wanted: Collection[str]) -> int:
    return len({key(cell) for cell in cells} & set(wanted)) if wanted else 0


def records_only(grid: Grid, log: Log) -> Grid:
    """Without blank rows, the units row, repeated headers, totals and footnotes; each is counted."""
    labels = _first_filled_cells(grid.cells)
    blank = ~mask_of(labels.is_valid())
    log.ignored["blank"] += int(blank.sum())
    dropped = blank.copy()
    grid = _read_units_row(grid, dropped, log)

    _drop_repeated_headers(grid, labels, dropped, log)

    totals = _totals(grid, mask_of(pc.match_substring_regex(labels, _MAY_BE_TOTAL)) & ~dropped)
    dropped[totals] = True
    footnotes, remarks = _lone_cells(grid, dropped, blank)
    footnotes = sorted({*footnotes, *_closing_line(grid, dropped)})
    dropped[footnotes] = True
    _count_totals(grid, sorted(totals + footnotes), labels, log)
    return _without_blank_columns(grid.with_problems(remarks).keep(~dropped))


def transformers_only(grid: Grid, ids: str, telling: Sequence[str], log: Log) -> Grid:
    """A register allows gaps, so "North total" or "Prepared by" would pass for a unit with no date.

    Such a row has nothing under the `telling` headings, and an id unlike that of any row that has.
    """
    bare = np.logical_and.reduce([mask_of(grid.cells[heading].is_null()) for heading in telling])
    suspect = bare.copy()
    suspect[bare] = mask_of(pc.match_substring_regex(grid.cells[ids].filter(bare), r"\S\s+\S|^\D+$"))
    suspect |= mask_of(pc.ends_with(grid.cells[ids], ":"))  # as in "Exported:", beside a date
    if not suspect.any() or bare.all():
        return grid
    shapes = {_shape(tidy(cell)) for cell in grid.cells[ids].filter(~bare).drop_null()[:5000].to_pylist()}
    totals, remarks = [], {}
    for row, cells in _rows(grid, suspect):
        unusual = _shape(cells[ids]) not in shapes or _TOTAL.fullmatch(cells[ids]) or cells[ids].endswith(":")
        if _PART_TOTAL.fullmatch(cells[ids]) and (unusual or cells[ids].casefold().endswith("total")):
            totals.append(row)
        elif unusual and cells[ids].casefold() not in NOTHING:
            remarks[row] = f'"{cells[ids][:60]}" looks like a remark, not the id of a unit'
    _count_totals(grid, totals, grid.cells[ids], log)
    return grid.with_problems(remarks).keep(~np.isin(np.arange(len(grid)), totals))


def _count_totals(grid: Grid, rows: list[int], labels: pa.Array, log: Log) -> None:
    if rows:
        log.ignored["totals"] += len(rows)
        log.note(
            "totals_ignored",
            f"{grid.name}: {counted(len(rows), 'row')} of totals or footnotes left out, such as "
            f'row {grid.places["row_number"][rows[0]]}, "{tidy(labels[rows[0]].as_py())[:60]}".',
            "note",
        )


def _is_figure(cell: str) -> bool:
    return bool(_FIGURE.fullmatch(cell))


def _rows(grid: Grid, chosen: Mask) -> list[tuple[int, dict[str, str]]]:
    if not chosen.any():
        return []
    records = zip(np.flatnonzero(chosen).tolist(), grid.cells.filter(chosen).to_pylist(), strict=True)
    return [(row, {h: tidy(cell or "") for h, cell in cells.items()}) for row, cells in records]


def _first_filled_cells(cells: pa.Table) -> pa.Array:
    """Null for a blank row, or one that is only a ruled line."""
    labels = pa.nulls(cells.num_rows, pa.string())
    for column in cells.columns:
        if not labels.null_count:
            break
        everywhere = labels.null_count == len(labels)
        lacking = labels.is_null()
        text = pc.utf8_trim(
            column if everywhere else column.filter(lacking), SPACES + "-=_+"
        ).combine_chunks()
        if pc.min(pc.binary_length(text)).as_py() == 0:
            text = pc.if_else(pc.equal(text, ""), None, text)
        labels = text if everywhere else pc.replace_with_mask(labels, lacking, text)
    return labels


def _read_units_row(grid: Grid, dropped: Mask, log: Log) -> Grid:
    if dropped.all():
        return grid
    row = int(dropped.argmin())
    cells = {h: tidy(cell or "") for h, cell in grid.cells.slice(row, 1).to_pylist()[0].items()}
    units = {h: cell for h, cell in cells.items() if cell.casefold() not in NOTHING}
    bracketed = [bool(re.fullmatch(r"[(\[].*[)\]]", unit)) for unit in units.values()]
    known = [bool(_UNIT.fullmatch(unit)) for unit in units.values()]
    # A unit named "A" with nothing else known about it is a record.
    if not all(map(max, bracketed, known)) or all(len(u) == 1 and u.isalpha() for u in units.values()):
        return grid
    dropped[row] = True
    log.ignored["units"] += 1
    return replace(grid, units=units)


def _drop_repeated_headers(grid: Grid, labels: pa.Array, dropped: Mask, log: Log) -> None:
    """Printed reports and joined files repeat the header. One with other columns begins another table."""
    own = {heading: key(heading.partition(" #")[0]) for heading in grid.headings}
    for row, cells in _rows(grid, mask_of(pc.is_in(labels, pa.array(grid.headings))) & ~dropped):
        keys = {heading: key(cell) for heading, cell in cells.items() if cell}
        if len(keys) > 1 and keys.items() <= own.items():
            dropped[row] = True
            log.ignored["duplicate"] += 1
        elif len(set(keys.values()) & set(own.values())) > max(len(keys) / 2, 1):
            raise GridsparesError(
                f"{grid.place(row)}: a second table begins here, with other columns. "
                "Give each table a file or sheet of its own."
            )


def _totals(grid: Grid, candidates: Mask) -> list[int]:
    """A station may be named "Total Refinery": beside such a label, only a row with gaps is a total."""
    usually_filled = [h for h in grid.headings if grid.cells[h].null_count <= len(grid) / 2]
    totals = []
    for row, cells in _rows(grid, candidates):
        label, *others = [cell for cell in cells.values() if cell.casefold() not in NOTHING] or [""]
        if not all(_AMOUNT.fullmatch(cell) or _TOTAL.fullmatch(cell) for cell in others):
            continue
        gaps = sum(not cells[heading] for heading in usually_filled)
        if _TOTAL.fullmatch(label) or (_PART_TOTAL.fullmatch(label) and gaps >= max(len(others), 1)):
            totals.append(row)
    return totals


def _lone_cells(grid: Grid, dropped: Mask, blank: Mask) -> tuple[list[int], dict[int, str]]:
    """Rows with one cell that is unlike its column: footnotes to leave out, and others to quarantine."""
    filled = np.zeros(len(grid), np.int16)
    for column in grid.cells.columns:
        filled += mask_of(column.is_valid()) if column.null_count else 1
    lone, records = (filled == 1) & ~dropped, (filled > 1) & ~dropped
    if not lone.any() or not records.any():
        return [], {}
    last_record = int(np.flatnonzero(records)[-1])
    shapes: dict[str, set[str]] = {}
    footnotes, remarks = [], {}
    for row, cells in _rows(grid, lone):
        heading, text = max(cells.items(), key=lambda item: len(item[1]))
        if heading not in shapes:
            known = grid.cells[heading].filter(records).drop_null()[:5000].to_pylist()
            shapes[heading] = {_shape(tidy(cell)) for cell in known}
        if _shape(text) in shapes[heading] or re.fullmatch(r"[\w./-]*\d[\w./-]*", text):
            continue
        set_apart = blank[last_record:row].any() and " " in text
        if text.startswith("# ") or (row > last_record and (set_apart or _FOOTER.fullmatch(text))):
            footnotes.append(row)
        else:
            remarks[row] = f'the row holds only "{text[:60]}", which looks like a title or a remark'
    return footnotes, remarks


def _closing_line(grid: Grid, dropped: Mask) -> list[int]:
    """The last row, if it only says that the report ends there. One that says it was cut off is refused."""
    last = np.zeros(len(grid), bool)
    last[np.flatnonzero(~dropped)[-_LAST_ROWS:]] = True
    closing = []
    for row, cells in _rows(grid, last):
        filled = [cell for cell in cells.values() if cell]
        cut = _CUT_OFF.search(filled[0]) if len(filled) == 1 < len(cells) else None
        if cut and (not cut["all"] or cut["shown"] != cut["all"]):
            raise GridsparesError(
                f'{grid.place(row)} says that the export was cut off: "{filled[0][:80]}". Export it whole.'
            )
        if 2 * len(filled) <= len(cells) + 1 and any(map(_END_OF_REPORT.fullmatch, filled)):
            closing.append(row)
    return closing


def _shape(text: str) -> str:
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", text))


def _without_blank_columns(grid: Grid) -> Grid:
    blank = [
        heading
        for heading in grid.headings
        if re.fullmatch(r"column \d+", heading) and grid.cells[heading].null_count == len(grid)
    ]
    typed = {heading: mask for heading, mask in grid.typed.items() if heading not in blank}
    return replace(grid, cells=grid.cells.drop_columns(blank), typed=typed)
