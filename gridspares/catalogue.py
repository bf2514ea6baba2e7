"""Every table that a run publishes."""

from functools import cache

from gridspares import fitting
from gridspares.engines.registry import engines
from gridspares.tables import run
from gridspares.tables.declaration import WARNINGS, Table, Tables
from gridspares.tables.inputs import CLEAN_ASSETS, CLEAN_EVENTS, CLEAN_OUTAGES, CLEAN_STATIONS
from gridspares.tables.instructions import OWN_PLANS
from gridspares.tables.orders import ORDERS, RECENT_FAILURES
from gridspares.tables.pools import POOL_TABLES


def sections() -> dict[str, tuple[Table, ...]]:
    return {
        **{f"The {each.name} engine": tuple(t.scoped() for t in each.tables) for each in reversed(engines())},
        "Fits": tuple(fitting.TABLES),
        "Cleaned inputs": (CLEAN_ASSETS, CLEAN_STATIONS, CLEAN_OUTAGES, CLEAN_EVENTS, run.REPLACEMENTS),
        "The order book": (ORDERS, RECENT_FAILURES, OWN_PLANS),
        "Pools": POOL_TABLES,
        "The run": (
            run.RUNS,
            run.APPROVALS,
            run.SETTINGS,
            WARNINGS.scoped(),
            run.ROW_COUNTS,
            run.QUARANTINE,
            run.QUALITY_CHECKS,
        ),
    }


@cache
def catalogue() -> dict[str, Table]:
    return {table.name: table for tables in sections().values() for table in tables}


def conformed(tables: Tables) -> Tables:
    """The tables as they would be read back, so that a rerun from storage sees what a full run sees."""
    return {name: catalogue()[name].conform(frame) for name, frame in tables.items()}
