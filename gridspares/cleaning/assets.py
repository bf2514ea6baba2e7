"""Cleaning the register."""

from gridspares.cleaning.nameplates import read_nameplates
from gridspares.cleaning.roles import IS_INSTALLED, IS_PROJECT
from gridspares.cleaning.stock import count_stock, warn_of_stock
from gridspares.cleaning.working_database import COMMONEST, MEDIAN, THE_ONLY, WorkingDatabase
from gridspares.errors import GridsparesError
from gridspares.model.assumptions import REFERENCE_RATING_MVA
from gridspares.tables.inputs import ASSETS
from gridspares.units import CALENDAR_DAYS_PER_YEAR


def place_units(work: WorkingDatabase) -> None:
    """Give every unit a status, a region, a pool and a rating. None of these depends on the as-of date."""
    work.settle_repeats(ASSETS, "asset_id")
    work.quarantine(
        "assets",
        "retired_date < in_service_date",
        "'retired_date ' || retired_date || ' is before in_service_date ' || in_service_date",
    )
    work.quarantine(
        "assets",
        "status <> 'retired' and retired_date <= as_of()",
        "'status is ' || status || ', but retired_date says that it was retired on ' || retired_date",
    )
    work.fill(
        "assets", "status", "'retired'", "retired, as it has a retired_date", "retired_date is not null"
    )
    on_order = "due_date is not null and in_service_date is null"
    work.fill("assets", "status", "'on_order'", "on order, as it has a due_date alone", on_order)
    work.fill("assets", "status", "'in_service'", "in service")
    # `placed_on` is when a used spare came to its position, which its in_service_date does not say.
    work.db.execute("""
        alter table assets add column if not exists assumed_age_years double;
        alter table assets add column if not exists inferred text;
        alter table assets add column empty_since timestamp;
        alter table assets add column placed_on date
    """)
    count_stock(work)
    _fill_regions(work)
    read_nameplates(work)
    _fill_pools(work)
    for keys, whose in (
        (("station_id", "pool"), "station"),
        (("region", "pool"), "pool"),
        (("voltage_class",), "voltage class"),
        ((), "fleet"),
    ):
        work.borrow("rating_mva", keys, MEDIAN, f"the median of its {whose}", level="check")
    work.fill("assets", "rating_mva", str(REFERENCE_RATING_MVA), f"{REFERENCE_RATING_MVA} MVA", level="check")
    # An id that some station already has would give the unit neighbours that it does not have.
    taken = "asset_id in (select station_id from assets where station_id is not null)"
    alone = "the unit is a station of its own, with no second transformer"
    work.fill(
        "assets", "station_id", f"if({taken}, 'unit ' || asset_id, asset_id)", alone, IS_INSTALLED, "check"
    )
    # Flagged last: a share of a station's capacity is good enough to lend to a spare that has none.
    work.db.execute("""
        update assets set assumed = list_distinct(assumed || string_split(trim(inferred, ','), ','))
        where inferred <> ''
    """)


def wind_back(work: WorkingDatabase) -> None:
    """Leave the register as it stood on the as-of date, with a date for every installed unit."""
    later = f"in_service_date > as_of() and status <> 'on_order' and not {IS_PROJECT}"
    work.warn(
        "installed_later",
        "note",
        f"select asset_id from assets where {later} and status = 'in_service'",
        "Units that entered service after the as-of date: {count} ({examples}). The records show failures or "
        "retirements since then, so the run looks back, and leaves these units out.",
    )
    work.ignore("assets", later, "after_as_of")
    work.db.execute("""
        update assets set status = if(status = 'retired', 'in_service', status), retired_date = null
        where retired_date > as_of();
        update assets set retirement_reason = null where status <> 'retired'
    """)
    if not work.count(f"assets where {IS_INSTALLED} and status <> 'retired'"):
        raise GridsparesError(
            "The register has no usable unit in service on the as-of date. "
            "Check the date, and see what was set aside with `gridspares check --table quarantine`."
        )
    aged = f"as_of() - round(assumed_age_years * {CALENDAR_DAYS_PER_YEAR})::integer"
    how = "it is assumed_age_years old; such a unit is left out of life fits"
    installed = f"assets where {IS_INSTALLED}"
    mostly = 2 * work.count(f"{installed} and in_service_date is null") > work.count(installed)
    work.fill("assets", "in_service_date", aged, how, IS_INSTALLED, "act" if mostly else "check")
    for keys, whose in ((("station_id",), "station"), (("region", "pool"), "pool"), ((), "fleet")):
        how = f"the median of its {whose}; such a unit is left out of life fits"
        work.borrow("in_service_date", keys, MEDIAN, how, IS_INSTALLED, "check")
    if work.count(f"assets where {IS_INSTALLED} and in_service_date is null"):
        raise GridsparesError(
            "No unit in the register has an in-service date, so no age is known. "
            'Name its column under [sources.assets]: columns = { in_service_date = "…" }. A year will do. '
            "If there is none, set assumed_age_years = 40 there, with your own figure."
        )
    work.db.execute("update assets set in_service_date = retired_date where retired_date < in_service_date")
    _warn(work)
    warn_of_stock(work)


def _fill_regions(work: WorkingDatabase) -> None:
    work.borrow("region", ("station_id",), COMMONEST, "that of its station")
    work.borrow("region", ("pool",), THE_ONLY, "that of its pool")
    stock = f"not {IS_INSTALLED}"
    work.borrow("region", ("depot",), THE_ONLY, "that of its depot", stock)
    work.borrow("region", (), THE_ONLY, "the only one in the register")
    name = "All"
    if work.count("assets where region is not null"):
        work.fill("assets", "region", "depot", "the name of its depot", stock)
        name = "Unassigned"
    work.fill("assets", "region", f"'{name}'", f'one region, "{name}"')


def _fill_pools(work: WorkingDatabase) -> None:
    work.borrow("pool", ("region", "station_id", "voltage_class"), COMMONEST, "that of its station")
    work.borrow("pool", ("region", "voltage_class"), THE_ONLY, "that of its region and voltages")
    name = "concat_ws(' ', region, voltage_class)"
    work.fill("assets", "pool", name, "the units of one region and voltage class share their spares")


def _warn(work: WorkingDatabase) -> None:
    live = "from assets where status <> 'retired'"
    work.warn(
        "mixed_voltages",
        "note",
        f"select pool {live} group by region, pool having count(distinct voltage_class) > 1",
        "Pools that hold several voltage classes: {count} ({examples}). The plan matches spares by "
        "voltage class; the published methods take any spare to fit any unit.",
    )
    work.warn(
        "mixed_owners",
        "check",
        f"select pool {live} group by region, pool having count(distinct owner) > 1",
        "Pools that hold units of several owners: {count} ({examples}). They are taken to share spares; "
        "give each owner its own `pool` to size them apart and see what sharing saves.",
    )
    work.warn(
        "no_voltages",
        "note",
        f"select pool {live} and voltage_class is null",
        "Pools of unknown voltage: {count} ({examples}). The published method does not price sharing "
        "between them. Give hv_kv and lv_kv.",
    )
    work.warn(
        "like_names",
        "check",
        f"select min(region) {live} group by lower(region) having count(distinct region) > 1",
        "Regions that are also spelt in another case: {count} ({examples}). Each spelling is sized apart; "
        "join them with `values` under [sources.assets].",
    )
    work.warn(
        "station_in_two_regions",
        "check",
        f"select station_id {live} and {IS_INSTALLED} group by all having count(distinct region) > 1",
        "Stations with units in several regions: {count} ({examples}). Each is taken as one station, whose "
        "units back each other up. If they are different stations, give them different ids.",
    )
    work.warn(
        "station_with_several_voltages",
        "note",
        f"select station_id {live} and {IS_INSTALLED} group by all having count(distinct voltage_class) > 1",
        "Stations with units of several voltage classes: {count} ({examples}). Their load is split between "
        "the classes by rating, and one class does not back up another.",
    )
