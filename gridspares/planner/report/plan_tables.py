"""The tables in which a buyer, a budget meeting and a regulator read the plan."""

from gridspares.tables.declaration import Column, Invariant, Table, count, probability, quantity

ACTION_KINDS = ("buy", "reorder", "move", "add_mobile", "renew", "install", "relocate")
OUTLAY_KINDS = (*ACTION_KINDS, "repair")
POLICY_NAMES = ("plan", "today", "one_per_n", "poisson", "timing", "sharing")

YEAR = Column(
    "year", "integer", "The planning year, named for the calendar year it starts in; from 1 in a study."
)
DESIGN = Column("design", "text", "The kind of unit.", nullable=True)
DEPOT = Column("depot", "text", "The depot that is to hold it.", nullable=True)
RESPONSE_PV = quantity(
    "response_cost_pv",
    "The part of the total that is upsizing, empty positions and relocations.",
    "money",
    nullable=True,
)
_ACTION = Column("action", "text", "What is done.", choices=ACTION_KINDS)
_UNIT = Column("asset_id", "text", "The unit.")
_STATION = Column("station_id", "text", "Its station.")
_QUANTITY = Column("quantity", "integer", "How many.", minimum=1)
_SAVING = Column(
    "annual_saving",
    "number",
    "What it saves after its own cost, levelled, on top of its class's earlier and weightier lines. Those to "
    "buy, move and add a mobile unit add up to the plan's; a renewal's is besides.",
    "money/year",
    nullable=True,
)

ACTIONS = Table(
    "actions",
    "The plan: one row a thing to do, those for now first. A `reorder` replaces a unit that has failed or a "
    "spare that has been used; do not place it again if it has been placed. To `install` a spare or "
    "`relocate` a unit in service fills a position that is empty now.",
    (
        _ACTION,
        YEAR,
        Column("now", "boolean", "Whether it is to be done now."),
        DESIGN,
        quantity("rating_mva", "The unit's rating.", "MVA"),
        _QUANTITY,
        DEPOT,
        Column("from_depot", "text", "Where a moved spare is now.", nullable=True),
        Column(
            "asset_id",
            "text",
            "The unit to move, install, relocate or renew, or the failed one that a reorder is for.",
            nullable=True,
        ),
        quantity("cost", "The price of the whole row.", "money"),
        _SAVING,
        Column("reason", "text", "Why, in one plain sentence."),
        Column(
            "loss_if_dropped",
            "number",
            "What the plan would lose without this line alone, levelled.",
            "money/year",
            nullable=True,
        ),
        Column(
            "required_by",
            "text",
            "Where that is negative, the constraint that requires the line.",
            nullable=True,
        ),
        Column(
            "line_id",
            "text",
            "The same from run to run until the line is placed; a new need gets a new id. Null in a study.",
            nullable=True,
        ),
        Column("station_id", "text", "Where an installed or relocated unit goes.", nullable=True),
        Column("position_id", "text", "The unit whose place it takes there.", nullable=True),
    ),
)

STOCKS = Table(
    "fleet_stocks",
    "One row a design at a depot that holds it or may buy it, under the pool with the most claims on it.",
    (
        DESIGN,
        DEPOT,
        quantity("rating_mva", "The design's rating.", "MVA"),
        quantity("price", "The price of one.", "money"),
        quantity("lead_time_years", "From order to shelf.", "years"),
        count("positions_covered", "Positions that it fits, in the regions that the depot serves."),
        count("on_hand", "On the shelf, before any move."),
        count("on_order", "Bought and not yet delivered."),
        Column("moved", "integer", "Moved in by the plan; negative if moved out."),
        count("order_now", "Bought now by the plan."),
        count("order_total", "Bought by the plan over the horizon."),
    ),
)

MOVES = Table(
    "fleet_moves",
    "The spares on hand that the plan takes to another depot, at the start.",
    (
        DESIGN,
        Column("from_depot", "text", "Where they are."),
        Column("to_depot", "text", "Where they go."),
        _QUANTITY,
    ),
)

MOBILE = Table(
    "fleet_mobile",
    "The mobile units that pay for themselves. While the offer's price and rating are defaults, they are an "
    "option and no part of the plan.",
    (
        Column("depot", "text", "Where they would be kept.", nullable=True),
        _QUANTITY,
        quantity("rating_mva", "The rating of each.", "MVA"),
        quantity("cost", "Their price.", "money"),
        _SAVING,
        Column("in_plan", "boolean", "False for an option."),
    ),
)

RENEWALS = Table(
    "fleet_renewals",
    "For each unit in service, the age at which to renew it before it fails.",
    (
        _UNIT,
        quantity("best_age_years", "The age of least expected cost; null for never.", "years", nullable=True),
        Column(
            "year",
            "integer",
            "The planning year in which to order its successor; null for never.",
            nullable=True,
        ),
        quantity("saving_pv", "What that saves against running it to failure.", "money"),
        quantity("cost", "The price of its successor.", "money"),
        quantity("loss_per_failure", "The expected cost of the load that its failure would lose.", "money"),
        Column("in_plan", "boolean", "Whether the plan renews it; otherwise the row is advice."),
    ),
)

SPENDING = Table(
    "spending",
    "The fleet's outlay by fiscal year: the plan's actions, and the reorders and repairs of failures.",
    (
        Column("fiscal_year", "integer", "The calendar year in which the fiscal year starts."),
        Column("action", "text", "What it is spent on.", choices=OUTLAY_KINDS),
        quantity("cost", "The expected outlay.", "money"),
        quantity("cost_low", "One outcome in twenty is lower.", "money"),
        quantity("cost_high", "One outcome in twenty is higher.", "money"),
        quantity("committed", "What has been ordered already, beside `cost`.", "money", nullable=True),
    ),
    (Invariant("the range is in order", lambda rows: rows["cost_low"] <= rows["cost_high"]),),
)

COVERAGE = Table(
    "coverage",
    "One row a position: what would restore it if it failed today. The longest waits come first.",
    (
        _UNIT,
        _STATION,
        quantity("rating_mva", "Its rating.", "MVA"),
        count("fitting_spares", "Unclaimed spares on hand that fit it, at depots that serve it."),
        quantity("days_to_restore", "If it failed today.", "days"),
        quantity("days_to_restore_with_plan", "If it failed once the plan's first orders are in.", "days"),
        quantity("load_at_risk_mw", "The peak load that its station could not carry without it.", "MW"),
        Column(
            "source",
            "text",
            "What would restore it today: a spare on the `shelf` or `on_order`; a unit to `relocate`; its "
            "own, from `repair` or an order for it; or a `new_order`, which must be placed.",
            nullable=True,
            choices=("shelf", "on_order", "relocate", "repair", "new_order"),
        ),
        Column(
            "spare_id", "text", "The spare that would go, or the unit that would be borrowed.", nullable=True
        ),
        Column("design", "text", "Of that spare, or of the unit to order.", nullable=True),
        Column("depot", "text", "Where it would come from, or through.", nullable=True),
    ),
)

POLICIES = Table(
    "policies",
    "The plan beside your own and the usual rules, priced on the same random numbers: for each pool, and "
    "with no region or pool for the fleet. Each rule tops up to its stock now, in the rating that covers 95% "
    "of a fit group.",
    (
        Column(
            "policy",
            "text",
            f"Your own plan, or one of {', '.join(POLICY_NAMES)}. `today` buys nothing.",
        ),
        count("spares", "Spares held once the orders of now are in."),
        count("order_now", "Spares that it buys now."),
        probability("shortage_probability", "Share of failures that find no spare, once those are in."),
        quantity("expected_failures", "Failures in the year of that share.", "1/year"),
        quantity("total_cost_pv", "Interruption, response and capital cost together.", "money"),
        quantity("excess_standard_error", "The sampling error of its difference from the plan.", "money"),
        RESPONSE_PV,
        quantity(
            "cost_now", "What it spends now on purchases, moves and mobile units.", "money", nullable=True
        ),
    ),
)
