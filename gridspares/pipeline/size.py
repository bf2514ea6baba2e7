"""The middle of the size stage: each pool has been sized alone, and linked pools are to be sized together."""

import logging
from collections.abc import Sequence

import pandas as pd

from gridspares.engines.engine import REPLAYS
from gridspares.orders.last_plan import what_is_left
from gridspares.pipeline import carry_over
from gridspares.pipeline.prepared import Prepared
from gridspares.pipeline.quiet_night import recent_searches
from gridspares.pipeline.run import Run
from gridspares.pools.linking import UNKNOWN_CLASS, linked_classes
from gridspares.pools.sizing import Work, every_engine_table, gather
from gridspares.quality.audit import Audit
from gridspares.store import FORMAT_VERSION
from gridspares.store.replays import read_replays
from gridspares.store.runs import ALONE_FOLDER, Results
from gridspares.tables.declaration import SCOPE_NAMES, Tables
from gridspares.wording import counted

log = logging.getLogger(__name__)


class Sized:
    """A plain class, so that Prefect passes it on without looking inside."""

    def __init__(self, prepared: Prepared, alone: Tables, stale: set[str], last: Tables) -> None:
        self.prepared = prepared
        self.alone = alone
        """Every pool's own results: those just sized, and those carried over."""
        self.stale = stale
        """The voltage classes whose last results do not stand."""
        self.known = alone | last
        """What the engines may read of each pool."""

    def classes(self) -> list[Work]:
        """The largest first, so that it does not end last."""
        work = []
        for cases in sorted(
            self.prepared.linked, key=lambda cases: -sum(len(case.pool.units) for case in cases)
        ):
            if cases[0].pool.voltage_class in self.stale:
                names = [case.pool.voltage_class for case in cases]
                own = {
                    name: rows[rows["voltage_class"].fillna(UNKNOWN_CLASS).isin(names)]
                    for name, rows in self.known.items()
                }
                work.append(Work(cases, own))
        return work


def check_sizes(run: Run, audit: Audit, prepared: Prepared, regions: Sequence[Tables]) -> Sized:
    alone = every_engine_table(gather(regions))
    audit.require("size", alone)
    log.info("size     %s", counted(sum(len(work.cases) for work in prepared.regions()), "pool"))
    if prepared.fresh is not None and run.previous is not None:
        alone = carry_over.by_pool(alone, run.previous.part(ALONE_FOLDER), prepared.fresh)
    as_of = prepared.partial.as_of if prepared.partial else run.as_of
    last = what_is_left(prepared.tables, run.previous, as_of)
    last |= recent_searches(run, as_of, partial=prepared.partial is not None)
    recalls = prepared.partial and not run.is_reproduction
    if recalls and (replays := read_replays(run.workspace)) is not None:
        last[REPLAYS] = replays
    return Sized(prepared, alone, _stale_classes(prepared, run.previous), last)


def _stale_classes(prepared: Prepared, previous: Results | None) -> set[str]:
    """Those that a fresh pool is in, or was in, and those that are or were linked to them."""
    pools = pd.concat(
        [prepared.tables["pools"], *([previous["pools"]] if previous else [])], ignore_index=True
    )
    classes = pools["voltage_class"].fillna(UNKNOWN_CLASS)
    if prepared.fresh is None or previous is None or not _same_logistics(prepared.tables, previous):
        return set(classes)
    stale = set(classes[carry_over.in_pools(pools, prepared.fresh)])
    links = linked_classes(previous) + linked_classes(prepared.tables)
    while more := set().union(*(each for each in links if each & stale)) - stale:
        stale |= more
    return stale


def _same_logistics(tables: Tables, previous: Results) -> bool:
    """Whether all that serves several classes is as it was. Default designs follow a class's own pools."""
    if previous.format_version < FORMAT_VERSION or "own_plans" not in previous:
        return False

    def shared(results: Tables | Results) -> list[str]:
        given, mobile = (
            results["designs"].query("origin == 'given'"),
            results["pool_mobile_units"].drop(columns="due_years"),
        )
        decisions = results["decisions"].drop(columns=[*SCOPE_NAMES, "met", "cost_pv", "annual_cost"])
        return [
            rows.to_csv(index=False)
            for rows in (decisions, results["own_plans"], given, mobile, results["depots"])
        ]

    return shared(tables) == shared(previous)
