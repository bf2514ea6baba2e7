"""Invented pools as a run gives them to the planner, and the planner's stages on them."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd

from gridspares.engines.engine import REPLAYS, SEARCHES, Member
from gridspares.model.pool import Logistics
from gridspares.planner.engine import ENGINE
from gridspares.pools.sizing import every_engine_table, gather
from tests.pools.invented import assert_as_declared, settings_for

ONE_STOCK = {"minor_outages": False, "moves": False, "fit_rating_share": 1, "dispatch": "first_come"}
QUICK = {"simulation_runs": 0, "sensitivity": False}
DESIGN = "any 20 MVA"
UNSET = ("emergency_rating_mva", "repair_years", "renewal_years", "station_emergency_mw", "hazard_factor")


def members_of(*pools_and_settings, central=False):
    """From (pool, settings) pairs. One design fits all; each region has a depot, or all have one.

    Nothing has been ordered for an empty position, or for the failed unit that a unit was `put_in_for`.
    """
    regions = sorted({pool.region for pool, _ in pools_and_settings})
    depot = (lambda _: "Store") if central else (lambda region: region)
    design = {"design": DESIGN, "rating_mva": 20.0, "fits": json.dumps(["any"]), "on_offer": True}
    logistics = Logistics(
        pd.DataFrame([design | {"cost": np.nan, "lead_time_years": np.nan}]),
        pd.DataFrame(
            {"depot": map(depot, regions), "serves_region": regions, "transport_days": 0.0, "owner": None}
        ),
    )
    failures = [
        {"asset_id": unit.asset_id, "failed_date": pd.Timestamp(pool.as_of), "position_id": None}
        if pd.notna(unit.out_days)
        else {
            "asset_id": unit.put_in_for,
            "failed_date": pd.Timestamp(pool.as_of),
            "position_id": unit.asset_id,
        }
        for pool, _ in pools_and_settings
        for unit in pool.units.reindex(
            columns=["asset_id", "out_days", "repair_years", "put_in_for"]
        ).itertuples()
        if pd.notna(unit.put_in_for) or (pd.notna(unit.out_days) and pd.isna(unit.repair_years))
    ]
    if failures:
        logistics = replace(logistics, recent_failures=pd.DataFrame(failures).assign(state="open"))
    members = []
    for pool, given in pools_and_settings:
        stations = pool.stations.set_index("station_id").reindex(pool.units["station_id"])
        units = pool.units.assign(
            voltage_class=pool.voltage_class,
            fit_group="any",
            phases=3,
            bank=None,
            owner=None,
            station_customers=np.nan,
            station_peak_mw=stations["peak_load_mw"].to_numpy(),
            station_transfer_mw=stations["transfer_mw"].to_numpy(),
            **{name: pool.units.get(name, np.nan) for name in UNSET},
        )
        spares = pool.spares.assign(design=DESIGN, depot=depot(pool.region), age_years=0.0)
        whole = replace(pool, units=units, spares=spares, logistics=logistics)
        members.append(Member(whole, settings_for(ENGINE, **ONE_STOCK | given), {}, frozenset(given)))
    return members


def run(members):
    """The tables that a run would publish."""
    sized = every_engine_table(gather([ENGINE.size_linked(members)]))
    combined = ENGINE.combine(members, sized)
    combined = {name: rows for name, rows in combined.items() if name not in (REPLAYS, SEARCHES)}
    tables = gather([{**combined, "warnings": sized["warnings"]}, {"warnings": combined["warnings"]}])
    assert_as_declared(ENGINE, tables)
    assert tables["warnings"].query("code == 'figures_disagree'")["message"].tolist() == []
    return tables


def sized(pool, **given):
    return run(members_of((pool, given)))
