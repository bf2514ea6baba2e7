"""The pools as the engines saw them. With the fits and the settings, these reproduce any result."""

from dataclasses import replace

from gridspares.tables.declaration import SCOPE, Column, Table, count, quantity

_KEY = (Column("region", "text", "The region."), Column("pool", "text", "The pool."))
_UNIT = Column("asset_id", "text", "The unit.")
_STATION = Column("station_id", "text", "The station.")
_RATING = Column("rating_mva", "number", "The unit's rating.", "MVA", positive=True)

POOLS = Table(
    "pools",
    "One row a pool that has units or spares.",
    (
        *_KEY,
        replace(SCOPE[2], meaning="The nominal voltages of most of its units; null if not known."),
        Column("as_of", "date", "The as-of date of the run that last sized it."),
        count("positions", "Units in service, and positions that stand empty."),
        count("positions_empty", "Positions that wait for a transformer."),
        count("spares_on_hand", "Spares on the shelf."),
        count("spares_on_order", "Units on order."),
        Column(
            "spare_rating_mva", "number", "The rating that covers 95% of its units.", "MVA", positive=True
        ),
        quantity("mean_age_years", "The mean age of its units.", "years", nullable=True),
    ),
)

POOL_UNITS = Table(
    "pool_units",
    "One row a position in a pool.",
    (
        *_KEY,
        _UNIT,
        _STATION,
        _RATING,
        quantity("age_years", "The unit's age; its effective age where one is given.", "years"),
        quantity(
            "out_days", "How long the position has stood empty; null if it is not.", "days", nullable=True
        ),
    ),
)

POOL_STATIONS = Table(
    "pool_stations",
    "One row for each station of each pool.",
    (
        *_KEY,
        _STATION,
        quantity("peak_load_mw", "Its peak, split by rating where it has several voltage classes.", "MW"),
        quantity("transfer_mw", "Its transfer capacity, split likewise, plus other pools' like units.", "MW"),
        quantity("interruption_cost_per_mwh", "Its own cost of unserved energy.", "money/MWh", nullable=True),
        Column("layout", "text", "Its layout, in the pool that has most of its capacity.", nullable=True),
        Column(
            "load_curve_from",
            "text",
            "Whose metered load gives its load curve, or else the `load_curve` setting.",
            choices=("station", "region", "fleet", "setting"),
        ),
    ),
)

POOL_SPARES = Table(
    "pool_spares",
    "One row a spare on hand or on order.",
    (
        *_KEY,
        _UNIT,
        _RATING,
        Column("on_order", "boolean", "False if it is on the shelf."),
        quantity("due_years", "The time until it arrives; a whole lead time if it has no due date.", "years"),
    ),
)

POOL_TABLES = (POOLS, POOL_UNITS, POOL_STATIONS, POOL_SPARES)
