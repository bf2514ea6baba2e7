"""What to do if one unit fails today, from a run's tables."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from gridspares.errors import GridsparesError
from gridspares.planner.analyses.response import RESPONSE, response
from gridspares.pools.impedance import with_unlike_sisters
from gridspares.pools.questions import published
from gridspares.tables.declaration import Tables

TABLES_READ = (*published.TABLES_READ, "assets")
_NO_POSITION = {
    "spare": "is a spare",
    "on_order": "is on order",
    "mobile": "is a mobile unit",
    "in_repair": "is in repair for the shelf",
    "retired": "is retired, and its position is filled or closed",
    "in_service": "is not yet in service",
}


def respond_to(results: Mapping[str, pd.DataFrame], asset_id: str) -> Tables:
    """The tables of `gridspares.respond`. `results` holds `TABLES_READ`."""
    tables = {name: results[name] for name in TABLES_READ}
    units, assets = published.positions(tables), tables["assets"]
    if not (units["asset_id"] == asset_id).any():
        for status in assets.loc[assets["asset_id"] == asset_id, "status"]:
            raise GridsparesError(f'"{asset_id}" {_NO_POSITION[status]}. Name a unit that has a position.')
    unit = published.rows_named(units, "asset_id", [asset_id], 'unit "{}"')
    fleet = next(each for each in published.fleets(tables, unit) if asset_id in set(each.units["asset_id"]))
    process, position = fleet.process, int(np.flatnonzero(fleet.units["asset_id"] == asset_id)[0])
    plan = process.no_plan()
    if pd.notna(unit["out_days"].iloc[0]):  # the plan may move a spare for the sake of this position
        plan = replace(
            plan, location=published.plan_of_now(fleet, tables["actions"])[1].location[: len(plan.location)]
        )
    rows = response(process, plan, position)
    rows["position_id"] = pd.Series(asset_id, rows.index).mask(rows["option"] == "mobile")
    rows = with_unlike_sisters(rows, tables).drop(columns="position_id")
    return {RESPONSE.name: RESPONSE.conform(rows)}
