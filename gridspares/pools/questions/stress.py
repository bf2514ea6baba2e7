"""A stress test on a run's tables: which stations are meant, and the fleets that they draw on."""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral, Real

import numpy as np
import pandas as pd

from gridspares.errors import GridsparesError
from gridspares.planner.analyses.stress.energy import Energy
from gridspares.planner.analyses.stress.ranking import worst_stations
from gridspares.planner.analyses.stress.relief import Relief
from gridspares.planner.analyses.stress.results import lose
from gridspares.planner.analyses.stress.tables import STRESS
from gridspares.planner.problem.from_pools import LinkedPools
from gridspares.pools.questions.published import TABLES_READ, fleets, plan_of_now, positions, rows_named
from gridspares.tables.declaration import POOL, Tables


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
    units = among = positions(tables)
    if stations is not None:
        among = rows_named(units, "station_id", stations, 'station "{}" with units')
    elif region is not None:
        among = rows_named(units, "region", [region], 'region "{}" with units')
    sizes = among.groupby("station_id").size()
    hit = fleets(tables, units[units["station_id"].isin(sizes.index)])
    energies = [_energy(fleet, tables["actions"], with_plan=with_plan) for fleet in hit]

    def first_few(ranked: pd.Index) -> pd.Index:
        own = sizes.reindex(ranked).dropna()
        if share is None:
            return own.index[:worst]
        return own.index[own.cumsum() - own < max(math.ceil(share * len(among) - 1e-9), 1)]

    result = lose(energies, worst_stations(energies, first_few) if stations is None else list(sizes.index))
    placed = result["stress"].drop(columns=POOL).merge(units[["asset_id", *POOL]], how="left")
    return result | {"stress": STRESS.conform(placed)}


def _check_choice(
    stations: Sequence[str] | None, worst: int | None, region: str | None, share: float | None
) -> None:
    given = sum(each is not None for each in (stations, worst, share))
    if given != 1 or (region is None and share is not None) or (region is not None and stations is not None):
        raise GridsparesError(
            "Say which stations are lost, in one of three ways: --stations A,B; --worst N; or "
            "--region R --share 0.1. Or name an --event."
        )
    if stations is not None and not len(stations):
        raise GridsparesError("--stations: name at least one station.")
    if worst is not None and not (isinstance(worst, Integral) and worst >= 1):
        raise GridsparesError(f"--worst {worst}: give a whole number of stations, 1 or more.")
    if share is not None and not (isinstance(share, Real) and 0 < share <= 1):
        raise GridsparesError(
            f"--share {share}: give a share above 0 and at most 1, such as 0.1 for a tenth."
        )


def _energy(fleet: LinkedPools, actions: pd.DataFrame, *, with_plan: bool) -> Energy:
    process, plan = plan_of_now(fleet, actions) if with_plan else (fleet.process, fleet.process.no_plan())
    built = process.restricted(np.flatnonzero(process.units.start_years == 0))
    return Energy(Relief(built, plan, len(process.spares) - len(fleet.process.spares)))
