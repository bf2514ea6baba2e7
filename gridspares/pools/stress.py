"""A stress test on a run's tables: which stations are meant, and the fleets that they draw on."""

import math
from collections.abc import Iterator, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import pandas as pd

from gridspares.engines.engine import Member
from gridspares.errors import GridsparesError
from gridspares.planner.adapter import has_units, split
from gridspares.planner.analyses.stress.energy import Energy
from gridspares.planner.analyses.stress.ranking import worst_stations
from gridspares.planner.analyses.stress.relief import Relief
from gridspares.planner.analyses.stress.results import lose
from gridspares.planner.analyses.stress.tables import STRESS
from gridspares.planner.problem.from_pools import LinkedPools
from gridspares.planner.search.reorders import with_on_order
from gridspares.pools.assembly import assemble
from gridspares.pools.linking import UNKNOWN_CLASS, linked_classes
from gridspares.schema import nearest
from gridspares.tables.declaration import Tables
from gridspares.tables.pools import POOL_TABLES

TABLES_READ = (
    *(table.name for table in POOL_TABLES),
    *("settings", "replacements", "actions", "load_curves"),
    *("life_fits", "failure_rates", "failure_outlook", "component_failures", "unit_factors"),
)
_POOL = ["region", "pool"]


def stress_test(
    published: Mapping[str, pd.DataFrame],
    *,
    stations: Sequence[str] | None = None,
    worst: int | None = None,
    region: str | None = None,
    share: float | None = None,
    with_plan: bool = False,
) -> Tables:
    """The arguments and the tables are those of `gridspares.stress`. `published` holds `TABLES_READ`."""
    _check_choice(stations, worst, region, share)
    tables = {name: published[name] for name in TABLES_READ}
    units = among = tables["pool_units"]
    if units["fit_group"].isna().any():
        raise GridsparesError(
            "An earlier release made these results, and they do not say which spare fits where. "
            "Run `gridspares run` once, and then the stress test."
        )
    if stations is not None:
        among = _rows_named(units, "station_id", stations, "station")
    elif region is not None:
        among = _rows_named(units, "region", [region], "region")
    sizes = among.groupby("station_id").size()
    fleets = list(_fleets(tables, units[units["station_id"].isin(sizes.index)], with_plan))

    def first_few(ranked: pd.Index) -> pd.Index:
        own = sizes.reindex(ranked).dropna()
        if share is None:
            return own.index[:worst]
        return own.index[own.cumsum() - own < max(math.ceil(share * len(among) - 1e-9), 1)]

    result = lose(fleets, worst_stations(fleets, first_few) if stations is None else list(sizes.index))
    placed = result["stress"].drop(columns=_POOL).merge(units[["asset_id", *_POOL]], how="left")
    return result | {"stress": STRESS.conform(placed)}


def _check_choice(
    stations: Sequence[str] | None, worst: int | None, region: str | None, share: float | None
) -> None:
    given = sum(each is not None for each in (stations, worst, share))
    if given != 1 or (region is None and share is not None) or (region is not None and stations is not None):
        raise GridsparesError(
            "Say which stations are lost, in one of three ways: --stations A,B; --worst N; or "
            "--region R --share 0.1."
        )
    if stations is not None and not len(stations):
        raise GridsparesError("--stations: name at least one station.")
    if worst is not None and not (isinstance(worst, Integral) and worst >= 1):
        raise GridsparesError(f"--worst {worst}: give a whole number of stations, 1 or more.")
    if share is not None and not (isinstance(share, Real) and 0 < share <= 1):
        raise GridsparesError(
            f"--share {share}: give a share above 0 and at most 1, such as 0.1 for a tenth."
        )


def _rows_named(units: pd.DataFrame, column: str, names: Sequence[str], what: str) -> pd.DataFrame:
    rows = units[units[column].isin(names)]
    found = set(rows[column])
    for name in (name for name in names if name not in found):
        known = {each.casefold(): each for each in units[column].unique()}
        alike = [known[name.casefold()]] if name.casefold() in known else known.values()
        raise GridsparesError(f'The results have no {what} "{name}" with units. {nearest(name, alike)}')
    return rows


def _fleets(tables: Tables, concerned: pd.DataFrame, with_plan: bool) -> Iterator[Energy]:
    """One for each set of linked voltage classes that has some of these units."""
    pools = tables["pools"]
    keys = zip(pools["region"], pools["pool"], strict=True)
    class_of = dict(zip(keys, pools["voltage_class"].fillna(UNKNOWN_CLASS), strict=True))
    hit = list(concerned[_POOL].drop_duplicates().itertuples(index=False, name=None))
    linked = [classes for classes in linked_classes(tables) if classes & {class_of[key] for key in hit}]
    wanted = {key for key, name in class_of.items() if any(name in classes for classes in linked)}
    cases = {case.key: case for case in assemble(tables, only=wanted) if "fleet" in case.settings}
    for region, pool in (key for key in hit if key not in cases):
        raise GridsparesError(
            f'The fleet engine is off for pool "{pool}" in {region}, and a stress test needs it. Turn it on '
            "under [engines.fleet], and run again."
        )
    for classes in linked:
        own = [case for key, case in cases.items() if class_of[key] in classes]
        members: list[Member[Any]] = [
            Member(case.pool, case.settings["fleet"], {}, case.given) for case in own
        ]
        for fleet in map(LinkedPools, filter(has_units, split(members))):
            process = fleet.process
            yield Energy(
                _with_plan(fleet, tables["actions"]) if with_plan else Relief(process, process.no_plan())
            )


def _with_plan(fleet: LinkedPools, actions: pd.DataFrame) -> Relief:
    own = pd.DataFrame([(member.pool.region, member.pool.name) for member in fleet.members], columns=_POOL)
    now = actions[actions["now"]].merge(own.reset_index(names="member"))
    stocks = {(stock.design, stock.depot): index for index, stock in enumerate(fleet.process.stocks)}
    owed = now.loc[now["action"] == "reorder", ["design", "depot"]].itertuples(index=False, name=None)
    reorders = [stocks[key] for key in owed if key in stocks]
    process = with_on_order(fleet.process, reorders)
    if (plan := fleet.plan_of(now.assign(first_year=now["year"]), process)) is None:
        raise GridsparesError("The published actions name spares or depots that the results lack. Run again.")
    return Relief(process, plan, len(reorders))
