"""The cleaning rules, in order."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd
import pyarrow as pa

from gridspares.cleaning.assets import place_units, wind_back
from gridspares.cleaning.banks import form_banks
from gridspares.cleaning.events import clean_events
from gridspares.cleaning.ids import compare_outages, compare_stations, ids_in, matched, one_spelling
from gridspares.cleaning.loads import clean_loads
from gridspares.cleaning.outages import clean_outages, find_empty_positions, load_outages_for
from gridspares.cleaning.projects import Known, find_projects, place_projects
from gridspares.cleaning.repairs import find_repairs, wind_back_repairs
from gridspares.cleaning.replacements import Outcome, apply_replacements
from gridspares.cleaning.stations import PLACES, clean_stations
from gridspares.cleaning.working_database import WorkingDatabase
from gridspares.duck import fetch
from gridspares.fitting import metered_peaks
from gridspares.store.replacements import Replacement
from gridspares.tables.declaration import WARNINGS, PoolKey, Table, Tables, to_pandas
from gridspares.tables.inputs import CLEAN_ASSETS, CLEAN_EVENTS, CLEAN_OUTAGES, CLEAN_STATIONS, INPUTS, PLACE
from gridspares.tables.run import REPLACEMENTS

_SHARED_IDS = ("asset_id", "station_id", "region")


@dataclass(frozen=True)
class Records:
    tables: Tables
    """assets, stations, outages, events, replacements and warnings."""
    loads: pd.DataFrame
    metered_peaks: pa.Table
    has_outage_log: bool
    """An empty log says that nothing failed. No log says nothing."""
    registered_pools: list[PoolKey]
    """Every pool in the register, whatever the as-of date."""
    kept: dict[str, int]
    """How many of each source's rows are still there."""
    set_aside: pd.DataFrame
    """table_name, position, fate and reason of the others."""


def clean_records(
    inputs: Mapping[str, pa.Table],
    as_of: date,
    replacements: Sequence[Replacement],
    empty_position_years: float,
    working_file: Path | None = None,
    choose_regions: Callable[[pd.DataFrame], Collection[str]] | None = None,
    last: Known | None = None,
) -> Records:
    """`inputs` holds each source's declared columns and `position`, its place among the source's rows.

    It may hold `metered_peaks`, from an earlier cleaning, instead of the far larger `loads`. The register
    may have a column `assumed_age_years`, for the installed units that have no date.

    `choose_regions` is given each unit's `PLACE`. The outages are then whole only in the regions that it
    names, and `kept` and `set_aside` do not account for them. The other tables are the same either way.
    """
    given = {name: _with_all_columns(inputs.get(name), table) for name, table in INPUTS.items()}
    work = WorkingDatabase(working_file, as_of, max(map(len, given.values())))
    with closing(work.db):
        listed = ids_in(given["stations"], "station_id")
        work.load("assets", one_spelling(work, "assets", given["assets"], "station_id", listed))
        place_units(work)
        # Before a replacement can take a pool's last spare, and with it a name that the settings use.
        registered_pools = work.db.execute("select distinct region, pool from assets").fetchall()
        outcomes = apply_replacements(work, replacements, as_of)
        known = {name: work.ids(f"select distinct {name} from assets") for name in _SHARED_IDS}
        work.db.execute("create table registered as select asset_id from assets")
        find_projects(work, last or Known(), given["outages"])
        wind_back(work)
        log = matched(work, "outages", given["outages"], "asset_id", known["asset_id"])
        compare_outages(work, ids_in(log, "asset_id"), known["asset_id"])
        if choose_regions is None:
            work.load("outages", log)
        else:
            places = fetch(work.db, f"select {', '.join(PLACE)} from assets")
            load_outages_for(work, log, choose_regions(to_pandas(places)))
        wind_back_repairs(work)
        clean_outages(work)
        find_empty_positions(work, empty_position_years)
        find_repairs(work)
        place_projects(work, last or Known(), as_of)
        form_banks(work)
        given["events"] = one_spelling(work, "events", given["events"], "event_id")
        _load_by_place(work, given, known)
        loads = clean_loads(work)
        peaks = inputs["metered_peaks"] if "metered_peaks" in inputs else _peaks(loads)
        clean_stations(work, peaks)
        clean_events(work)
        tables = {
            "assets": work.frame(CLEAN_ASSETS, "region, pool, asset_id"),
            "stations": work.frame(CLEAN_STATIONS, "region, station_id"),
            "outages": work.frame(CLEAN_OUTAGES, f"region, {', '.join(CLEAN_OUTAGES.names)}"),
            "events": work.frame(CLEAN_EVENTS, "region nulls first, event_id, station_id"),
            "replacements": _replacements(replacements, outcomes),
            "warnings": WARNINGS.frame(work.warnings),
        }
        return Records(
            tables,
            loads,
            peaks,
            has_outage_log="outages" in inputs,
            registered_pools=registered_pools,
            kept={name: work.count(f"{name} where position is not null") for name in INPUTS},
            set_aside=to_pandas(fetch(work.db, "from set_aside")),
        )


def _load_by_place(
    work: WorkingDatabase, given: Mapping[str, pa.Table], known: Mapping[str, set[str]]
) -> None:
    """With their ids as the register spells them."""
    stations = matched(work, "stations", given["stations"], "station_id", known["station_id"], key=True)
    serving = work.ids(f"select distinct station_id from {PLACES}")
    compare_stations(work, ids_in(stations, "station_id"), serving, known["station_id"])
    work.load("stations", stations)
    for table in ("loads", "events"):
        rows = given[table]
        for name in filter(INPUTS[table].names.__contains__, _SHARED_IDS):
            rows = matched(work, table, rows, name, known[name])
        work.load(table, rows)


def _with_all_columns(rows: pa.Table | None, table: Table) -> pa.Table:
    """The inputs that an earlier release stored have only the columns that it knew."""
    if rows is None:
        return table.schema.append(pa.field("position", pa.int64())).empty_table()
    for field in table.schema:
        if field.name not in rows.column_names:
            rows = rows.append_column(field, pa.nulls(len(rows), field.type))
    return rows


def _peaks(loads: pd.DataFrame) -> pa.Table:
    peaks = metered_peaks(loads) if len(loads) else pd.Series(dtype=float)
    return pa.table(
        {"station_id": pa.array(list(peaks.index), pa.string()), "metered_mw": pa.array(peaks, pa.float64())}
    )


def _replacements(records: Sequence[Replacement], outcomes: Mapping[int, Outcome]) -> pd.DataFrame:
    rows = [
        record.model_dump(include=set(REPLACEMENTS.names)) | outcomes[record.replacement_id]._asdict()
        for record in records
    ]
    return REPLACEMENTS.conform(REPLACEMENTS.frame(rows))
