"""Forming the pool tables from the cleaned register."""

import math
from collections.abc import Collection
from contextlib import closing
from datetime import date

import pandas as pd
import pyarrow as pa

from gridspares.cleaning.projects import arrival
from gridspares.cleaning.roles import IS_MOBILE, IS_ON_HAND, IS_ON_ORDER, expected
from gridspares.cleaning.stations import PLACES
from gridspares.duck import connect, fetch
from gridspares.tables.declaration import Tables, among, to_pandas
from gridspares.tables.inputs import CLEAN_ASSETS, CLEAN_STATIONS
from gridspares.tables.pools import BY_POOL
from gridspares.units import CALENDAR_DAYS_PER_YEAR

COVERED_SHARE = 0.95


def _years_until(day: str) -> str:
    return f"if({day} is null, null, greatest({day} - $as_of, 0) / {CALENDAR_DAYS_PER_YEAR})"


def _assumed(column: str) -> str:
    return f"list_contains(string_split(coalesce(assumed, ''), ','), '{column}')"


_DUE = _years_until(expected("due_date", "$as_of"))
# Infinity stands for a lead time, which depends on the settings: see `with_lead_times`.
_SUCCEEDED = f"if(successor_id is null, null, coalesce({_years_until('successor_date')}, 'inf'::double))"
_STARTS = f"if(copy is null, null, coalesce({_years_until(arrival('$as_of'))}, 'inf'::double))"
_RENEWED = _years_until("if(planned_replacement_date < $as_of, null, planned_replacement_date)")
_AGE = f"coalesce(effective_age_years, greatest($as_of - in_service_date, 0) / {CALENDAR_DAYS_PER_YEAR})"
_POOL_GIVEN = f"not {_assumed('pool')}"
_NAMEPLATE = f"voltage_class, other_voltage_classes, clock_number, phases, {_POOL_GIVEN} as pool_given, owner"

_POSITIONS_AND_STOCK = f"""
    create table positions as from {PLACES};
    create table stock as
    select * exclude (copy) from (
        select *, unnest(range(coalesce(quantity, 1))) as copy
        from assets where {IS_ON_HAND} or {IS_ON_ORDER} or {IS_MOBILE})"""

# `fit_group`, `design` and `fits` depend on the whole fleet, and are left for `with_supply_matched`.
_QUERIES = {
    "pool_units": f"""
        with shared as (
            select *, sum(rating_mva::decimal(18, 6)) over (partition by station_id, voltage_class)
                / sum(rating_mva::decimal(18, 6)) over (partition by station_id) as share
            from positions),
        named as (select region, pool, bool_or({_POOL_GIVEN}) as pool_given from assets group by all)
        select shared.region, shared.pool, asset_id || if(copy > 0, ' #' || (copy + 1), '') as asset_id,
            station_id, rating_mva, if(copy is null, {_AGE}, 0) as age_years,
            epoch($as_of + interval 1 day - empty_since) / 86400 as out_days,
            voltage_class, null as fit_group, clock_number, coalesce(phases, 3) as phases, pool_given,
            coalesce(bank, if(phases = 1, 'new bank', null)) as bank, emergency_rating_mva, owner,
            if(empty_since is not null, coalesce({_SUCCEEDED}, {_DUE}), null) as repair_years,
            case when status = 'retired' or copy is not null then null
                when successor_id is null then {_RENEWED}
                when empty_since is null then {_SUCCEEDED} end as renewal_years,
            share * peak_load_mw as station_peak_mw, share * transfer_mw as station_transfer_mw,
            share * emergency_mw as station_emergency_mw,
            empty_since is not null and successor_id is not null as awaits_new_unit, {_STARTS} as start_years,
            if(empty_since is null, epoch($as_of + interval 1 day - tripped) / 86400, null)
                as open_outage_days,
            share * customers as station_customers
        from shared join named using (region, pool) join stations using (station_id)
            left join undecided using (asset_id)
        order by 1, 2, station_id, 3""",
    "pool_spares": f"""
        select region, pool, asset_id, rating_mva, {IS_ON_ORDER} as on_order,
            if({IS_ON_HAND}, 0, {_DUE}) as due_years,
            null as design, coalesce(depot, region) as depot, coalesce({_AGE}, 0) as age_years, {_NAMEPLATE},
            coalesce(depot = station_id, false) as at_station
        from stock where not {IS_MOBILE} order by region, pool, asset_id""",
    "pool_mobile_units": f"""
        select region, pool, asset_id, coalesce(depot, region) as depot, rating_mva, null as fits,
            coalesce({_years_until("due_date")}, 0) as due_years, {_NAMEPLATE}
        from stock where {IS_MOBILE} order by region, pool, asset_id""",
    # A station's load falls on its voltage classes by rating. Within a class, the units of other pools
    # stand beside this pool's, and so count as transfer capacity.
    "pool_stations": """
        with parts as (
            select region, pool, station_id, sum(rating_mva::decimal(18, 6)) as mva,
                sum(mva) over (partition by station_id, voltage_class) as class_mva
            from positions group by region, pool, station_id, voltage_class),
        shares as (
            select region, pool, station_id, sum(mva) as own_mva, sum(class_mva) as like_mva,
                like_mva / sum(own_mva) over (partition by station_id) as share
            from parts group by region, pool, station_id)
        select shares.region, pool, station_id, share * peak_load_mw as peak_load_mw,
            share * transfer_mw + (like_mva - own_mva) as transfer_mw, interruption_cost_per_mwh,
            if(row_number() over (partition by station_id order by own_mva desc, shares.region, pool) = 1,
                layout, null) as layout,
            case when station_id in (select name from metered where kind = 'station') then 'station'
                when shares.region in (select name from metered where kind = 'region') then 'region'
                when exists (from metered where kind = 'fleet') then 'fleet'
                else 'setting' end as load_curve_from,
            share * emergency_mw as emergency_mw
        from shares join stations using (station_id) order by 1, 2, 3""",
    "pools": f"""
        select region, pool,
            coalesce(mode(voltage_class order by voltage_class) filter (place),
                mode(voltage_class order by voltage_class)) as voltage_class,
            $as_of as as_of, count_if(placed) as positions, count(empty_since) as positions_empty,
            count_if({IS_ON_HAND}) as spares_on_hand, count_if({IS_ON_ORDER}) as spares_on_order,
            coalesce(quantile_disc(rating_mva, {COVERED_SHARE}) filter (place), max(rating_mva))
                as spare_rating_mva,
            avg($as_of - in_service_date) filter (placed) / {CALENDAR_DAYS_PER_YEAR} as mean_age_years
        from (select * exclude (copy), true as place, copy is null as placed from positions
            union all select *, false, false from stock where not {IS_MOBILE})
        group by all order by 1, 2""",
}


def form_pools(fleet: Tables, metered: Collection[tuple[str, str]], as_of: date) -> Tables:
    """`metered` holds the kind and name of each load curve. An order with no due date has no `due_years`."""
    curves = pa.schema({"kind": pa.string(), "name": pa.string()})
    with closing(connect(rows=len(fleet["assets"]))) as db:
        db.register("assets", CLEAN_ASSETS.to_arrow(fleet["assets"]))
        db.register("stations", CLEAN_STATIONS.to_arrow(fleet["stations"]))
        db.register("metered", pa.Table.from_pylist([{"kind": k, "name": n} for k, n in metered], curves))
        db.register("undecided", _undecided(fleet.get("outages")))
        db.execute(_POSITIONS_AND_STOCK)
        formed = {}
        for table in BY_POOL:
            query = _QUERIES[table.name]
            rows = fetch(db, query, {"as_of": as_of} if "$as_of" in query else None)
            formed[table.name] = to_pandas(rows.cast(table.schema))
    return formed


def _undecided(outages: pd.DataFrame | None) -> pa.Table:
    """The units whose last forced outage is open, and minor only for want of a severity."""
    schema = pa.schema({"asset_id": pa.string(), "tripped": pa.timestamp("us")})
    if outages is None:
        return schema.empty_table()
    forced = outages[outages["kind"] == "forced"]
    rows = forced[forced["ended_at"].isna() & (forced["severity"] == "minor")]
    rows = rows[rows["assumed"].str.contains("severity", na=False)]
    ended = forced[among(forced["asset_id"], rows["asset_id"]) & forced["ended_at"].notna()]
    later = ended.groupby("asset_id")["started_at"].max().reindex(rows["asset_id"]).to_numpy()
    first = rows[~(later > rows["started_at"].to_numpy())].groupby("asset_id")["started_at"].min()
    return pa.Table.from_pandas(first.rename("tripped").reset_index(), schema)


def with_due_dates(spares: pd.DataFrame, settings: pd.DataFrame) -> pd.DataFrame:
    """An order with no due date is taken to have just been placed."""
    return spares.assign(due_years=spares["due_years"].fillna(_lead_times(spares, settings)))


def with_lead_times(units: pd.DataFrame, settings: pd.DataFrame) -> pd.DataFrame:
    """Likewise a project's."""
    years, names = _lead_times(units, settings), ("start_years", "repair_years", "renewal_years")
    return units.assign(**{name: units[name].mask(units[name] == math.inf, years) for name in names})


def _lead_times(rows: pd.DataFrame, settings: pd.DataFrame) -> pd.Series:
    lead = settings[(settings["name"] == "lead_time_years") & settings["engine"].isna()]
    years = rows[["region", "pool"]].merge(lead, on=["region", "pool"], how="left")["value"]
    return years.astype(float).set_axis(rows.index)
