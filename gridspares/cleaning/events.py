"""Cleaning the events: floods, earthquakes and storms."""

from gridspares.cleaning.working_database import WorkingDatabase
from gridspares.errors import GridsparesError
from gridspares.limits import MAX_EVENT_RATE, MAX_EVENTS

SAME_RATE = 1e-6
SAME_AS_PERIOD = 0.02
"""A rate that stands beside its return period is often rounded: 0.0021 for 475 years."""

_RATE = "coalesce(rate_per_year, 1 / return_period_years)"
_PLACE = "event_id, station_id, if(station_id is null, region, null)"


def clean_events(work: WorkingDatabase) -> None:
    """Each row that is left has a rate, a chance or an intensity, and a place of its own in its event."""
    if not work.count("events"):
        return
    _refuse_two_rates(work)
    work.quarantine("events", "station_id is null and region is null", "'it names no station and no region'")
    _ignore_other_utilities(work)
    work.db.execute(f"update events set rate_per_year = {_RATE}")
    of_event = "(select min(rate_per_year) from events as same where same.event_id = events.event_id)"
    work.fill("events", "rate_per_year", of_event, "that of the event's other rows")
    work.quarantine(
        "events", "rate_per_year is null", "'its event has no rate_per_year or return_period_years'"
    )
    work.quarantine(
        "events",
        "loss_probability is null and intensity is null",
        "'it has no loss_probability or intensity'",
    )
    _settle_repeats(work)
    _refuse_too_many(work)


def _refuse_two_rates(work: WorkingDatabase) -> None:
    clashes = work.db.execute(f"""
        select event_id, min({_RATE}), max({_RATE}) from events group by all
        having max({_RATE}) > min({_RATE}) * (1 + {SAME_RATE})
        union all select distinct event_id, rate_per_year, 1 / return_period_years from events
        where abs(rate_per_year * return_period_years - 1) > {SAME_AS_PERIOD}
        order by all limit 1""").fetchall()
    for name, one, other in clashes:
        raise GridsparesError(
            f'[sources.events]: event "{name}" has two rates, {one:.7g} and {other:.7g} a year. Give all its '
            "rows one rate_per_year or return_period_years; or, if they are two events, give each its own "
            "event_id."
        )


def _ignore_other_utilities(work: WorkingDatabase) -> None:
    """A catalogue covers more than one utility."""
    known = {
        name: f"(select {name} from assets where {name} is not null)" for name in ("station_id", "region")
    }
    strange = (
        f"if(station_id is null, region not in {known['region']}, station_id not in {known['station_id']})"
    )
    any_known = work.count(f"events where not {strange}")
    work.warn(
        "events_at_unknown_stations",
        "check" if any_known else "act",
        f"select coalesce(station_id, region) from events where {strange}",
        "Stations or regions in the events that the register lacks: {count} ({examples}). Their rows are "
        + ("ignored." if any_known else "ignored, so the plan allows for no event.")
        + " If they are yours, check that both tables use the same ids.",
    )
    work.ignore("events", strange, "unknown_place")


def _settle_repeats(work: WorkingDatabase) -> None:
    firsts = f"select min(position) from events group by {_PLACE}, loss_probability, intensity"
    work.ignore("events", f"position not in ({firsts})", "duplicate")
    work.quarantine(
        "events",
        f"position in (select position from events qualify count(*) over (partition by {_PLACE}) > 1)",
        """'event "' || event_id || '" has several rows for "' || coalesce(station_id, region)
        || '", and they disagree'""",
    )


def _refuse_too_many(work: WorkingDatabase) -> None:
    events, rate = work.db.execute("""
        select count(*), coalesce(sum(rate), 0)
        from (select min(rate_per_year) as rate from events group by event_id)""").fetchall()[0]
    if events > MAX_EVENTS:
        raise GridsparesError(
            f"[sources.events] has {events:,} events; the limit is {MAX_EVENTS:,}. Leave out those that do "
            "least harm, or join like ones and add their rates."
        )
    if rate > MAX_EVENT_RATE:
        raise GridsparesError(
            f"[sources.events]: the events' rates add up to {rate:,.6g} a year; the limit is "
            f"{MAX_EVENT_RATE}. If they are return periods, read them as return_period_years."
        )
