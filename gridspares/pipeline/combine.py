"""The combine stage: the voltage classes' plans as one, within the budget."""

import logging
from collections.abc import Sequence

import pandas as pd

from gridspares.catalogue import conformed
from gridspares.engines.engine import REPLAYS, SEARCHES
from gridspares.orders.book import snapshot_of
from gridspares.orders.lines import with_line_ids
from gridspares.pipeline import carry_over
from gridspares.pipeline.prepared import Prepared
from gridspares.pipeline.quiet_night import last_searches, with_standing_analyses
from gridspares.pipeline.run import Run
from gridspares.pipeline.size import Sized
from gridspares.pools.impedance import with_unlike_sisters
from gridspares.pools.linking import UNKNOWN_CLASS
from gridspares.pools.sizing import combine_all, every_engine_table, gather
from gridspares.quality.audit import Audit
from gridspares.store.runs import SHARED_FOLDER
from gridspares.tables.declaration import Column, Invariant, Table, Tables, stack
from gridspares.wording import counted

log = logging.getLogger(__name__)

_COVERAGE = Table(
    "pools",
    "",
    (Column("pool", "text", ""),),
    (Invariant("every pool has exactly one recommendation", lambda rows: rows["recommendations"] == 1),),
)


class Combined:
    """A whole run, ready to store. A plain class, so that Prefect passes it on without looking inside."""

    def __init__(
        self, prepared: Prepared, alone: Tables, shared: Tables, tables: Tables, memory: Tables
    ) -> None:
        self.inputs = prepared.inputs
        self.partial = prepared.partial
        self.alone = alone
        self.shared = shared
        self.tables = tables
        self.memory = memory
        """What the planner leaves for the next run: its replays and its searches, if it has any."""


def combine(run: Run, audit: Audit, sized: Sized, classes: Sequence[Tables]) -> Combined:
    prepared, alone, planned = sized.prepared, sized.alone, gather(classes)
    shared = every_engine_table(planned)
    last = run.previous.part(SHARED_FOLDER) if prepared.partial and run.previous else {}
    for name, rows in shared.items():
        if name in last or len(rows):
            carried = last[name] if name in last else rows[:0]
            carried = carried[~carried["voltage_class"].fillna(UNKNOWN_CLASS).isin(sized.stale)]
            shared[name] = carry_over.in_order(name, rows, carried, by=["voltage_class"])
    together = stack([alone, shared])
    together |= conformed({name: together[name] for name in alone if len(alone[name]) and len(shared[name])})
    changed = combine_all(prepared.linked, sized.known, together)
    earlier = {REPLAYS: sized.known.get(REPLAYS), SEARCHES: last_searches(run.previous) if last else None}
    memory = {
        name: rows
        for name, kept in earlier.items()
        if (rows := _by_class([planned.get(name), changed.pop(name, None)], kept, sized.stale)) is not None
    }
    audit.require("combine", shared | changed | gather([_warnings(shared), _warnings(changed)]))
    warnings = conformed(stack(_warnings(each) for each in (prepared.tables, together, changed)))
    tables = prepared.tables | prepared.other_tables() | together | changed | warnings
    if SEARCHES in memory and run.previous:
        tables = with_standing_analyses(tables, memory[SEARCHES], run.previous)
    tables["actions"] = with_unlike_sisters(tables["actions"], tables)
    tables["actions"] = with_line_ids(tables["actions"], tables["orders"], snapshot_of(run.previous))
    audit.require("combine", {"pools": _coverage(tables)}, [_COVERAGE])
    log.info(
        "combine  %s, %s now",
        counted(len(tables["actions"]), "action"),
        f"{tables['actions']['now'].sum():,}",
    )
    return Combined(prepared, alone, shared, tables, memory)


def _by_class(
    made: list[pd.DataFrame | None], last: pd.DataFrame | None, stale: set[str]
) -> pd.DataFrame | None:
    """This run's, and the last run's for the voltage classes that this one did not plan."""
    parts = [rows for rows in made if rows is not None]
    if last is not None:
        done = {name for rows in parts for name in rows["voltage_class"].fillna(UNKNOWN_CLASS).unique()}
        parts.append(last[~last["voltage_class"].fillna(UNKNOWN_CLASS).isin(done | stale)])
    return pd.concat(parts, ignore_index=True) if parts else None


def _warnings(tables: Tables) -> Tables:
    return {"warnings": tables["warnings"]} if "warnings" in tables else {}


def _coverage(tables: Tables) -> pd.DataFrame:
    counts = tables["recommendations"].groupby(["region", "pool"]).size().rename("recommendations")
    return tables["pools"][["region", "pool"]].join(counts, on=["region", "pool"])
