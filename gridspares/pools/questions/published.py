"""The planner's fleets, made again from a run's tables, for a question that is asked after the run."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from gridspares.engines.engine import Member
from gridspares.errors import GridsparesError
from gridspares.planner.adapter import has_units, split
from gridspares.planner.problem.from_pools import LinkedPools
from gridspares.planner.problem.process import Process
from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.reorders import with_on_order
from gridspares.pools.assembly import assemble
from gridspares.pools.linking import UNKNOWN_CLASS, linked_classes
from gridspares.schema import nearest
from gridspares.tables.declaration import POOL, Tables
from gridspares.tables.pools import POOL_TABLES

TABLES_READ = (
    *(table.name for table in POOL_TABLES),
    *("settings", "replacements", "actions", "decisions", "load_curves"),
    *("life_fits", "failure_rates", "failure_outlook", "component_failures", "unit_factors"),
)


def positions(tables: Tables) -> pd.DataFrame:
    """The rows of `pool_units` that exist today."""
    units = tables["pool_units"]
    if units["fit_group"].isna().any():
        raise GridsparesError(
            "An earlier release made these results, and they do not say which spare fits where. "
            "Run `gridspares run` once, and then ask again."
        )
    return units[units["start_years"].fillna(0) == 0]


def rows_named(units: pd.DataFrame, column: str, names: Sequence[str], what: str) -> pd.DataFrame:
    rows = units[units[column].isin(names)]
    found = set(rows[column])
    for name in (name for name in names if name not in found):
        raise GridsparesError(
            f"The results have no {what.format(name)}. {nearest(name, units[column].unique())}"
        )
    return rows


def fleets(tables: Tables, concerned: pd.DataFrame) -> Iterator[LinkedPools]:
    """Those of each set of linked voltage classes that has some of these units."""
    pools = tables["pools"]
    keys = zip(pools["region"], pools["pool"], strict=True)
    class_of = dict(zip(keys, pools["voltage_class"].fillna(UNKNOWN_CLASS), strict=True))
    hit = list(concerned[POOL].drop_duplicates().itertuples(index=False, name=None))
    linked = [classes for classes in linked_classes(tables) if classes & {class_of[key] for key in hit}]
    wanted = {key for key, name in class_of.items() if any(name in classes for classes in linked)}
    cases = {case.key: case for case in assemble(tables, only=wanted) if "fleet" in case.settings}
    for region, pool in (key for key in hit if key not in cases):
        raise GridsparesError(
            f'The fleet engine is off for pool "{pool}" in {region}, and this needs it. Turn it on under '
            "[engines.fleet], and run again."
        )
    for classes in linked:
        own = [case for key, case in cases.items() if class_of[key] in classes]
        members: list[Member[Any]] = [
            Member(case.pool, case.settings["fleet"], {}, case.given) for case in own
        ]
        yield from map(LinkedPools, filter(has_units, split(members)))


def plan_of_now(fleet: LinkedPools, actions: pd.DataFrame) -> tuple[Process, Plan]:
    """The published lines for now. The reorders are the process's last spares."""
    own = pd.DataFrame([(member.pool.region, member.pool.name) for member in fleet.members], columns=POOL)
    now = actions[actions["now"]].merge(own.reset_index(names="member"))
    stocks = {(stock.design, stock.depot): index for index, stock in enumerate(fleet.process.stocks)}
    owed = now.loc[now["action"] == "reorder", ["design", "depot"]].itertuples(index=False, name=None)
    process = with_on_order(fleet.process, [stocks[key] for key in owed if key in stocks])
    if (plan := fleet.plan_of(now.assign(first_year=now["year"]), process)) is None:
        raise GridsparesError("The published actions name spares or depots that the results lack. Run again.")
    return process, plan
