"""The pools as the engines saw them. With the fits and the settings, these reproduce any result."""

from dataclasses import replace

from gridspares.tables.declaration import SCOPE, Column, Invariant, Table, count, probability, quantity

_KEY = (Column("region", "text", "The region."), Column("pool", "text", "The pool."))
_UNIT = Column("asset_id", "text", "The unit.")
_STATION = Column("station_id", "text", "The station.")
_RATING = Column("rating_mva", "number", "The unit's rating.", "MVA", positive=True)
_OWNER = Column("owner", "text", "The company that owns it.", nullable=True)
_DEPOT = Column("depot", "text", "Where it is kept: the depot given, or else its region's.")
_FITS = Column("fits", "text", "The fit groups that it can be connected in, as a JSON list.")
_VOLTAGES = Column("voltage_class", "text", "Its nominal voltages; null if not known.", nullable=True)
_CLOCK = Column("clock_number", "integer", "That of its vector group, if given.", "", True, 0, 11)
_NAMEPLATE = (
    _VOLTAGES,
    Column("other_voltage_classes", "text", "Others that it can be connected for, as JSON.", nullable=True),
    _CLOCK,
    count("phases", "1 or 3, if given.", nullable=True),
    Column("pool_given", "boolean", "Whether the register names its pool, which then bounds what it fits."),
    _OWNER,
)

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
    "One row a position in a pool, those that projects will add included.",
    (
        *_KEY,
        _UNIT,
        _STATION,
        _RATING,
        quantity("age_years", "The unit's age; its effective age where one is given.", "years"),
        quantity(
            "out_days", "How long the position has stood empty; null if it is not.", "days", nullable=True
        ),
        _VOLTAGES,
        Column("fit_group", "text", "The positions that a design can be connected in alike."),
        _CLOCK,
        count("phases", "1 or 3."),
        Column("pool_given", "boolean", "Whether its pool is the register's, and so bounds its fit group."),
        Column("bank", "text", "The bank of single-phase units that it is one of.", nullable=True),
        Column("emergency_rating_mva", "number", "What it can carry, if given.", "MVA", True, positive=True),
        _OWNER,
        quantity(
            "repair_years",
            "The time until its own unit comes, from repair or on order.",
            "years",
            nullable=True,
        ),
        quantity("renewal_years", "The time until its planned replacement.", "years", nullable=True),
        quantity("station_peak_mw", "Its station's peak, split between voltage classes by rating.", "MW"),
        quantity("station_transfer_mw", "Its station's transfer capacity, split likewise.", "MW"),
        quantity("station_emergency_mw", "Its station's own limit, split likewise.", "MW", nullable=True),
        Column(
            "awaits_new_unit", "boolean", "Whether it is empty, with a project's unit on order.", "", True
        ),
        quantity("start_years", "The time until it exists; null if it does now.", "years", nullable=True),
        quantity(
            "open_outage_days",
            "The length so far of an open forced outage that has no severity, and is taken to be minor.",
            "days",
            nullable=True,
        ),
        quantity("station_customers", "Its station's customers, split as its peak is.", "", nullable=True),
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
        quantity("emergency_mw", "Its own limit on emergency supply, split likewise.", "MW", nullable=True),
    ),
)

POOL_SPARES = Table(
    "pool_spares",
    "One row a spare on hand, on order or in repair. The units of one line of the register share its id.",
    (
        *_KEY,
        _UNIT,
        _RATING,
        Column("on_order", "boolean", "False if it is on the shelf."),
        quantity("due_years", "The time until it is expected; as long again as it is late.", "years"),
        Column("design", "text", "Its row in `designs`."),
        _DEPOT,
        quantity("age_years", "The age at which it would enter service; 0 if it is new.", "years"),
        *_NAMEPLATE,
        Column(
            "at_station", "boolean", "Whether its depot is only the station where it stands.", nullable=True
        ),
    ),
)

POOL_MOBILE_UNITS = Table(
    "pool_mobile_units",
    "One row a mobile unit. A pool that has nothing else is not in `pools`.",
    (
        *_KEY,
        _UNIT,
        _DEPOT,
        _RATING,
        _FITS,
        quantity("due_years", "The time until it is free; 0 if it is now.", "years"),
        *_NAMEPLATE,
    ),
)

DESIGNS = Table(
    "designs",
    "One row a kind of unit that can be bought, or that is held.",
    (
        Column("design", "text", "Its name."),
        _RATING,
        _FITS,
        quantity("cost", "The price of one; null if scaled from `spare_cost`.", "money", nullable=True),
        quantity(
            "lead_time_years", "Its own lead time; null if it takes the setting.", "years", nullable=True
        ),
        Column("on_offer", "boolean", "False for a kind that is only held."),
        Column(
            "origin",
            "text",
            "`given` under [designs]; a `default`, of a rating in its fit group; or only that of a `spare`.",
            choices=("given", "default", "spare"),
        ),
        quantity("impedance_pct", "Its impedance, if given.", "%", nullable=True),
    ),
    (Invariant("design is unique", lambda rows: ~rows["design"].duplicated()),),
)

DEPOTS = Table(
    "depots",
    "One row a depot and a region that it serves. Of two depots that are as near, the first listed is used.",
    (
        Column("depot", "text", "Its name."),
        Column("serves_region", "text", "A region that it serves."),
        quantity("transport_days", "From the depot to a station of that region.", "days"),
        replace(_OWNER, meaning="Spares move only between depots of one owner."),
        Column(
            "origin",
            "text",
            "`given` under [depots]; named only in the `register`; a `region`'s own; `central`: "
            "one in a region with no units, taken to serve its owner's regions; or a `station` where spares "
            "stand, at which no other design is stocked.",
            choices=("given", "register", "region", "central", "station"),
        ),
    ),
    (Invariant("a depot serves a region once", lambda rows: ~rows.duplicated(["depot", "serves_region"])),),
)

EVENT_LOSSES = Table(
    "event_losses",
    "The events as the planner takes them: one row for each pool, event and station.",
    (
        *_KEY,
        Column("event_id", "text", "The event."),
        _STATION,
        quantity("rate_per_year", "How often the event comes.", "1/year"),
        probability(
            "loss_probability", "That each of the pool's units there is lost: given, or by `fragility`."
        ),
    ),
)

BY_POOL = (POOLS, POOL_UNITS, POOL_STATIONS, POOL_SPARES, POOL_MOBILE_UNITS)
POOL_TABLES = (*BY_POOL, DESIGNS, DEPOTS, EVENT_LOSSES)
