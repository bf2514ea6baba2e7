"""A source's rows as text under its own headings: what every format is read into."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gridspares.errors import GridsparesError
from gridspares.limits import MAX_CELL_CHARACTERS, MAX_COLUMNS, MAX_QUERY_CELLS, MAX_QUERY_ROWS
from gridspares.sources.spelling import key, tidy
from gridspares.units import IntArray

Mask = NDArray[np.bool_]


@dataclass
class Log:
    """What one source's reading left out, assumed and found."""

    block: str
    """The configuration block that messages point to; empty where a command's flags stand in for it."""
    ignored: Counter[str] = field(default_factory=Counter)
    notes: dict[tuple[str, str], str] = field(default_factory=dict)
    """The level of each warning, by its code and message."""
    found: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The headings that were matched to each declared column."""
    hashes: dict[str, str] = field(default_factory=dict)
    facts: dict[str, str] = field(default_factory=dict)
    """How the file was read, for `inspect`."""
    settled: dict[str, object] = field(default_factory=dict)
    """Settings whose value the data showed."""
    read_before: frozenset[str] = frozenset()
    """The declared columns in which the last run found values."""

    def note(self, code: str, message: str, level: str = "check") -> None:
        self.notes[code, message] = level

    @property
    def and_block(self) -> str:
        return f", and {self.block}" if self.block else ""

    def remedy(self, setting: str) -> str:
        if not self.block:
            name, _, value = setting.partition(" = ")
            if name.startswith("columns."):
                flags = setting.replace("columns.", "--column ").replace(" = ", "=").replace(" and --", " --")
                return f"Give {flags.rstrip(',')}."
            return f"Give --{name.replace('_', '-')} {value}".rstrip() + "."
        return f"Set {setting} under {self.block}."


class Ambiguity(GridsparesError):
    """The data allow two readings. `setting` settles it, with one of `options`."""

    def __init__(self, message: str, setting: str = "", options: Sequence[object] = ()) -> None:
        super().__init__(message)
        self.setting, self.options = setting, options


@dataclass(frozen=True)
class Grid:
    name: str
    cells: pa.Table
    """Text, and null where a cell is empty."""
    places: pa.Table
    """Each row's `source`, `row_number` and `problem`."""
    typed: Mapping[str, Mask] = field(default_factory=dict)
    """By heading, the cells that are stored as numbers or dates: their text is ours, not a person's."""
    point_is_decimal: bool = False
    """Whether the format alone shows that 1.234 is not a thousand and more."""
    units: Mapping[str, str] = field(default_factory=dict)
    """By heading, the cell of the units row."""
    counts_from_1904: bool = False
    """Whether a number of days counts from 1904, as in old Macintosh workbooks."""

    def __len__(self) -> int:
        return int(self.places.num_rows)

    @property
    def headings(self) -> list[str]:
        return list(self.cells.column_names)

    def place(self, row: int) -> str:
        return f"{self.places['source'][row]}, row {self.places['row_number'][row]}"

    def keep(self, rows: Mask) -> "Grid":
        if rows.all():
            return self
        typed = {heading: mask[rows] for heading, mask in self.typed.items()}
        return replace(self, cells=self.cells.filter(rows), places=self.places.filter(rows), typed=typed)

    def take(self, rows: IntArray) -> "Grid":
        typed = {heading: mask[rows] for heading, mask in self.typed.items()}
        return replace(self, cells=self.cells.take(rows), places=self.places.take(rows), typed=typed)

    def with_problems(self, problems: Mapping[int, str]) -> "Grid":
        """The same rows, with a reason on those that cannot be trusted."""
        if not problems:
            return self
        reasons = np.full(len(self), None, object)
        reasons[list(problems)] = list(problems.values())
        merged = pc.coalesce(self.places["problem"], pa.array(reasons, pa.string()))
        return replace(self, places=self.places.set_column(2, "problem", merged))


def make_grid(
    name: str,
    headings: Sequence[str],
    columns: Sequence[pa.Array | pa.ChunkedArray],
    row_numbers: IntArray | None = None,
    typed: Sequence[Mask | None] = (),
    *,
    point_is_decimal: bool = False,
) -> Grid:
    refuse_too_many_columns(name, len(columns))
    size = len(columns[0]) if columns else 0
    names = _distinct_headings(headings)
    places = {
        "source": pa.repeat(name, size),
        "row_number": np.arange(1, size + 1, dtype=np.int64) if row_numbers is None else row_numbers,
        "problem": pa.nulls(size, pa.string()),
    }
    masks = {heading: mask for heading, mask in zip(names, typed, strict=False) if mask is not None}
    return Grid(name, pa.table(list(columns), names=names), pa.table(places), masks, point_is_decimal)


def refuse_too_many_columns(name: str, count: int) -> None:
    if count > MAX_COLUMNS:
        raise GridsparesError(
            f"{name} has {count:,} columns; the limit is {MAX_COLUMNS:,}. Export only the columns needed."
        )


def refuse_too_many_rows(name: str, rows: int, columns: int, most: int = MAX_QUERY_ROWS) -> None:
    if rows > (most := min(most, MAX_QUERY_CELLS // max(columns, 1))):
        raise GridsparesError(
            f"{name} gives more than its limit of {most:,} rows. "
            "Check that every join has its condition, and select only the rows and columns needed."
        )


def refuse_long_cells(grid: Grid) -> None:
    for heading, column in zip(grid.headings, grid.cells.columns, strict=True):
        if (pc.max(pc.binary_length(column)).as_py() or 0) > MAX_CELL_CHARACTERS:
            row = pc.index(pc.greater(pc.utf8_length(column), MAX_CELL_CHARACTERS), True).as_py()
            if row >= 0:
                raise GridsparesError(
                    f'{grid.place(row)}, column "{heading}": a cell is longer than the limit of '
                    f"{MAX_CELL_CHARACTERS:,} characters. Shorten it, or leave the column out."
                )


def join(name: str, grids: Sequence[Grid]) -> Grid:
    """Several files or sheets as one. Headings that differ only in case or spacing are one column."""
    if len(grids) == 1:
        return grids[0]
    spellings: dict[str, str] = {}
    tables: list[pa.Table] = []
    typed: dict[str, Mask] = {}
    units: dict[str, str] = {}
    size, start = sum(map(len, grids)), 0
    for grid in grids:
        alike = Counter(map(key, grid.headings))
        names = {h: spellings.setdefault(key(h), h) if alike[key(h)] == 1 else h for h in grid.headings}
        tables.append(grid.cells.rename_columns(list(names.values())))
        for heading, mask in grid.typed.items():
            typed.setdefault(names[heading], np.zeros(size, bool))[start : start + len(grid)] = mask
        for heading, unit in grid.units.items():
            if key(units.setdefault(names[heading], unit)) != key(unit):
                raise GridsparesError(
                    f'{grid.name}, column "{heading}" is in {unit}, but in {units[names[heading]]} elsewhere '
                    f"in {name}. Use one unit, or convert in a query."
                )
        start += len(grid)
    cells = pa.concat_tables(tables, promote_options="default")
    places = pa.concat_tables(grid.places for grid in grids)
    if len({grid.counts_from_1904 for grid in grids}) > 1:
        raise GridsparesError(f"{name}: some workbooks count days from 1904 and some from 1900. Save as CSV.")
    point_is_decimal = all(grid.point_is_decimal for grid in grids)
    return Grid(name, cells, places, typed, point_is_decimal, units, grids[0].counts_from_1904)


def mask_of(flags: pa.Array | pa.ChunkedArray) -> Mask:
    return np.asarray(pc.fill_null(flags, False).to_numpy(zero_copy_only=False), bool)


def _distinct_headings(headings: Sequence[str]) -> list[str]:
    """An unnamed column is "column N"; the second "Date" is "Date #2"."""
    names: dict[str, None] = {}
    for position, heading in enumerate(headings, 1):
        name = base = tidy(heading) or f"column {position}"
        repeat = 1
        while name in names:
            repeat += 1
            name = f"{base} #{repeat}"
        names[name] = None
    return list(names)
