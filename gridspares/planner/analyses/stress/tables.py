"""The tables of a stress test."""

from gridspares.tables.declaration import SCOPE, Column, Table, count, probability, quantity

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

PERCENTILES = (10, 50, 90, 99)

EVENT_SPREAD = Table(
    "stress_event",
    "The spread of what one event does, over 10,000 draws of the units that it takes.",
    (
        Column(
            "measure",
            "text",
            "`days_to_restore` runs until the last lost position is back. `cost` is as in `event_risk`.",
            choices=("units_lost", "days_to_restore", "unserved_mwh", "cost"),
        ),
        Column("with_plan", "boolean", "False if it came today; true once the plan's first orders are in."),
        quantity("mean", "The mean.", ""),
        *(quantity(f"p{at}", f"{at}% of the draws give this or less.", "") for at in PERCENTILES),
    ),
)

EVENT_STATIONS = Table(
    "stress_event_stations",
    "One row a station that the event reaches, the greatest loss first.",
    (
        _STATION,
        count("units", "Its units in service."),
        probability("loss_probability", "That each is lost; the mean, where its pools differ."),
        quantity("expected_units_lost", "The product of the two.", "count"),
    ),
)

TABLES = (STRESS, STATIONS, SHORTFALL, LOAD, EVENT_SPREAD, EVENT_STATIONS)
