"""Where a refresh and a replacement's run meet: every pool ready to size."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pyarrow as pa

from gridspares.pools.assembly import Case, assemble
from gridspares.pools.linking import linked_classes
from gridspares.pools.sizing import Work
from gridspares.store.runs import Results
from gridspares.tables.declaration import PoolKey, Tables

MOST_DAYS_CARRIED = 30


@dataclass(frozen=True)
class Partial:
    """What a run that is not a full refresh sizes afresh."""

    pools: Collection[PoolKey]
    scope: str
    """The same in words."""
    as_of: date
    region: str | None = None
    """The one that was asked for, if any."""


def is_stale(last: Results, as_of: date) -> bool:
    """Whether any pool's plan is dated too far from `as_of` to stand beside a new one."""
    days = {last.as_of, *last.read("pools", ["as_of"])["as_of"].dt.date}
    return any(abs((as_of - day).days) > MOST_DAYS_CARRIED for day in days)


class Prepared:
    """Everything up to sizing. A plain class, so that Prefect passes it on without looking inside."""

    def __init__(
        self,
        tables: Tables,
        inputs: dict[str, pa.Table] | Path,
        partial: Partial | None,
        other_tables: Callable[[], Tables] = dict,
    ) -> None:
        self.tables = tables
        self.inputs = inputs
        """The rows that a replacement cleans again, or the last run's folder that already holds them."""
        self.partial = partial
        self.fresh = None if partial is None else partial.pools
        """The pools to size; None for all of them, with nothing carried over."""
        self.other_tables = other_tables
        """Waits for any tables that no engine reads, and that are still being made."""
        self.cases = assemble(tables)
        self.linked = [
            [case for case in self.cases if case.pool.voltage_class in classes]
            for classes in linked_classes(tables)
        ]
        """The sets of pools that are planned together."""

    def regions(self) -> list[Work]:
        work: dict[str, list[Case]] = {}
        for case in self.cases:
            if self.fresh is None or case.key in self.fresh:
                work.setdefault(case.pool.region, []).append(case)
        return [Work(cases) for cases in work.values()]
