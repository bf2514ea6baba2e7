"""The tables of a stress test."""

from gridspares.tables.declaration import SCOPE, Column, Table, count, quantity

_STATION = Column("station_id", "text", "The station.")
_UNITS = count("units_lost", "Its units that are lost.")

STRESS = Table(
    "stress",
    "One row a lost unit: what takes its place, from where, and when.",
    (
        Column("asset_id", "text", "The unit."),
        _STATION,
        Column("spare_id", "text", "The spare that it gets, or the unit that it borrows.", nullable=True),
        quantity("days_to_restore", "Until its position is back in service.", "days"),
        quantity("unserved_mwh", "Its share of its station's loss, by the capacity that it lacks.", "MWh"),
        Column(
            "source",
            "text",
            "A spare on the `shelf`, `on_order`, or bought by the `plan`. Or else a `new_order`, or its own "
            "unit, which was away for `repair`, or one to `relocate` from a station that can spare it.",
            choices=("shelf", "on_order", "plan", "new_order", "repair", "relocate"),
        ),
        Column("design", "text", "Of the spare, or of the unit to order.", nullable=True),
        Column("depot", "text", "Where the spare comes from.", nullable=True),
        Column("mobile_id", "text", "The mobile unit that stands in until then.", nullable=True),
        quantity("mobile_day", "When that is in service.", "days", nullable=True),
        quantity("rating_mva", "The lost unit's rating.", "MVA"),
        *SCOPE[:2],
    ),
)

STATIONS = Table(
    "stress_stations",
    "One row a lost station, the greatest loss first.",
    (
        _STATION,
        _UNITS,
        quantity("load_lost_mw", "Its mean load that no neighbour can take, on the first day.", "MW"),
        quantity("days_to_restore_load", "Until it can carry all its load again.", "days"),
        quantity("days_to_restore", "Until all its units are back.", "days"),
        quantity(
            "unserved_mwh", "Energy that it cannot carry, including any that emergency supply does.", "MWh"
        ),
    ),
)

SHORTFALL = Table(
    "stress_shortfall",
    "The lost units, by the cheapest design on offer that fits each.",
    (
        Column("design", "text", "The kind of unit.", nullable=True),
        quantity("rating_mva", "The design's rating.", "MVA"),
        _UNITS,
        count("shortfall", "Those that get no spare, and wait for a new order."),
        quantity("cost", "The price of that order.", "money"),
    ),
)

LOAD = Table(
    "stress_load",
    "Load restored over time. Each row holds from its day until the next row's.",
    (
        quantity("day", "Since the loss.", "days"),
        count("units_out", "Lost positions that are not yet back."),
        quantity("unserved_mw", "The mean load that the lost stations cannot carry.", "MW"),
        quantity("restored_mw", "How much of the load lost they carry again.", "MW"),
    ),
)

TABLES = (STRESS, STATIONS, SHORTFALL, LOAD)
