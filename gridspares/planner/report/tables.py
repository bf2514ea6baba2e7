"""The fleet planner's result tables."""

from gridspares.engines.sampling import SIMULATION_SUMMARY
from gridspares.planner.report import event_tables, plan_tables
from gridspares.planner.report.plan_tables import ACTION_KINDS, DEPOT, DESIGN, RESPONSE_PV, YEAR
from gridspares.tables.declaration import Column, Invariant, Table, count, probability, quantity
from gridspares.tables.instructions import DECISIONS

SENSITIVE_TO = (
    "lead_time",
    "interruption_cost",
    "failure_rate",
    "emergency_cost",
    "emergency_days",
    "emergency_mw",
    "relocation",
)

_INTERRUPTION_PV = quantity("interruption_cost_pv", "Present value of unserved energy.", "money")
_CAPITAL_PV = quantity(
    "capital_cost_pv", "Present value of the ordered spares, moves and mobile units.", "money"
)
_TOTAL_PV = quantity("total_cost_pv", "Interruption, response and capital cost together.", "money")
_RELOCATIONS = quantity(
    "relocations", "Units taken from service to fill another position.", "count", nullable=True
)
_ORDER = (
    YEAR,
    Column("quantity", "integer", "Extra spares to order at the start of that year.", minimum=1),
    quantity("purchase_cost", "Their price.", "money"),
    DESIGN,
    DEPOT,
)
_COSTS_ADD_UP = Invariant(
    "total_cost_pv is interruption plus response plus capital",
    lambda rows: (
        (
            rows["total_cost_pv"]
            - rows["interruption_cost_pv"]
            - rows["capital_cost_pv"]
            - rows["response_cost_pv"].fillna(0.0)
        ).abs()
        <= 1e-9 * rows["total_cost_pv"] + 1e-6
    ),
)

RECOMMENDATIONS = Table(
    "recommendations",
    "One row a pool: the plan in brief. Each purchase is credited to the pool with the most expected claims "
    "on it, so `order_now` and `order_cost` add up to the `buy` rows of now in `actions`.",
    (
        count("units_in_service", "Positions in the pool, with any that are empty now or yet to be built."),
        count("spares_on_hand", "Spares on the shelf."),
        count("spares_on_order", "Units bought and not yet delivered."),
        count("order_now", "Extra spares to order now."),
        count("replacements_to_order", "Units to order besides, for empty positions that have no spare."),
        count("next_order_year", "The next later year with an order; null if there is none.", nullable=True),
        probability("shortage_probability", "Share of failures in `risk_year` that find no spare."),
        Column(
            "annual_saving",
            "number",
            "Total cost saved against ordering nothing, levelled. A risk limit can make it negative.",
            "money/year",
        ),
        Column("basis", "text", "What the failure figures rest on.", choices=("fitted", "pooled", "prior")),
        Column("reason", "text", "Why, in one plain sentence."),
        count("units_out_now", "Positions that stand empty after a major failure."),
        count("next_order_quantity", "Spares to order in `next_order_year`.", nullable=True),
        quantity(
            "order_rating_mva",
            "The largest rating to order now; with no order, the one that covers 95% of the units.",
            "MVA",
            nullable=True,
        ),
        quantity("spare_cost", "The mean price of `order_now`; with no order, that rating's.", "money"),
        quantity("order_cost", "The price of `order_now`, without replacements.", "money"),
        count("order_now_without_budget", "What `order_now` is when no budget holds it back."),
        Column("limited_by_budget", "boolean", "Whether the budget changes this pool's orders in any year."),
        count("risk_year", "The first full year after an order placed now arrives, or else the last year."),
        quantity("expected_failures", "Failures expected in `risk_year`.", "1/year"),
        probability("shortage_probability_without_plan", "`shortage_probability` if nothing is ordered."),
        count("surplus_spares", "Spares beyond the most that any year of the horizon calls for."),
        probability("risk_limit", "The limit on shortage probability; null if none is set.", nullable=True),
        Column(
            "risk_limit_met", "boolean", "Whether it holds in each year an order can reach.", nullable=True
        ),
        count("years_over_limit_before_delivery", "Earlier years over the limit, which no order can reach."),
        count("timing_spares", "First-year stock by `timing`; null if it is off.", nullable=True),
        count("sharing_spares", "Steady-state stock by `sharing`; null if it is off.", nullable=True),
        count("reorders_to_place", "Units to order besides, in place of spares that have been used."),
    ),
    (
        Invariant(
            "replacements are for positions that stand empty",
            lambda rows: rows["replacements_to_order"] <= rows["units_out_now"],
        ),
    ),
)

ORDERS = Table(
    "fleet_orders", "The purchases credited to the pool: one row a year, design and depot.", _ORDER
)

YEARS = Table(
    "fleet_years",
    "Risk and cost by year, with the plan and without it. Costs are not discounted.",
    (
        YEAR,
        count(
            "spares_owned",
            "Spares on hand or ordered by then in the stocks credited to it, less those claimed now.",
        ),
        count("spares_delivered", "Those of them that have arrived by the end of the year."),
        quantity("expected_failures", "Failures, each of which is repaired or reordered.", "1/year"),
        probability("shortage_probability", "Share of those failures that find the shelf empty."),
        quantity("unserved_mwh", "Energy the stations cannot carry, with any emergency supply.", "MWh"),
        quantity("unit_years_out", "Time that positions stand empty.", "years"),
        quantity("interruption_cost", "The cost of that energy.", "money"),
        quantity("capital_cost", "The cost of the ordered spares, moves and mobile units.", "money"),
        quantity("reorder_cost", "The price of the reorders that those failures bring.", "money"),
        probability("shortage_probability_without_plan", "`shortage_probability` with no orders."),
        quantity("unserved_mwh_without_plan", "`unserved_mwh` with no orders.", "MWh"),
        quantity("interruption_cost_without_plan", "`interruption_cost` with no orders.", "money"),
        probability("simulated_shortage_probability", "The simulator's figure, if it ran.", nullable=True),
        quantity(
            "response_cost", "The cost of upsizing, empty positions and relocations.", "money", nullable=True
        ),
        quantity("response_cost_without_plan", "`response_cost` with no orders.", "money", nullable=True),
        _RELOCATIONS,
        quantity(
            "customer_hours",
            "Hours of interruption; null without `customers` in `stations`.",
            "hours",
            nullable=True,
        ),
        quantity("customer_hours_without_plan", "`customer_hours` with no orders.", "hours", nullable=True),
        quantity(
            "discount_factor",
            "What interruption and response cost are multiplied by, at mid-year.",
            "",
            nullable=True,
        ),
        quantity("expected_repairs", "The failures whose unit is repaired.", "1/year", nullable=True),
        quantity(
            "repair_cost", "Their price, at `repair_cost_share`; not in the total.", "money", nullable=True
        ),
    ),
)

SUMMARY = Table(
    "fleet_summary",
    "The plan, over the whole horizon.",
    (
        quantity("unit_years_out", "Time that positions stand empty.", "years"),
        quantity("unserved_mwh", "Energy the stations cannot carry, with any emergency supply.", "MWh"),
        _INTERRUPTION_PV,
        _CAPITAL_PV,
        _TOTAL_PV,
        quantity("total_cost_pv_without_plan", "`total_cost_pv` with no orders.", "money"),
        Column("annual_saving", "number", "The difference, levelled over the horizon.", "money/year"),
        quantity("expected_failures", "Failures, each of which orders its own replacement.", "count"),
        quantity("reorder_cost_pv", "Present value of those reorders; not in the total.", "money"),
        Column(
            "risk_limit_met", "boolean", "Whether it holds in each year an order can reach.", nullable=True
        ),
        quantity("standard_error_pv", "The sampling error of the total; 0 where it is calculated.", "money"),
        quantity("doubt_cost_pv", "The most that knowing the true level of failure would save.", "money"),
        quantity("restoration_cost_pv", "What `must_restore_stations` adds to the total.", "money"),
        RESPONSE_PV,
        _RELOCATIONS,
        Column("budget_cost_pv", "number", "What the budget adds to the total.", "money", nullable=True),
    ),
    (_COSTS_ADD_UP,),
)

_EXCESS_ERROR = quantity(
    "excess_standard_error", "The sampling error of what it costs more than the plan.", "money", nullable=True
)

LEVELS = Table(
    "fleet_levels",
    "Total cost against the number ordered now, with the later orders adjusted to it. Each row is a plan "
    "that was priced, and bears what it changes in other pools too.",
    (
        count("order_now", "Extra spares ordered now."),
        count("spares_owned", "The stock that makes, with those on hand and on order."),
        _INTERRUPTION_PV,
        _CAPITAL_PV,
        _TOTAL_PV,
        probability("shortage_probability", "In the first full year after they arrive.", nullable=True),
        Column(
            "risk_limit_met", "boolean", "Whether it can then be kept; null if none is set.", nullable=True
        ),
        Column("best", "boolean", "Whether this is the plan's number."),
        RESPONSE_PV,
        quantity(
            "class_total_cost_pv",
            "The total of all the pools that are planned with it.",
            "money",
            nullable=True,
        ),
        probability("class_shortage_probability", "Theirs too.", nullable=True),
        _EXCESS_ERROR,
    ),
    (_COSTS_ADD_UP,),
)

_CASE = (
    Column("assumption", "text", "What was changed.", choices=SENSITIVE_TO),
    Column("factor", "number", "What it was multiplied by.", positive=True),
)

_CARRIED = (
    Column(
        "priced_by_run",
        "text",
        "The earlier run that priced it, if on other inputs than this one's.",
        nullable=True,
    ),
    Column("priced_as_of", "date", "That run's date.", nullable=True),
)

SENSITIVITY = Table(
    "fleet_sensitivity",
    "The plan made again, with one assumption halved or doubled, by a shorter search that keeps its moves "
    "and mobile units. Where emergency supply has no limit, half of `emergency_mw` is half of what each "
    "station could need. While relocation is off, the row `relocation` turns it on, at 45 days and a "
    "tenth of a unit's price, both placeholders; its factor is 1.",
    (
        *_CASE,
        count("order_now", "Extra spares to order now."),
        count("order_total", "Extra spares to order over the horizon."),
        _TOTAL_PV,
        quantity("order_cost", "The price of `order_now`.", "money"),
        RESPONSE_PV,
        quantity("standard_error_pv", "The sampling error of the total.", "money", nullable=True),
        *_CARRIED,
    ),
)

SENSITIVITY_ORDERS = Table(
    "fleet_sensitivity_orders",
    "The purchases behind each row of `fleet_sensitivity`.",
    (*_CASE, *_ORDER, *_CARRIED),
)

LESS_NOW = Table(
    "fleet_less_now",
    "For a voltage class that has one, a plan within 0.5% of the best total that spends a tenth less now.",
    (
        Column("classes", "text", "The voltage class, and any that are planned with it.", nullable=True),
        Column("change", "text", "How it differs from the plan, in one sentence."),
        quantity("cost_now", "What its purchases, moves and mobile units cost now.", "money"),
        quantity("plan_cost_now", "The same for the plan.", "money"),
        _TOTAL_PV,
        quantity("plan_total_cost_pv", "The same for the plan.", "money"),
        probability("shortage_probability", "The class's, in the first full year after a delivery."),
        probability("plan_shortage_probability", "The same for the plan."),
        _EXCESS_ERROR,
    ),
)

UNITS = Table(
    "fleet_units",
    "Each unit in service, from the likeliest to fail.",
    (
        Column("asset_id", "text", "The unit."),
        Column("station_id", "text", "Its station."),
        quantity("age_years", "The age used: its effective age, where one is given.", "years"),
        quantity("rating_mva", "Its rating.", "MVA"),
        probability("next_year_probability", "Its chance of failing for good within a year."),
        probability("lead_time_probability", "Its position's chance of a failure within a lead time."),
        probability("horizon_probability", "Its position's chance of a failure within the horizon."),
    ),
)

OPTIONS = Table(
    "fleet_options",
    "What each number ordered so far does in the twelve months from a delivery, which take their shares of "
    "two planning years. A large pool has only the numbers that were priced.",
    (
        YEAR,
        count("ordered", "Extra spares ordered up to and including that year."),
        _INTERRUPTION_PV,
        quantity("capital_cost_pv", "Present value of carrying them for that year.", "money"),
        quantity("unserved_mwh", "Unserved energy in those twelve months.", "MWh"),
        probability("early_shortage_probability", "Next full year's risk, up to the following delivery."),
        probability(
            "late_shortage_probability", "The rest of it, if this many are owned after that delivery."
        ),
        Column("in_plan", "boolean", "Whether the plan has at least this many by then."),
        Column("needed_for_risk_limit", "boolean", "Whether the risk limit takes at least this many."),
        Column("design", "text", "Of the last of them.", nullable=True),
        Column("depot", "text", "Likewise.", nullable=True),
        quantity(
            "response_cost_pv", "Present value of the response cost in those months.", "money", nullable=True
        ),
    ),
)

_OFFER = (
    Column("action", "text", "What the money is spent on.", nullable=True, choices=ACTION_KINDS),
    DESIGN,
    DEPOT,
    Column("asset_id", "text", "The unit that is moved or renewed.", nullable=True),
    count("quantity", "How many.", nullable=True),
)

_SAVED = (
    ("interruption_saved_pv", "Present value of the unserved energy that it saves.", "money"),
    ("unserved_mwh_saved", "That energy.", "MWh"),
    ("shortages_saved", "Failures that no longer find the shelf empty.", "1/year"),
    ("response_saved_pv", "Present value of the response cost that it saves.", "money"),
)
SAVED = [name for name, _, _ in _SAVED]
SAVED_LATER = [f"{name}_a_year_later" for name in SAVED]

CHOICES = Table(
    "fleet_choices",
    "What money can buy now, and what each saves in the first full year after a delivery, on top of its "
    "class's choices of higher value. A renewal's saving is an estimate from its chance of failing.",
    (
        *_OFFER,
        quantity("price", "Its price.", "money"),
        *(Column(name, "number", text, unit, nullable=name == SAVED[-1]) for name, text, unit in _SAVED),
        Column("in_plan", "boolean", "Whether the plan does it now."),
        Column("in_plan_next_year", "boolean", "Whether the plan buys it next year.", nullable=True),
        Column(
            "value",
            "number",
            "The cost saved for each unit of money; at most that of the last.",
            nullable=True,
        ),
        *(
            Column(later, "number", f"`{name}`, if it is ordered next year.", unit, nullable=True)
            for later, (name, _, unit) in zip(SAVED_LATER, _SAVED, strict=True)
        ),
    ),
)

BUDGET_CURVE = Table(
    "fleet_budget_curve",
    "The whole fleet's risk against a yearly budget: the plan's `fleet_choices` by value, and then some that "
    "it does not make now. Next year, the same sum buys the plan's next spares.",
    (
        count("step", "Choices taken so far, in all pools; 0 is doing nothing."),
        quantity("purchase_cost", "Their price, together.", "money"),
        quantity("interruption_cost_pv", "The fleet's, in the first full year after they arrive.", "money"),
        quantity("unserved_mwh", "The fleet's, in that year.", "MWh"),
        probability("shortage_probability", "The fleet's, in that year."),
        Column("in_plan", "boolean", "Whether the plan does it now."),
        *_OFFER,
        quantity("response_cost_pv", "The fleet's, in that year.", "money", nullable=True),
    ),
)

BUDGET_ORDERS = Table(
    "fleet_budget_orders", "`fleet_orders`, for the pools with a `budget_per_year`.", _ORDER
)

SHARING = Table(
    "fleet_sharing",
    "The plan against one depot for the whole voltage class, planned by a shorter search: a row a member, "
    "and one with no pool for them all.",
    (
        count("units", "Positions covered."),
        probability("cost_share", "Its share of the shared orders: its share of expected failures."),
        count("order_now_alone", "Extra spares that the plan orders now."),
        count("order_now_shared", "Extra spares to order now for all; null for a member.", nullable=True),
        quantity("alone_cost_pv", "The plan's total cost.", "money"),
        quantity(
            "shared_cost_pv",
            "Its own interruption and response cost with sharing, and its share of the orders.",
            "money",
        ),
        Column("annual_saving", "number", "The difference, levelled; negative for a loss.", "money/year"),
        Column("gains", "boolean", "Whether sharing costs it less."),
        quantity("transport_days", "The time added to each installation.", "days"),
        quantity("spare_cost", "The price of the dearest design in the shared depot.", "money"),
        quantity(
            "alone_response_cost_pv", "The response cost's part of `alone_cost_pv`.", "money", nullable=True
        ),
        quantity("shared_response_cost_pv", "Its part of `shared_cost_pv`.", "money", nullable=True),
        *_CARRIED,
    ),
)

TABLES = (
    plan_tables.ACTIONS,
    RECOMMENDATIONS,
    plan_tables.POLICIES,
    DECISIONS,
    plan_tables.COVERAGE,
    event_tables.EVENT_RISK,
    event_tables.EVENT_SPARES,
    plan_tables.SPENDING,
    plan_tables.STOCKS,
    plan_tables.MOVES,
    plan_tables.MOBILE,
    plan_tables.RENEWALS,
    ORDERS,
    YEARS,
    SUMMARY,
    SIMULATION_SUMMARY,
    LEVELS,
    SENSITIVITY,
    SENSITIVITY_ORDERS,
    LESS_NOW,
    UNITS,
    OPTIONS,
    CHOICES,
    BUDGET_CURVE,
    BUDGET_ORDERS,
    SHARING,
)
