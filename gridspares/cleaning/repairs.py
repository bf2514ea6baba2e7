"""Positions whose own unit is away for repair, and comes back at its `due_date`."""

from gridspares.cleaning.outages import PAPERWORK_DAYS
from gridspares.cleaning.roles import IS_PROJECT
from gridspares.cleaning.working_database import WorkingDatabase

_AWAY = "status = 'in_repair' and station_id is not null"


def wind_back_repairs(work: WorkingDatabase) -> None:
    """A repair that the log begins after the as-of date has not begun. This reads the log as it was given."""
    work.db.execute(f"""
        update assets set status = 'in_service', due_date = null
        where (status = 'in_service' or ({_AWAY})) and asset_id in (
            select asset_id from outages join assets using (asset_id)
            where (status = 'in_repair' or due_date is not null) and started_at >= cutoff()
                and severity is distinct from 'minor'
                and (ended_at is null or ended_at >= due_date - interval {PAPERWORK_DAYS} day)
                and (status = 'in_repair' or kind is distinct from 'planned'))
    """)
    # A spare that had entered service, and was yet to fail, was not on the shelf.
    work.db.execute(f"""
        update assets set status = 'in_service', due_date = null,
            assumed = list_distinct(assumed || ['status'])
        where status in ('spare', 'in_repair') and not ({_AWAY}) and not {IS_PROJECT}
            and quantity = 1 and in_service_date is not null
            and region in (select region from assets where status = 'in_service')
            and asset_id in (
                select asset_id from outages
                where kind is distinct from 'planned' and severity is distinct from 'minor'
                group by all having max(started_at) >= cutoff()
                    and count(*) filter (started_at < cutoff() and severity = 'major') = 0)
    """)
    how = "a station of its own, as the unit is a spare now but was then in service"
    work.fill("assets", "station_id", "'unit ' || asset_id", how, "status = 'in_service'")


def find_repairs(work: WorkingDatabase) -> None:
    """After this, an empty position has a `due_date` only if its own unit refills it then."""
    work.db.execute(f"""
        update assets set empty_since = since
        from (select asset_id as unit, max(started_at) as since from outages
            where ended_at is null group by all)
        where asset_id = unit and {_AWAY} and empty_since is null;
        -- A date from before the outage is left from the unit's delivery, or from an earlier repair.
        update assets set due_date = null
        where empty_since is not null and (status = 'retired' or due_date < empty_since::date)
    """)
    how = "out since the as-of date, as it is in repair with no open outage"
    work.fill("assets", "empty_since", "as_of()", how, _AWAY)
    away = "select asset_id from assets where empty_since is not null"
    work.warn(
        "away_for_repair",
        "note",
        f"{away} and due_date >= as_of()",
        "Units away for repair: {count} ({examples}). Each refills its own position at its due_date, "
        "unless a spare goes in first.",
    )
    work.warn(
        "overdue_repair",
        "act",
        f"{away} and due_date < as_of()",
        "Units whose repair is overdue: {count} ({examples}). Each is expected after as long again as it is "
        "late. Get a new due_date from the workshop, or close the outage.",
    )
    work.warn(
        "repair_without_due_date",
        "check",
        f"{away} and status = 'in_repair' and due_date is null",
        "Units in repair with no due_date after their outage began: {count} ({examples}). Their positions "
        "are taken to need another unit. Give the day on which each is to be back.",
    )
