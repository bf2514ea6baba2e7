"""Running the engines on pools: each alone, then by voltage class, then all together. No file is touched."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import Any

import pandas as pd

from gridspares.catalogue import catalogue, conformed
from gridspares.engines.engine import LAST_ACTIONS, NOT_REORDERED, PLANNED, REPLAYS, SEARCHES, Engine, Member
from gridspares.engines.registry import engines
from gridspares.errors import GridsparesError
from gridspares.pools.assembly import ByPool, Case
from gridspares.tables.declaration import SCOPE_NAMES, PoolKey, Tables, stack
from gridspares.wording import joined


class Work:
    """One task's share. A plain class, so that Prefect passes it on without looking inside."""

    def __init__(self, cases: Sequence[Case], alone: Tables | None = None) -> None:
        self.cases = cases
        self.alone = alone
        """None while each is to be sized alone. Else their own results, and they are sized together."""

    def do(self) -> Tables:
        return size_alone(self.cases) if self.alone is None else size_together(self.cases, self.alone)


def size_alone(cases: Sequence[Case]) -> Tables:
    parts = []
    for case in cases:
        pool = case.pool.as_it_stands()
        for engine in engines():
            if engine.size_pool is not None and engine.name in case.settings:
                with _blaming(engine, f'pool "{pool.name}" in {pool.region}'):
                    tables = engine.size_pool(pool, case.settings[engine.name])
                parts.append({name: frame.assign(**pool.scope) for name, frame in tables.items()})
    return gather(parts)


def size_together(cases: Sequence[Case], alone: Tables) -> Tables:
    """`cases` are the pools of some linked voltage classes."""
    parts, classes = [], sorted({case.pool.voltage_class for case in cases})
    for engine in engines():
        members = members_of(engine, cases, alone)
        standing = [replace(member, pool=member.pool.as_it_stands()) for member in members]
        for name in filter(None, classes):
            alike = [each for each in standing if each.pool.voltage_class == name and len(each.pool.units)]
            if engine.size_shared is not None and len(alike) > 1:
                with _blaming(engine, f"the {name} pools together"):
                    tables = engine.size_shared(alike)
                parts.append({table: frame.assign(voltage_class=name) for table, frame in tables.items()})
        if engine.size_linked is not None and members:
            with _blaming(engine, f"the pools of {joined([name or 'unknown voltage' for name in classes])}"):
                parts.append(engine.size_linked(members))
    return gather(parts)


def combine_all(linked: Sequence[Sequence[Case]], alone: Tables, sized: Tables) -> Tables:
    """The tables that the engines' last step adds or replaces, and its warnings."""
    changed: Tables = {}
    warnings = []
    for engine in engines():
        members = [m for link, cases in enumerate(linked) for m in members_of(engine, cases, alone, link)]
        if engine.combine is not None and members:
            members.sort(key=lambda member: (member.pool.region, member.pool.name))
            with _blaming(engine, "all pools together"):
                tables = gather([engine.combine(members, sized | changed)])
            warnings.append({"warnings": tables.pop("warnings")} if "warnings" in tables else {})
            changed |= tables
    return changed | gather(warnings)


def last_actions(results: Mapping[str, pd.DataFrame]) -> Tables:
    """A run's plan, for a later sizing of the same fleet to keep if it can."""
    actions, failures = results["actions"], results["recent_failures"]
    pools = results["fleet_years"].groupby(["region", "pool"], as_index=False)["year"].min()
    pools = pools.rename(columns={"year": "first_year"}).merge(results["pools"][list(SCOPE_NAMES)])
    reordered = failures["asset_id"].isin(actions.loc[actions["action"] == "reorder", "asset_id"])
    known = failures["failed_date"] <= results["pools"]["as_of"].max()
    # A failure is filed under the pool of the unit that stands there now.
    weighed = failures[(failures["state"] == "open") & known & ~reordered]
    weighed = weighed[["asset_id"]].assign(place=weighed["position_id"].fillna(weighed["asset_id"]))
    places = results["pool_units"][["region", "pool", "asset_id"]].rename(columns={"asset_id": "place"})
    marks = (
        pools[["region", "pool"]].assign(action=PLANNED),
        weighed.merge(places).drop(columns="place").assign(action=NOT_REORDERED),
    )
    rows = [actions.drop(columns="voltage_class"), *(each.assign(quantity=1, year=0) for each in marks)]
    return {LAST_ACTIONS: pd.concat(rows, ignore_index=True).merge(pools)}


def gather(parts: Sequence[Tables]) -> Tables:
    """The parts' rows, under the declared types."""
    tables = stack(parts)
    undeclared = {name: tables.pop(name) for name in (REPLAYS, SEARCHES) if name in tables}
    return conformed(tables) | undeclared


def every_engine_table(tables: Tables) -> Tables:
    """With an empty table for each that no engine filled, so that users' queries always find it."""
    names = [*(table.name for engine in engines() for table in engine.tables), "warnings"]
    return {
        name: tables[name] if name in tables else catalogue()[name].conform(pd.DataFrame()) for name in names
    }


def members_of(
    engine: Engine[Any, Any], cases: Sequence[Case], alone: Tables, link: int = 0
) -> list[Member[Any]]:
    names = list(alone)
    by_pool = cache(lambda name: ByPool(alone[name]))
    return [
        Member(case.pool, case.settings[engine.name], _OwnRows(case.key, names, by_pool), case.given, link)
        for case in cases
        if engine.name in case.settings
    ]


class _OwnRows(Mapping[str, pd.DataFrame]):
    """One pool's rows of some tables. Engines read few of them, so each is cut out when asked for."""

    def __init__(self, key: PoolKey, names: Sequence[str], by_pool: Callable[[str], ByPool]) -> None:
        self._key, self._names, self._by_pool = key, names, by_pool

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self._names:
            raise KeyError(name)
        return self._by_pool(name)[self._key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


@contextmanager
def _blaming(engine: Engine[Any, Any], what: str) -> Iterator[None]:
    try:
        yield
    except GridsparesError as error:
        raise GridsparesError(f"The {engine.name} engine could not size {what}: {error}") from None
    except Exception as error:
        error.add_note(f"It happened in the {engine.name} engine, on {what}.")
        raise
