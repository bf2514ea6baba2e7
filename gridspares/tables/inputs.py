"""The input tables, as sources give them and as cleaning leaves them.

In a source's table, a column that is not nullable must be there and must have a value in every row.
"""

from dataclasses import replace

from gridspares.limits import MAX_EVENT_RATE
from gridspares.tables.declaration import Column, Invariant, Table, quantity

ASSETS = Table(
    "assets",
    "The register: one row a transformer, in service, spare, on order, in repair, mobile or retired.",
    (
        Column("asset_id", "text", "The unit's identifier."),
        Column(
            "in_service_date", "date", "When it first entered service; new spares have none.", nullable=True
        ),
        Column("region", "text", "The region whose spares cover it.", nullable=True),
        Column("station_id", "text", "The station where it stands.", nullable=True),
        Column("pool", "text", "The set of units in its region that can share a spare.", nullable=True),
        Column("owner", "text", "The company that owns it.", nullable=True),
        Column(
            "status",
            "text",
            "What the unit is doing. `in_repair` with a station comes back there; with none, to the shelf.",
            nullable=True,
            choices=("in_service", "spare", "on_order", "retired", "mobile", "in_repair"),
        ),
        Column("retired_date", "date", "When it left service for good.", nullable=True),
        Column(
            "retirement_reason",
            "text",
            "Why it left. `condition`: it was taken out because it was about to fail.",
            nullable=True,
            choices=("failure", "planned", "condition"),
        ),
        Column("rating_mva", "number", "Nameplate rating.", "MVA", nullable=True, positive=True),
        Column("hv_kv", "number", "High-side voltage.", "kV", nullable=True, positive=True),
        Column("lv_kv", "number", "Low-side voltage.", "kV", nullable=True, positive=True),
        Column("effective_age_years", "number", "Age by condition tests.", "years", True, 0, 200),
        Column(
            "due_date",
            "date",
            "When a unit on order is to arrive, or one in repair to be back.",
            nullable=True,
        ),
        Column(
            "vector_group", "text", "Its winding connections and phase shift, as in Dyn11.", nullable=True
        ),
        Column("phases", "number", "1 for one phase of a bank, or 3.", nullable=True, minimum=1, maximum=3),
        Column("bank", "text", "The bank of single-phase units, within its station.", nullable=True),
        Column(
            "emergency_rating_mva",
            "number",
            "What it may carry while another unit is out.",
            "MVA",
            True,
            positive=True,
        ),
        Column("depot", "text", "Where a spare, an order or a mobile unit is kept.", nullable=True),
        Column("manufacturer", "text", "Who made it.", nullable=True),
        Column(
            "health_score", "number", "Its condition on Ofgem's CNAIM scale; 0.5 is new.", "", True, 0.5, 15
        ),
        Column("planned_replacement_date", "date", "When it is to be renewed.", nullable=True),
        Column(
            "quantity",
            "number",
            "How many spares, orders or mobile units the row stands for.",
            "",
            True,
            0,
            10_000,
        ),
        Column("other_hv_kv", "text", 'Further high-side voltages, joined by "/".', "kV", nullable=True),
        Column("other_lv_kv", "text", 'Further low-side voltages, joined by "/".', "kV", nullable=True),
        Column("order_id", "text", "The number of the purchase order that it came by.", nullable=True),
        Column("ordered_date", "date", "When it was ordered.", nullable=True),
        quantity("price", "What one unit of the order costs.", "money", nullable=True),
        Column(
            "purpose",
            "text",
            "What it was ordered for. With none, an order that names a station is a project's.",
            nullable=True,
            choices=("stock", "project"),
        ),
        Column("impedance_pct", "number", "Its impedance, on its own rating.", "%", True, 1, 100),
    ),
)

STATIONS = Table(
    "stations",
    "One row a station.",
    (
        Column("station_id", "text", "The station's identifier."),
        quantity("peak_load_mw", "Peak load.", "MW", nullable=True),
        quantity("transfer_mw", "Load that neighbouring stations can take over.", "MW", nullable=True),
        quantity("interruption_cost_per_mwh", "Its own cost of unserved energy.", "money/MWh", nullable=True),
        Column("layout", "text", "Its switchgear layout, for the substation engine.", nullable=True),
        quantity("emergency_mw", "The most that emergency supply can carry there.", "MW", nullable=True),
        Column("latitude", "number", "Where it is, for the map.", "degrees", True, -90, 90),
        Column("longitude", "number", "Where it is, for the map.", "degrees", True, -180, 180),
        quantity("customers", "How many it supplies.", "", nullable=True),
    ),
)

OUTAGES = Table(
    "outages",
    "One row a record of a unit being out of service.",
    (
        Column("asset_id", "text", "The unit that was out."),
        Column("started_at", "timestamp", "When the outage began.", "UTC"),
        Column("ended_at", "timestamp", "When it ended; empty while still out.", "UTC", nullable=True),
        Column("outage_id", "text", "The source's own reference; it may repeat.", nullable=True),
        Column(
            "kind", "text", "Only forced outages are failures.", nullable=True, choices=("forced", "planned")
        ),
        Column(
            "severity", "text", "A major failure needs a spare.", nullable=True, choices=("major", "minor")
        ),
        Column("component", "text", "The part that failed.", nullable=True),
        Column("cause", "text", "The cause, as recorded.", nullable=True),
    ),
)

LOADS = Table(
    "loads",
    "Metered load of a unit, a station or a region, from which load curves are derived.",
    (
        Column("time", "timestamp", "When the load was metered.", "UTC"),
        Column("load_mw", "number", "The load; negative while exporting.", "MW"),
        Column("station_id", "text", "The station metered.", nullable=True),
        Column("region", "text", "The region metered, where no station is named.", nullable=True),
        Column(
            "asset_id",
            "text",
            "The unit metered. The readings of one station's units are added.",
            nullable=True,
        ),
    ),
)

EVENTS = Table(
    "events",
    "Floods, earthquakes and storms: one row for each event and station that it reaches.",
    (
        Column("event_id", "text", "The event."),
        Column("station_id", "text", "The station.", nullable=True),
        Column(
            "region", "text", "With no station: each one there that has no row of its own.", nullable=True
        ),
        Column("rate_per_year", "number", "How often the event comes.", "1/year", True, 0, MAX_EVENT_RATE),
        Column("return_period_years", "number", "Or 1 / that rate.", "years", True, 1 / MAX_EVENT_RATE),
        Column(
            "loss_probability", "number", "The chance that each unit there is lost.", "fraction", True, 0, 1
        ),
        quantity("intensity", "Or the shaking, depth or wind there, for `[fragility]`.", "", nullable=True),
    ),
)

INPUTS = {table.name: table for table in (ASSETS, STATIONS, OUTAGES, LOADS, EVENTS)}

ONE_OF = {
    "events": (
        ("station_id", "region"),
        ("rate_per_year", "return_period_years"),
        ("loss_probability", "intensity"),
    )
}
"""Sets of columns, of each of which a source must have one."""

MUST_BE_PRESENT = {"assets": ("in_service_date",)}
"""Columns that a source must have although single cells may be empty."""

OF_AN_ORDER = ("order_id", "ordered_date", "price", "purpose")
"""A bad cell in one of these is read as empty: to set its row aside would have the unit ordered again."""

READ_IF_SUITED = {
    "assets": (
        *("vector_group", "phases", "bank", "emergency_rating_mva", "depot", "manufacturer", "health_score"),
        *("planned_replacement_date", "quantity", "other_hv_kv", "other_lv_kv"),
        *OF_AN_ORDER,
        "impedance_pct",
    ),
    "stations": ("emergency_mw", "latitude", "longitude", "customers"),
    "loads": ("asset_id",),
}
"""Columns whose heading a source may use in another sense. One matched by its heading alone is left unread
if most of its cells do not suit it, unless the last run read it. Stored inputs may lack them."""

_ASSUMED = Column("assumed", "text", "The columns that were filled in, joined by commas.", nullable=True)


def _cleaned(table: Table, filled: set[str], added: tuple[Column, ...], *invariants: Invariant) -> Table:
    columns = [replace(c, nullable=False) if c.name in filled else c for c in table.columns]
    columns = [replace(c, type="integer") if c.name in ("phases", "quantity") else c for c in columns]
    return replace(table, columns=(*columns, *added, _ASSUMED), invariants=invariants)


CLEAN_ASSETS = _cleaned(
    ASSETS,
    {"region", "pool", "status", "rating_mva"},
    (
        Column("voltage_class", "text", "Its nominal voltages.", nullable=True),
        Column("empty_since", "timestamp", "Since when its position has waited for a unit.", "UTC", True),
        Column("clock_number", "integer", "Its phase shift, in steps of 30°.", "", True, 0, 11),
        Column(
            "other_voltage_classes",
            "text",
            "Further classes that it can be connected for, as a JSON list.",
            nullable=True,
        ),
        Column(
            "new_positions",
            "integer",
            "How many positions a project's row adds to its station; null for any other row.",
            nullable=True,
            minimum=0,
        ),
        Column("successor_id", "text", "The project's unit that is to take its place.", nullable=True),
        Column("successor_date", "date", "When that is expected.", nullable=True),
    ),
    Invariant("asset_id is unique", lambda rows: ~rows["asset_id"].duplicated()),
    Invariant(
        "a unit in service has a date and a station",
        lambda rows: (
            (rows["status"] != "in_service") | rows[["in_service_date", "station_id"]].notna().all(axis=1)
        ),
    ),
)
PLACE = ("asset_id", "status", "station_id", "region", "pool")
"""The columns of the cleaned register that say where each unit is."""
CLEAN_STATIONS = _cleaned(
    STATIONS,
    {"peak_load_mw", "transfer_mw"},
    (Column("region", "text", "The region of its units; null if it has none.", nullable=True),),
    Invariant("station_id is unique", lambda rows: ~rows["station_id"].duplicated()),
)
CLEAN_EVENTS = _cleaned(EVENTS, {"rate_per_year"}, ())
CLEAN_OUTAGES = _cleaned(
    OUTAGES,
    {"kind"},
    (Column("region", "text", "The unit's region."), Column("pool", "text", "The unit's pool.")),
    Invariant("an outage ends after it starts", lambda rows: ~(rows["ended_at"] < rows["started_at"])),
    Invariant(
        "a forced outage has a severity", lambda rows: (rows["kind"] != "forced") | rows["severity"].notna()
    ),
)
