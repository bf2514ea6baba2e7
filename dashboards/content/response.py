"""On a unit's page, what to do if it fails; and on a spare's, what it covers."""

from gridspares.dashboards import blocks as b
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import YES_OR_NO, counted
from gridspares.errors import GridsparesError
from gridspares.pools.questions.response import TABLES_READ, respond_to

MAX_COVERED = 15
_OPTIONS = {"install": "Install", "wait": "Wait", "relocate": "Relocate", "mobile": "Mobile unit"}


def options(published: Published, name: str) -> list[b.Block]:
    if name not in set(published["coverage"]["asset_id"]):
        return []
    try:
        rows = respond_to({table: published[table] for table in TABLES_READ}, name)["response"]
    except GridsparesError as error:
        return [b.Text(str(error), "caution")]
    columns = [
        b.TEXT("Option", rows["option"].map(_OPTIONS)),
        b.TEXT("Chosen", rows["chosen"].map(YES_OR_NO)),
        *b.unless_empty(b.UNIT("Unit", rows["asset_id"])),
        b.TEXT("Design", rows["design"]),
        b.TEXT("Depot", rows["depot"]),
        b.COUNT("Days", rows["days_to_restore"]),
        b.COUNT("Unserved (MWh)", rows["unserved_mwh"]),
        b.MONEY("Cost", rows["cost"]),
        b.TEXT("Why", rows["reason"]),
    ]
    empty = published["pool_units"].query("asset_id == @name")["out_days"].notna().any()
    note = (
        "The cost is that of the days without it, and of a dearer design or a relocation. It counts the "
        "chance that another unit there is out too."
    )
    note += " A mobile unit's days are until it is connected." * bool((rows["option"] == "mobile").any())
    return [b.Grid("What to do" if empty else "What to do if it fails today", columns, note)]


def covered(published: Published, name: str) -> list[b.Block]:
    spare = published["pool_spares"].query("asset_id == @name")[["design", "depot"]].drop_duplicates()
    stock = spare.merge(published["fleet_stocks"])
    if stock.empty:
        return []
    rows = published["coverage"].merge(spare).dropna(subset="spare_id")
    rows = rows.sort_values("load_at_risk_mw", ascending=False, kind="stable")
    depot, positions = stock[["depot", "positions_covered"]].iloc[0]
    text = (
        f"From {depot} it fits {counted(int(positions), 'position')}. For {len(rows):,} of them, a failure "
        "today would take it, or one like it there."
    )
    columns = [
        b.UNIT("Unit", rows["asset_id"]),
        b.STATION("Station", rows["station_id"]),
        b.NUMBER("Rating (MVA)", rows["rating_mva"]),
        b.COUNT("Days to restore", rows["days_to_restore"]),
        b.NUMBER("Load at risk (MW)", rows["load_at_risk_mw"]),
    ]
    return [b.Text(text), *b.if_any(b.Grid("What it covers", columns, most_rows=MAX_COVERED))]
