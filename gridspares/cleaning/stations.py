"""Cleaning the stations."""

import pyarrow as pa

from gridspares.cleaning.roles import IS_POSITION
from gridspares.cleaning.working_database import WorkingDatabase
from gridspares.tables.inputs import STATIONS

DEFAULT_LOADING = 0.5
"""A placeholder: an unknown peak, as a share of the station's ratings."""

PLACES = f"""(
    select *, null::bigint as copy from assets where {IS_POSITION}
    union all select *, unnest(range(new_positions)) from assets where new_positions > 0)"""
"""One row a position. Those that a project's row will add are numbered by `copy`."""


def clean_stations(work: WorkingDatabase, metered_peaks: pa.Table) -> None:
    work.settle_repeats(STATIONS, "station_id")
    work.db.register("metered_peaks", metered_peaks)
    work.db.execute(f"""
        create or replace table stations as
        select station_id, stations.* exclude (station_id) replace (coalesce(assumed, []) as assumed),
            region, installed_mva, capacity_mva, metered_mw
        from stations
        full join (
            select station_id, min(region) as region, sum(rating_mva order by rating_mva) as installed_mva,
                sum(coalesce(emergency_rating_mva, rating_mva) order by asset_id) as capacity_mva
            -- A station is judged as it stands, unless all of it is yet to be built.
            from (from {PLACES}
                qualify copy is null or bool_and(copy is not null) over (partition by station_id))
            group by all
        ) using (station_id)
        left join metered_peaks using (station_id)
    """)
    work.fill("stations", "peak_load_mw", "metered_mw", "the peak of its metered load", "metered_mw >= 0")
    work.fill(
        "stations",
        "peak_load_mw",
        f"{DEFAULT_LOADING} * installed_mva",
        f"{DEFAULT_LOADING} of its units' ratings",
        level="check",
    )
    work.fill("stations", "peak_load_mw", "0", "0, as it has no unit in service")
    work.fill("stations", "transfer_mw", "0", "no load can be transferred")
    work.warn(
        "overloaded_station",
        "act",
        "select station_id from stations where peak_load_mw > capacity_mva + transfer_mw",
        "Stations whose peak is above their ratings (emergency ratings, where given) and transfer together: "
        "{count} ({examples}). Only what a failure adds to that shortfall is counted. Check their ratings, "
        "and that loads are in MW.",
    )
