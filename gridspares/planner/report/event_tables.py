"""The planner's tables on floods, earthquakes and storms."""

from gridspares.tables.declaration import Column, Table, count, quantity

EVENT_RISK = Table(
    "event_risk",
    "One row an event, for the whole fleet: the mean cost that it adds until every position is back, "
    "undiscounted. That is lost load and the response cost. It leaves out the price of the lost units, "
    "ordinary failures meanwhile, and the failures that later find the shelf empty. Shelves are unharmed.",
    (
        Column("event_id", "text", "The event."),
        quantity("rate_per_year", "How often it comes.", "1/year"),
        quantity("expected_units_lost", "Of the units in service today.", "count"),
        quantity("cost_today", "If it came today.", "money"),
        quantity(
            "cost_with_plan",
            "If it came when the last of the plan's orders of now has arrived, at that year's loads.",
            "money",
        ),
        quantity("unserved_mwh_today", "The energy in `cost_today`.", "MWh"),
        quantity("unserved_mwh_with_plan", "The energy in `cost_with_plan`.", "MWh"),
        quantity("standard_error", "The sampling error of either cost, on the high side.", "money"),
    ),
)

EVENT_SPARES = Table(
    "event_spares",
    "What is held for events alone: the plan, against the best plan were there no events. One row a pool, "
    "in the voltage classes that an event reaches.",
    (
        count("order_now", "Extra spares that the plan orders now."),
        count("order_now_without_events", "Those that the other plan does."),
        count("order_total", "Extra spares that the plan orders in the whole horizon."),
        count("order_total_without_events", "Those that the other plan does."),
        Column(
            "extra_cost_now", "number", "How much more the plan spends now, mobile units included.", "money"
        ),
        Column(
            "extra_capital_cost_pv", "number", "How much more it costs to hold, over the horizon.", "money"
        ),
        Column(
            "saving_pv",
            "number",
            "How much more the other plan would cost in all, given that the events do come.",
            "money",
        ),
        quantity("saving_standard_error", "The sampling error of that.", "money"),
    ),
)
