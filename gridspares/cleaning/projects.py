"""Units that are bound for a station. Each succeeds a failed or renewed unit there, or is a new position."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import pyarrow as pa

from gridspares.cleaning.outages import LONGEST_REPLACEMENT_YEARS
from gridspares.cleaning.roles import IS_POSITION, IS_PROJECT, expected
from gridspares.cleaning.working_database import WorkingDatabase
from gridspares.duck import fetch
from gridspares.tables.declaration import Row
from gridspares.units import CALENDAR_DAYS_PER_YEAR

_LONGEST_WAIT = timedelta(LONGEST_REPLACEMENT_YEARS * CALENDAR_DAYS_PER_YEAR)


class KnownProject(NamedTuple):
    asset_id: str
    station_id: str
    replaces: str | None
    for_failure: bool


@dataclass(frozen=True)
class Known:
    """What the last run knew, and the register may no longer show."""

    projects: Collection[KnownProject] = ()
    renewals: Collection[str] = ()
    """The units that its plan said to renew now."""
    reorders: Collection[str] = ()
    """The failed units that it said to reorder."""
    reordered: Collection[str] = ()
    """Those for which something had been ordered already."""

    def claim(self, asset_id: str) -> tuple[bool, bool]:
        """Sorts the units that a new order is likeliest to be for first."""
        return asset_id not in (*self.renewals, *self.reorders), asset_id in self.reordered


def find_projects(work: WorkingDatabase, known: Known, log: pa.Table) -> None:
    """Give each such row its `new_positions`. This reads the register and the log as they were given."""
    work.db.execute("""
        alter table assets add column new_positions bigint;
        alter table assets add column successor_id text;
        alter table assets add column successor_date date
    """)
    unplaced = "status = 'on_order' and ordered_date > as_of()"
    work.warn(
        "order_not_yet_placed",
        "act",
        f"select asset_id from assets where {unplaced}",
        "Orders dated after the as-of date: {count} ({examples}). They are left out, so the list may ask for "
        "them. If they have been placed, correct their ordered_date.",
    )
    work.ignore("assets", unplaced, "after_as_of")
    _take_future_units_as_ordered(work, log)
    work.db.execute(
        """update assets set purpose = 'project', assumed = assumed || ['purpose']
        where purpose is null and station_id is not null and (
            (status = 'on_order' and station_id is distinct from depot)
            or (status = 'spare' and (in_service_date > as_of() or list_contains(?::text[], asset_id))))""",
        [[each.asset_id for each in known.projects]],
    )
    work.db.execute(
        """update assets set new_positions = quantity
        where purpose = 'project' and status in ('on_order', 'spare')"""
    )
    alone = "the project's unit is a station of its own, with no second transformer"
    work.fill("assets", "station_id", "'unit ' || asset_id", alone, IS_PROJECT, "check")


def _take_future_units_as_ordered(work: WorkingDatabase, log: pa.Table) -> None:
    """Unless the records themselves run past that date: then the run looks back, and has no hindsight."""
    work.db.register("whole_log", log)
    work.db.execute(f"""
        update assets set status = 'on_order', purpose = 'project',
            assumed = list_distinct(assumed || ['status'])
        where status = 'in_service' and in_service_date > greatest(
                as_of(),
                (select max(retired_date) from assets where status = 'retired'),
                (select max(started_at)::date from whole_log where kind is distinct from 'planned'))
            and not exists (
                from assets as old
                where old.station_id = assets.station_id and old.status = 'retired'
                    and old.retired_date > as_of()
                    and assets.in_service_date <= old.retired_date + to_years({LONGEST_REPLACEMENT_YEARS}));
        create table leaving as
        select asset_id, retired_date as leaves from assets
        where status = 'in_service' and retired_date > as_of()
    """)
    work.db.unregister("whole_log")


def place_projects(work: WorkingDatabase, known: Known, as_of: date) -> None:
    """Each unit goes to a failed unit's position, or else to a renewal's; those left are new positions."""
    projects = fetch(
        work.db,
        f"""select asset_id, station_id, voltage_class, new_positions, {arrival()} as arrives
        from assets where new_positions > 0 order by arrives nulls last, asset_id""",
    ).to_pylist()
    places: dict[tuple[str, str | None], list[Row]] = {}
    for unit in fetch(
        work.db,
        f"""select asset_id, station_id, voltage_class, empty_since, due_date,
            coalesce(planned_replacement_date, leaves) as renewal
        from assets left join leaving using (asset_id)
        where {IS_POSITION} and station_id in (select station_id from assets where {IS_PROJECT})
        order by empty_since nulls last, renewal nulls last, asset_id""",
    ).to_pylist():
        places.setdefault((unit["station_id"], unit["voltage_class"]), []).append(unit)
    earlier = [each for each in known.projects if each.replaces]
    for project in sorted(
        projects, key=lambda row: all(row["asset_id"] != each.asset_id for each in earlier)
    ):
        own = [each for each in earlier if each[:2] == (project["asset_id"], project["station_id"])]
        _place(
            work,
            project,
            places.get((project["station_id"], project["voltage_class"]), []),
            own,
            known,
            as_of,
        )
    _warn(work)


def arrival(as_of: str = "as_of()") -> str:
    """When a project's unit can be in service; null if an order has no date at all."""
    # An older in-service date is that of a used unit.
    meant = f"if(in_service_date > {as_of} - to_years({LONGEST_REPLACEMENT_YEARS}), in_service_date, null)"
    delivered = expected(f"if(status = 'on_order', coalesce(due_date, {meant}), null)", as_of)
    return f"""greatest({delivered}, if(in_service_date > {as_of}, in_service_date, null),
        if(status = 'spare', {as_of} + 1, null))"""


def _place(
    work: WorkingDatabase,
    project: Row,
    units: list[Row],
    earlier: list[KnownProject],
    known: Known,
    as_of: date,
) -> None:
    """`units` are the positions beside it that have no successor yet. Those that it takes are removed."""
    renewed = {*known.renewals, *(each.replaces for each in earlier if not each.for_failure)}
    latest = (project["arrives"] or as_of) + _LONGEST_WAIT

    def awaits(unit: Row) -> bool:
        if unit["empty_since"] is not None:
            return unit["due_date"] is None
        return unit["asset_id"] in renewed or (unit["renewal"] is not None and unit["renewal"] <= latest)

    meant = {each.replaces for each in earlier}
    waiting, unmeant = list(filter(awaits, units)), max(project["new_positions"] - len(earlier), 0)
    others = [unit for unit in waiting if unit["asset_id"] not in meant]
    others = sorted(others, key=lambda unit: known.claim(unit["asset_id"]))[:unmeant]
    taken = [unit for unit in waiting if unit["asset_id"] in meant][: project["new_positions"]] + others
    for unit in taken:
        units.remove(unit)
        day = project["arrives"]
        if unit["empty_since"] is None and unit["renewal"] and unit["renewal"] > (day or as_of):
            day = unit["renewal"]
        work.db.execute(
            "update assets set successor_id = ?, successor_date = ? where asset_id = ?",
            [project["asset_id"], day, unit["asset_id"]],
        )
    # Where a spare has gone into the position that it was ordered for, it refills the shelf.
    left = unmeant - len(others) if taken or unmeant else None
    work.db.execute("update assets set new_positions = ? where asset_id = ?", [left, project["asset_id"]])


def _warn(work: WorkingDatabase) -> None:
    work.warn(
        "new_position",
        "check",
        "select asset_id from assets where new_positions > 0",
        "Units that are yet to enter service at a station: {count} ({examples}). Each is a new position from "
        "its date, and no spare. If one is for the shelf, give it the purpose `stock`; if it renews a unit, "
        "give that unit a planned_replacement_date.",
    )
    work.warn(
        "project_replaces",
        "note",
        "select successor_id || ' for ' || asset_id from assets where successor_id is not null",
        "Projects' units that succeed a failed or renewed one: {count} ({examples}). They are no spares.",
    )
    work.warn(
        "project_refills_shelf",
        "check",
        f"""select asset_id from assets
        where purpose = 'project' and status in ('on_order', 'spare') and not {IS_PROJECT}""",
        "Units ordered for a position that has been filled since: {count} ({examples}). They are spares.",
    )
    work.warn(
        "overdue_renewal",
        "act",
        """select asset_id from assets where status = 'in_service' and empty_since is null
        and planned_replacement_date < as_of() and planned_replacement_date > in_service_date""",
        "Units still in service after their planned_replacement_date: {count} ({examples}). They keep their "
        "age, and are renewed only where a unit is on order for the station. Give each a new date, or show "
        "its successor in the register.",
    )
