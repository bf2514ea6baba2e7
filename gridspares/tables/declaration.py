"""What a table declaration holds. Schemas, comments, checks and the manual all derive from it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa

PoolKey = tuple[str, str]
"""A pool's region and name."""
POOL = ["region", "pool"]
"""The columns that hold them."""
Row = dict[str, Any]
Tables = dict[str, pd.DataFrame]
ColumnType = Literal["text", "integer", "number", "boolean", "date", "timestamp"]

_ARROW_TYPES = {
    "text": pa.string(),
    "integer": pa.int64(),
    "number": pa.float64(),
    "boolean": pa.bool_(),
    "date": pa.date32(),
    "timestamp": pa.timestamp("us"),  # always UTC, stored with no zone so that every reader shows the same
}
_WORTH_THREADS = 10_000
"""Fewer rows than this are converted before another thread has woken."""


@dataclass(frozen=True)
class Column:
    name: str
    type: ColumnType
    meaning: str
    unit: str = ""
    nullable: bool = False
    minimum: float | None = None
    maximum: float | None = None
    positive: bool = False
    """Strictly above zero."""
    choices: tuple[str, ...] = ()

    @property
    def comment(self) -> str:
        return f"{self.meaning} [{self.unit}]" if self.unit else self.meaning

    @property
    def field(self) -> pa.Field:
        return pa.field(self.name, _ARROW_TYPES[self.type], metadata={"description": self.comment})


@dataclass(frozen=True)
class Invariant:
    """A rule across columns or rows. `holds` gives one boolean a row, for many pools' rows at once."""

    statement: str
    holds: Callable[[pd.DataFrame], pd.Series]


@dataclass(frozen=True)
class Table:
    name: str
    meaning: str
    columns: tuple[Column, ...]
    invariants: tuple[Invariant, ...] = ()

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @cached_property
    def schema(self) -> pa.Schema:
        return pa.schema([column.field for column in self.columns], metadata={"description": self.meaning})

    def column(self, name: str) -> Column:
        return self.columns[self.names.index(name)]

    def scoped(self) -> "Table":
        """An engine's table as a run publishes it: each row says whose it is."""
        own = tuple(column for column in self.columns if column.name not in SCOPE_NAMES)
        return replace(self, columns=SCOPE + own)

    def frame(self, data: Mapping[str, Any] | Iterable[Mapping[str, Any]] = ()) -> pd.DataFrame:
        """A DataFrame from columns or from rows. Nullable columns may be left out."""
        frame = pd.DataFrame(dict(data) if isinstance(data, Mapping) else list(data))
        self._refuse_other_columns(frame)
        return frame if list(frame) == self.names else frame.reindex(columns=self.names)

    def to_arrow(self, frame: pd.DataFrame) -> pa.Table:
        """The rows under the declared types, with NaN as null."""
        self._refuse_other_columns(frame)
        if frame.index.empty:
            return self.schema.empty_table()
        arrays, given = [], dict(frame.items())
        for field in self.schema:
            values = pa.array(given.get(field.name, ()), from_pandas=True)
            empty = values.null_count == len(values)  # such a column may have any type, and not cast
            arrays.append(pa.nulls(len(frame), field.type) if empty else values.cast(field.type))
        return pa.Table.from_arrays(arrays, schema=self.schema)

    def conform(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The rows as they would be read back from storage."""
        rows = self.to_arrow(frame)
        return to_pandas(rows) if len(rows) else self._empty.copy()

    @cached_property
    def _empty(self) -> pd.DataFrame:
        """Most of a run's tables are empty at most steps, and converting one costs milliseconds."""
        return to_pandas(self.schema.empty_table())

    def _refuse_other_columns(self, frame: pd.DataFrame) -> None:
        undeclared = set(frame.columns) - set(self.names)
        missing = {c.name for c in self.columns if not c.nullable and c.name not in frame}
        if undeclared or (missing and len(frame)):
            raise ValueError(f"{self.name}: undeclared columns {undeclared}, missing columns {missing}")


def to_pandas(rows: pa.Table) -> pd.DataFrame:
    """Dates become datetime64; an integer or boolean column with gaps takes pandas' nullable type."""
    frame = rows.to_pandas(date_as_object=False, use_threads=len(rows) > _WORTH_THREADS)
    for field, values in zip(rows.schema, rows.columns, strict=True):
        if values.null_count and field.type in (pa.int64(), pa.bool_()):
            frame[field.name] = frame[field.name].astype("Int64" if field.type == pa.int64() else "boolean")
    return frame


def among(ids: pd.Series | pd.Index, others: pd.Series | pd.Index) -> np.ndarray:
    """`isin`, for a whole register's ids. On text, pandas' own takes a second for 100,000 `others`."""
    return pd.Index(others).unique().get_indexer(ids) >= 0


def stack(parts: Iterable[Tables]) -> Tables:
    """Several sets of tables as one, with the rows of each name in the order given."""
    frames: dict[str, list[pd.DataFrame]] = {}
    for part in parts:
        for name, frame in part.items():
            frames.setdefault(name, []).append(frame)
    return {
        name: pd.concat([frame for frame in same if len(frame)] or same[:1], ignore_index=True)
        for name, same in frames.items()
    }


def probability(name: str, meaning: str, *, nullable: bool = False) -> Column:
    return Column(name, "number", meaning, "probability", nullable, minimum=0, maximum=1)


def count(name: str, meaning: str, *, nullable: bool = False) -> Column:
    return Column(name, "integer", meaning, nullable=nullable, minimum=0)


def quantity(name: str, meaning: str, unit: str, *, nullable: bool = False) -> Column:
    """A number that cannot be negative. Money has the unit "money": whatever currency the prices are in."""
    return Column(name, "number", meaning, unit, nullable, minimum=0)


def never_rises(column: str, along: str, within: tuple[str, ...] = ()) -> Invariant:
    """`column` does not rise with `along`, among one pool's rows that agree on `within`."""

    def holds(frame: pd.DataFrame) -> pd.Series:
        keys = [name for name in (*SCOPE_NAMES, *within) if name in frame]
        ordered = frame.sort_values(along)
        values = ordered[column]
        before = ordered.groupby(keys, dropna=False)[column].shift() if keys else values.shift()
        rounding = 1e-9 * before.abs() + 1e-12
        return ~(values > before + rounding).reindex(frame.index)

    return Invariant(f"{column} does not rise with {along}", holds)


SCOPE = (
    Column("region", "text", "The region; null on a row about several.", nullable=True),
    Column("pool", "text", "The pool; null on a row about several.", nullable=True),
    Column(
        "voltage_class", "text", "Nominal voltages of the pool, or of the pools that share.", nullable=True
    ),
)
SCOPE_NAMES = tuple(column.name for column in SCOPE)

LEVELS = ("act", "check", "note")

WARNINGS = Table(
    "warnings",
    "What a reader should know before relying on the results.",
    (
        Column("origin", "text", "The stage or engine that warns."),
        Column("code", "text", "The kind of warning: a stable name to filter on."),
        Column("message", "text", "The warning, in plain words."),
        Column(
            "level",
            "text",
            "`act`: the plan may be wrong. `check`: confirm an assumption. `note`: for the record.",
            nullable=True,
            choices=LEVELS,
        ),
        quantity("money_at_stake", "The change in total cost, where that is known.", "money", nullable=True),
    ),
)
