"""Reads numbers. The decimal mark is decided for a whole column, and the unit likewise."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridspares.errors import GridsparesError
from gridspares.model.life import PER_YEAR
from gridspares.sources.cells.column import Cells, Reading
from gridspares.sources.grid import Ambiguity, Mask, mask_of
from gridspares.sources.source import Source
from gridspares.sources.spelling import is_empty
from gridspares.tables.declaration import Column
from gridspares.units import FloatArray
from gridspares.wording import quoted

UNITS: dict[str, dict[str, float]] = {
    "MVA": {"VA": 1e6, "kVA": 1e3, "MVA": 1},
    "kV": {"V": 1e3, "kV": 1},
    "MW": {"W": 1e6, "kW": 1e3, "MW": 1, "GW": 1e-3},
    "years": PER_YEAR,
    "money/MWh": {"money/MWh": 1, "money/kWh": 1e-3},
    "fraction": {"fraction": 1, "%": 100},
}
"""For each declared unit, how many of another unit make one of it."""

# The range of a column's median. Outside it, the unit is likely a thousand times off.
_USUAL = {
    "rating_mva": (0.1, 1500),
    "emergency_rating_mva": (0.1, 3000),
    "emergency_mw": (0.01, 2000),
    "hv_kv": (1, 1200),
    "lv_kv": (0.1, 800),
    "peak_load_mw": (0.05, 2000),
    "transfer_mw": (0.01, 2000),
    "load_mw": (0.01, 200_000),
}
_SYNONYMS = {
    "volts": "v",
    "year": "years",
    "yrs": "years",
    "yr": "years",
    "y": "years",
    "/mwh": "money/mwh",
    "/kwh": "money/kwh",
}
_TRUTH = dict.fromkeys(("true", "yes", "y", "t"), 1.0) | dict.fromkeys(("false", "no", "n", "f"), 0.0)
_TRUTH_COLUMNS = ("event",)
_PHASES = {1.0: r"(1|one|single)[ -]?(ph(ase)?|p|φ|ø)?", 3.0: r"(3|three)[ -]?(ph(ase)?s?|p|φ|ø)?"}
SEVERAL_FIGURES, FIRST_FIGURE = r"^\s*\d[\d.,]*\s*/\s*\d", "^[0-9.,]+"
_FIGURE = re.compile(
    r"(?P<before>[-+]?)(?P<money>[$€£] ?)?(?P<sign>[-+]?)(?P<digits>[\d.,](?:[\d.,' ]*[\d.,])?)"
    r"(?P<exponent>e[-+]?\d{1,3})?(?P<after>-?) ?(?P<currency>[$€£]?)(?P<unit>%|/?[a-z]*)",
    re.ASCII,
)
_DIGITS = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?P<by>[{other}' ])\d{{3}}((?P=by)\d{{3}})*"
        rf"|[1-9]\d?({other}\d\d)+{other}\d{{3}})"  # India groups by two above the thousands
        rf"({re.escape(mark)}\d*)?"
    )
    for mark, other in ((".", ","), (",", r"\."))
}


@dataclass(frozen=True)
class _Figures:
    """Each row's number under either decimal mark, NaN where that mark gives none."""

    point: FloatArray
    comma: FloatArray
    empty: Mask
    own_unit: Mask
    """The cell states its unit, and is already converted."""

    def only(self, mark: str) -> Mask:
        this, other = (self.point, self.comma) if mark == "." else (self.comma, self.point)
        return ~np.isnan(this) & np.isnan(other)


def read_numbers(columns: Sequence[tuple[Cells, Column]], source: Source) -> list[Reading]:
    """All of a source's number columns at once, since one may show the decimal mark of another."""
    figures = [_figures(cells, column, source) for cells, column in columns]
    marks = {
        mark
        for (cells, _), each in zip(columns, figures, strict=True)
        for mark in ".,"
        if _shows(mark, cells, each).any()
    }
    readings = []
    for (cells, column), each in zip(columns, figures, strict=True):
        mark = source.decimal or _decimal_mark(cells, each, marks)
        values = each.point if mark == "." else each.comma
        if cells.typed is not None and mark == ",":
            values = np.where(cells.typed, each.point, values)
        unread = np.isnan(values) & ~each.empty
        other_mark = unread & each.only("," if mark == "." else ".")
        faults = {
            "is not a number": unread & ~other_mark,
            f'is not a number with "{mark}" as the decimal mark': other_mark,
        }
        if column.unit == "MVA" and unread.any():  # stages of cooling, or a rating for each winding
            first = f"patterns.{column.name} = '{FIRST_FIGURE}' under {cells.log.block}"
            faults[f"lists several figures; to take the first, set {first}"] = unread & cells.matching(
                SEVERAL_FIGURES
            )
        per_unit = _unit(cells, column, source, values[~each.own_unit] if each.own_unit.any() else values)
        if per_unit != 1:
            values = np.where(each.own_unit, values, _converted(values, per_unit))
        readings.append(cells.reading(pa.array(values, pa.float64(), from_pandas=True), faults))
    return readings


def _stated_unit(heading: str, declared: str) -> str | None:
    """The unit that a heading such as "Rating (kVA)" names, of those that convert to `declared`."""
    if declared == "fraction" and re.search(r"(?i)%|pct|percent", heading):
        return "%"
    words = re.findall(r"/?[a-z]+", re.sub(r"(?<=[a-z]{2})(?=k[VW]|[KM][VvWw])", " ", heading).lower())
    named = {_unit_named(word, declared) or _unit_named(word.lstrip("/"), declared) for word in words[-2:]}
    named.discard(None)
    return named.pop() if len(named) == 1 else None


def _note_other_quantity(cells: Cells, column: Column) -> None:
    stated = f"{cells.heading} {cells.grid.units.get(cells.heading, '')}"
    if column.unit == "MW" and (
        other := re.search(r"(?i)(?<![a-z])([kmg]wh|[km]var|amps?)(?![a-z])", stated)
    ):
        cells.log.note(
            "unit_suspect",
            f'{cells.grid.name}, column "{cells.heading}" is headed {other[0]}, which is not a load in MW. '
            "Name the column that is, or convert this one in a query.",
            "act",
        )


def _unit_named(word: str, declared: str) -> str | None:
    word = _SYNONYMS.get(word.lower(), word.lower())
    return next((unit for unit in UNITS.get(declared, ()) if unit.lower() == word), None)


def _converted(values: FloatArray, per_unit: float) -> FloatArray:
    return values / per_unit if per_unit >= 1 else values * round(1 / per_unit)


def _figures(cells: Cells, column: Column, source: Source) -> _Figures:
    plain = cells.cast(pa.float64())
    all_typed = cells.typed is not None and cells.typed.all()
    if plain is not None and pc.all(pc.is_finite(plain)).as_py() is not False:
        point = plain.to_numpy(zero_copy_only=False)
        empty = np.isnan(point)
        if all_typed or source.decimal == ".":
            return _Figures(point, point, empty, np.zeros(len(point), bool))
        pointed = mask_of(pc.match_substring(cells.text, "."))
        # One cell such as 7.5 settles the column; only if all are like 7.500 must each be looked at.
        sample = cells.text.filter(pointed)[:100].to_pylist()
        settled = any(math.isnan(_figure(text, column)[1]) for text in sample)
        if not sample:
            return _Figures(point, point, empty, np.zeros(len(point), bool))
        if settled and source.decimal is None and cells.typed is None:
            return _Figures(point, np.where(pointed, np.nan, point), empty, np.zeros(len(point), bool))
    texts, rows = cells.distinct.texts, cells.distinct.positions
    point, comma, own_unit = np.array([_figure(text, column) for text in texts]).reshape(-1, 3).T
    empty = cells.distinct.rows_of([is_empty(text) for text in texts])
    return _Figures(point[rows], comma[rows], empty, own_unit[rows] > 0)


def _figure(text: str, column: Column) -> tuple[float, float, bool]:
    """A cell's value with a decimal point, with a decimal comma, and whether it states its unit."""
    text = unicodedata.normalize("NFKC", text) if not re.search("[²³¹⁰-⁹]", text) else text
    text = text.lower().replace("−", "-").replace("’", "'")
    text = re.sub(r'^="(.*)"$|^\'(.*)$', r"\1\2", text) if text.startswith(("=", "'")) else text
    if text in _TRUTH and column.name in _TRUTH_COLUMNS:
        return _TRUTH[text], _TRUTH[text], False
    for phases, words in _PHASES.items() if column.name == "phases" else ():
        if re.fullmatch(words, text):
            return phases, phases, False
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    parts = _FIGURE.fullmatch(text)
    if not parts or not parts["digits"].strip(".,' "):
        return math.nan, math.nan, False
    unit = _unit_named(parts["unit"], column.unit) if parts["unit"] else None
    sign = parts["before"] + parts["sign"] + parts["after"]
    priced = parts["money"] or parts["currency"]
    if (parts["unit"] and not unit) or len(sign) > 1 or (priced and not column.unit.startswith("money")):
        return math.nan, math.nan, False

    def under(mark: str) -> float:
        if not _DIGITS[mark].fullmatch(parts["digits"]):
            return math.nan
        value = float(
            sign + re.sub(rf"[^\d{mark}]", "", parts["digits"]).replace(",", ".") + (parts["exponent"] or "")
        )
        if not math.isfinite(value):
            return math.nan
        return float(_converted(np.array(value), UNITS[column.unit][unit])) if unit else value

    return under("."), under(","), bool(unit)


def _shows(mark: str, cells: Cells, figures: _Figures) -> Mask:
    return figures.only(mark) if cells.typed is None else figures.only(mark) & ~cells.typed


def _decimal_mark(cells: Cells, figures: _Figures, elsewhere: set[str]) -> str:
    if figures.point is figures.comma:
        return "."
    points, commas = (int(_shows(mark, cells, figures).sum()) for mark in ".,")
    either = np.abs(figures.point - figures.comma) > 0
    if cells.typed is not None:
        either &= ~cells.typed
    # A lone slip of the pen must not turn every 1,250 of its column into one and a quarter.
    outvoted = either.sum() > 20 * (points + commas)
    if not either.any() or (bool(points) != bool(commas) and not outvoted):
        if commas > points:
            cells.log.settled["decimal"] = ","
        return "," if commas > points else "."
    with_comma = either & cells.matching(",")
    if not commas:
        if cells.grid.point_is_decimal and not with_comma.any() and "," not in elsewhere:
            return "."
        if points and not with_comma.any():
            return "."
    if len(elsewhere) == 1 and not points and not commas:
        (mark,) = elsewhere
        cells.note(
            "decimal_mark_assumed",
            either,
            f'"{mark}" was taken as the decimal mark, as in other columns',
            "check",
        )
        return mark
    row = int((with_comma if with_comma.any() else either).argmax())
    low, high = sorted((figures.point[row], figures.comma[row]), key=abs)
    why = "the other rows do not settle it" if points or commas else "no other row settles it"
    raise Ambiguity(
        f"{cells.place(row)}: {cells.shown(row)} could be {low:.10g} or {high:.10g}, and {why}.\n"
        + cells.log.remedy('decimal = "." or ","'),
        "decimal",
        (".", ","),
    )


def _unit(cells: Cells, column: Column, source: Source, values: FloatArray) -> float:
    """How many of the source's unit make one of the declared unit."""
    given = source.units.get(column.name)
    unit = _unit_named(given, column.unit) if given else None
    if given and not unit:
        known = f"Use one of {quoted(UNITS[column.unit])}." if column.unit in UNITS else "It has no unit."
        raise GridsparesError(f'{cells.log.block}, units: {column.name} cannot be in "{given}". {known}')
    _note_other_quantity(cells, column)
    sample = values[:: max(len(values) // 50_000, 1)]
    sample = np.abs(sample) if column.name == "load_mw" else sample
    sample = sample[sample > 0]
    if column.unit not in UNITS or not len(sample):
        return UNITS[column.unit][unit] if unit else 1
    units, median = UNITS[column.unit], float(np.median(sample))
    low, high = _USUAL.get(column.name, (0, math.inf))
    where = f'{cells.grid.name}, column "{cells.heading}"'
    stated = _stated_unit(cells.grid.units.get(cells.heading, ""), column.unit)
    stated = stated or _stated_unit(cells.heading, column.unit)
    if not unit and stated and stated != column.unit:
        fits = low <= median / units[stated] <= high or not low <= median <= high
        unit = stated if fits else column.unit
        outcome = (
            f"and was converted to {column.unit}"
            if fits
            else f"but was read as {unit}, which its values suit"
        )
        remedy = cells.log.remedy(
            f'units.{column.name} = "{unit}" if so, or "{column.unit if fits else stated}" if not,'
        )
        message = f"{where} is headed {stated}, {outcome}. Is that right? {remedy}"
        cells.log.note("unit_assumed", message, "check" if fits else "act")
        cells.log.settled[f"units.{column.name}"] = unit
    per_unit = units[unit] if unit else 1
    typical = f"{where}: the typical value is {median / per_unit:,.10g} {column.unit}"
    if given and not low <= median / per_unit <= high:
        cells.log.note(
            "unusual_size", f"{typical}. The defaults are for power transformers of 1 to 1,000 MVA."
        )
    elif not low <= median / per_unit <= high:
        # Small figures may well be right, so no larger unit is ever suggested.
        fitting = (
            name for name in reversed(units) if units[name] > 1 and low <= median / units[name] <= high
        )
        likely = next(fitting, None)
        remedy = cells.log.remedy(f'units.{column.name} = "{likely or column.unit}"')
        asked = f"Is it in {likely}?" if likely else "Is it right as it stands?"
        cells.log.note(
            "unit_suspect", f"{typical}, which looks a thousand times off. {asked} {remedy}", "act"
        )
        if likely:
            cells.log.settled[f"units.{column.name}"] = likely
    elif column.unit in ("MVA", "kV"):
        off = (values / per_unit > max(high, 200 * median / per_unit)) | (
            (values > 0) & (values < median / 500)
        )
        if len(off) == len(cells.text):
            cells.note(
                "unit_suspect", off, "some values look a thousand times off the rest, and were kept", "check"
            )
    return per_unit
