"""A run that sizes only some pools keeps the last run's rows for the others."""

from collections.abc import Collection, Mapping, Sequence

import pandas as pd
import pyarrow as pa

from gridspares.catalogue import catalogue
from gridspares.tables.declaration import PoolKey, Tables, to_pandas

_IDS = {"assets": "asset_id", "stations": "station_id"}


def pool_keys(frame: pd.DataFrame) -> set[PoolKey]:
    return set(frame[["region", "pool"]].dropna().drop_duplicates().itertuples(index=False, name=None))


def in_pools(frame: pd.DataFrame, pools: Collection[PoolKey]) -> pd.Series:
    found = pd.Series(False, frame.index)
    for region in {region for region, _ in pools}:
        names = [name for its_region, name in pools if its_region == region]
        found |= (frame["region"] == region) & frame["pool"].isin(names)
    return found


def by_pool(new: Tables, old: Mapping[str, pd.DataFrame], fresh: Collection[PoolKey]) -> Tables:
    """Rows about the fresh pools, or about no pool, are new. The others are old."""
    merged = {}
    for name, rows in new.items():
        if name not in old and rows.empty:
            merged[name] = rows
            continue
        last = old[name] if name in old else rows[:0]
        carried = last[last["pool"].notna() & ~in_pools(last, fresh)]
        merged[name] = in_order(name, rows[rows["pool"].isna() | in_pools(rows, fresh)], carried)
    return merged


def by_region(new: Tables, old: Mapping[str, pd.DataFrame], fresh: Collection[str]) -> Tables:
    """Rows about the fresh regions, or about no region, are new. The others are old."""
    merged = dict(new)
    for name, rows in new.items():
        if "region" in rows and name in old:
            last = old[name]
            own = rows[rows["region"].isna() | rows["region"].isin(fresh)]
            carried = last[last["region"].notna() & ~last["region"].isin(fresh)]
            if name in _IDS:  # one that has moved into a fresh region must not stand twice
                carried = carried[~carried[_IDS[name]].isin(own[_IDS[name]])]
            merged[name] = in_order(name, own, carried)
    return merged


def in_order(name: str, *parts: pd.DataFrame, by: Sequence[str] = ("region", "pool")) -> pd.DataFrame:
    """The parts' rows under the declared types, sorted by those of `by` that the table has."""
    table = catalogue()[name]
    rows = pa.concat_tables(table.to_arrow(part) for part in parts)
    keys = [(key, "ascending", "at_start") for key in by if key in table.names]
    return to_pandas(rows.sort_by(keys) if keys else rows)
