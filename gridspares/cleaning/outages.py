"""Cleaning the outage log, and reading from it why units retired and which positions are empty."""

from collections.abc import Collection

import pyarrow as pa

from gridspares.cleaning.roles import IS_INSTALLED
from gridspares.cleaning.working_database import WorkingDatabase
from gridspares.fitting.records.record import MAJOR_DAYS
from gridspares.units import CALENDAR_DAYS_PER_YEAR

LONGEST_REPLACEMENT_YEARS = 4
PAPERWORK_DAYS = 30
"""How far the dates of one event may lie apart in the register and the outage log."""
_LOOSELY = "ltrim(lower({}.asset_id), '0')"  # what a spreadsheet or a typist does to an id


def load_outages_for(work: WorkingDatabase, rows: pa.Table, regions: Collection[str]) -> None:
    """All the outages of these regions, and of the others those that can bear on a unit or on a warning.

    Most of a log is planned or minor. The rules here read such an outage only if its unit has one open.
    """
    work.db.register("wanted", pa.table({"region": pa.array(list(regions), pa.string())}))
    work.load(
        "outages",
        rows,
        """kind is null or (kind = 'forced' and severity is distinct from 'minor')
        or asset_id in (
            select asset_id from assets semi join wanted using (region)
            union select asset_id from incoming where ended_at is null or ended_at >= cutoff())""",
    )


def clean_outages(work: WorkingDatabase) -> None:
    work.quarantine(
        "outages",
        "ended_at < started_at",
        "'it ends (' || ended_at || ') before it starts (' || started_at || ')'",
    )
    work.ignore("outages", "started_at >= cutoff()", "after_as_of")
    work.quarantine(
        "outages",
        "asset_id not in (select asset_id from registered)",
        f"""'unknown unit: asset_id "' || asset_id || '" is not in the register, or is quarantined there'
        || coalesce((
            select '; the register has "' || min(known.asset_id) || '"' from registered as known
            where {_LOOSELY.format("known")} = {_LOOSELY.format("outages")}), '')""",
    )
    work.ignore("outages", "asset_id not in (select asset_id from assets)", "after_as_of")
    work.db.execute("""
        create or replace table outages as
        select outages.* replace (if(ended_at < cutoff(), ended_at, null) as ended_at),
            region, pool, retired_date, status = 'in_repair' as in_repair
        from outages join assets using (asset_id)
    """)
    work.warn(
        "kind_unstated",
        "act",
        "select asset_id from outages where kind is null and severity is null",
        "Units with outages of which nothing says that they were forced: {count} ({examples}). Those count "
        "as failures, so planned work among them raises the failure rate, and the order. Under "
        '[sources.outages], name the column that tells as columns.kind, or set assumed_kind = "forced" or '
        '"planned".',
    )
    work.fill("outages", "kind", "'forced'", "forced, so that it counts as a failure", level="check")
    _find_last_outages(work)
    days = "epoch(coalesce(ended_at, retired_date + interval 1 day, cutoff()) - started_at) / 86400"
    grave = "position in (select position from last_outages) or (in_repair and ended_at is null)"
    work.fill(
        "outages",
        "severity",
        f"if({days} > {MAJOR_DAYS} or {grave}, 'major', 'minor')",
        f"major if it lasted over {MAJOR_DAYS} days or led to retirement or the workshop, else minor",
        "kind = 'forced'",
    )
    work.fill(
        "assets",
        "retirement_reason",
        "if(asset_id in (select asset_id from last_outages), 'failure', 'planned')",
        "failure if a forced outage lasted until the retirement, else planned",
        "status = 'retired'",
    )


def find_empty_positions(work: WorkingDatabase, within_years: float) -> None:
    """A position is empty while its unit's major outage is open, and no successor has entered service.

    A retirement alone does not show that the station still wants a unit, unless the user says so by
    `within_years`.
    """
    work.db.execute(f"""
        update assets set empty_since = since
        from (
            select asset_id as unit, min(started_at) as since from outages as open
            where ended_at is null and kind = 'forced' and severity = 'major'
                -- One from before the unit entered service was another unit's, or ended with its repair.
                and not exists (
                    from assets as unit where unit.asset_id = open.asset_id
                        and (placed_on is not null or not list_contains(assumed, 'in_service_date'))
                        and open.started_at
                            < coalesce(placed_on, in_service_date) - interval {PAPERWORK_DAYS} day)
                -- A unit that tripped again long after had come back, whatever its record says.
                and not exists (
                    from outages where asset_id = open.asset_id and kind = 'forced' and ended_at is not null
                        and started_at > open.started_at + interval {MAJOR_DAYS} day)
            group by all)
        where asset_id = unit and {IS_INSTALLED} and status <> 'retired'
    """)
    # Failures at a station are filled in order, so one is still open if, counting from it or from some
    # earlier one, more units have failed than have been installed.
    work.db.execute(f"""
        create table lost as
        select asset_id, station_id, voltage_class, retired_date,
            least(retired_date::timestamp, started_at) as since,
            (as_of() - retired_date) / {CALENDAR_DAYS_PER_YEAR} as years_ago,
            coalesce(still_open, false) or years_ago < {within_years} as wanted,
            row_number() over (partition by station_id, voltage_class order by retired_date desc, asset_id)
                as from_last
        from assets left join last_outages using (asset_id)
        where retirement_reason = 'failure' and not list_contains(assumed, 'station_id')
            and years_ago < {max(within_years, LONGEST_REPLACEMENT_YEARS)};
        create table unfilled as
        select *, from_last - (
            select count(*) from assets
            where station_id = lost.station_id and voltage_class is not distinct from lost.voltage_class
                and {IS_INSTALLED} and asset_id <> lost.asset_id
                -- A bare year reads as one day in that year.
                and (coalesce(placed_on, in_service_date) >= lost.since - interval {PAPERWORK_DAYS} day
                    or year(in_service_date) = year(lost.since))
        ) as short from lost;
        create table gaps as
        from unfilled qualify from_last <= max(short) over (partition by station_id, voltage_class);
        update assets set empty_since = since from gaps where assets.asset_id = gaps.asset_id and wanted
    """)
    work.warn(
        "failed_and_not_replaced",
        "check",
        "select asset_id from gaps where not wanted",
        "Units lately retired for failure, with no successor at their station: {count} ({examples}). Nothing "
        "is ordered for them. If their positions still need a transformer, set empty_position_years.",
    )
    work.warn(
        "retired_position_empty",
        "check",
        "select asset_id from gaps where wanted",
        "Retired units whose positions are taken to need a transformer: {count} ({examples}). Each has no "
        "successor at its station, and its outage is open or empty_position_years covers it.",
    )
    work.warn(
        "stale_open_outage",
        "act",
        f"""select asset_id from assets
        where status = 'in_service' and empty_since < as_of() - to_years({LONGEST_REPLACEMENT_YEARS})""",
        f"Units with an outage open for over {LONGEST_REPLACEMENT_YEARS} years: {{count}} ({{examples}}). "
        "They are taken to need replacing. If they are back in service, close those outages.",
    )


def _find_last_outages(work: WorkingDatabase) -> None:
    """The outage that each unit was retired for, if any. With no stated reason it must fit closely."""
    work.db.execute(f"""
        create table last_outages as
        select asset_id, outages.position, started_at, ended_at is null as still_open
        from outages join assets using (asset_id)
        where kind = 'forced' and severity is distinct from 'minor'
            and coalesce(retirement_reason, 'failure') = 'failure'
            -- A bare year reads as 1 January.
            and started_at < assets.retired_date + to_days(if(dayofyear(assets.retired_date) = 1, 366, 2))
            and coalesce(ended_at, 'infinity')
                >= assets.retired_date - to_days(if(retirement_reason = 'failure', {PAPERWORK_DAYS}, 1))
        qualify 1 = row_number() over (
            partition by asset_id order by severity nulls last, started_at desc, outages.position)
    """)
