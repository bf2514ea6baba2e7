"""The register as one run saw it, in the terms that the order book compares."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property
from typing import Any

import pandas as pd

from gridspares.catalogue import catalogue
from gridspares.tables.declaration import Row

Kind = tuple[str | None, float]
"""A voltage class and a rating."""


def rows_of(frame: pd.DataFrame) -> list[Row]:
    """With None for a gap, and dates for times."""
    return _rows(frame.columns, frame.to_numpy(dtype=object) if len(frame) else ())


def _rows(columns: Iterable[str], cells: Iterable[Iterable[Any]]) -> list[Row]:
    def plain(value: Any) -> Any:
        return None if pd.isna(value) else value.date() if isinstance(value, pd.Timestamp) else value

    names = list(columns)
    return [dict(zip(names, map(plain, row), strict=True)) for row in cells]


class Lookup:
    """`rows_of` those with some value, for thousands of questions to a large register."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame
        self._cells = cache(lambda: frame.to_numpy(dtype=object))
        self._places = cache(self._places_by_value)

    def __call__(self, column: str, value: Any) -> list[Row]:
        return _rows(self._frame.columns, self._cells()[self._places(column).get(value, [])])

    def _places_by_value(self, column: str) -> dict[Any, list[int]]:
        """A `groupby` would make an array for each id, which takes ten times as long."""
        values, places = self._frame[column].reset_index(drop=True).dropna(), defaultdict(list)
        for place, value in zip(values.index.tolist(), values.tolist(), strict=True):
            places[value].append(place)
        return places


def kind_of(row: Row) -> Kind:
    return row["voltage_class"], row["rating_mva"]


def is_assumed(row: Row, column: str) -> bool:
    return column in (row["assumed"] or "").split(",")


@dataclass(frozen=True)
class Snapshot:
    """Before the first run, the last one has no tables and no date."""

    tables: Mapping[str, pd.DataFrame]
    as_of: date | None = None

    @cached_property
    def _read(self) -> dict[str, pd.DataFrame]:
        return {}

    def __getitem__(self, name: str) -> pd.DataFrame:
        """With today's columns, whichever release stored it."""
        if name not in self._read:
            rows = self.tables[name] if name in self.tables else catalogue()[name].conform(pd.DataFrame())
            self._read[name] = rows.reindex(columns=catalogue()[name].names)
        return self._read[name]

    @cached_property
    def positions(self) -> pd.DataFrame:
        assets = self["assets"]
        return assets[(assets["status"] == "in_service") | assets["empty_since"].notna()]

    @cached_property
    def stock(self) -> pd.DataFrame:
        """The rows of spares: on hand, on order, or in repair for the shelf."""
        assets = self["assets"]
        shelved = assets["status"].isin(["spare", "on_order"]) & assets["new_positions"].isna()
        return assets[shelved | ((assets["status"] == "in_repair") & assets["station_id"].isna())]

    @cached_property
    def listed(self) -> list[Row]:
        """The lines of its plan that were for now."""
        actions = self["actions"]
        return rows_of(actions[actions["now"].astype(bool)])


def units_by_class(rows: pd.DataFrame) -> Counter[str | None]:
    counts = rows["quantity"].fillna(1).groupby(rows["voltage_class"].fillna("")).sum()
    return Counter({name or None: int(count) for name, count in counts.items()})
