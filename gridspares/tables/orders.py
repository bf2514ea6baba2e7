"""The order book. A register forgets an order once it is delivered, so each run hands these to the next."""

from gridspares.tables.declaration import Column, Invariant, Table, count, quantity

_KEY = (Column("region", "text", "The region."), Column("pool", "text", "The pool."))

ORDERS = Table(
    "orders",
    "One row a unit that was ordered, as this run or an earlier one saw it in the register; or a spare "
    "that was moved as listed, whose `price` is that of the move.",
    (
        count("entry", "Its number, in the order in which the runs first saw them."),
        *_KEY,
        Column("asset_id", "text", "Its row in the register, when that last showed it as an order."),
        Column("order_id", "text", "The purchase order's own number.", nullable=True),
        Column("purpose", "text", "A project's unit is no spare.", choices=("stock", "project")),
        Column(
            "state",
            "text",
            "`cancelled`: it left the register, and no unit like it came.",
            choices=("on_order", "delivered", "cancelled"),
        ),
        Column("design", "text", "Its row in `designs`, if it has one.", nullable=True),
        Column("voltage_class", "text", "Its nominal voltages.", nullable=True),
        quantity("rating_mva", "Its rating.", "MVA"),
        Column("depot", "text", "Where a unit for stock is to be kept.", nullable=True),
        Column("station_id", "text", "Where a project's unit is to stand.", nullable=True),
        Column("ordered_date", "date", "When it was ordered."),
        Column("due_date", "date", "When the register last said that it would arrive.", nullable=True),
        quantity("price", "What it costs.", "money"),
        Column(
            "action",
            "text",
            "What it counts as in the budget and in `spending`; null for a project that no plan listed.",
            nullable=True,
            choices=("buy", "reorder", "move", "add_mobile", "renew"),
        ),
        Column("line_id", "text", "The line of `actions` that it fulfilled, if any.", nullable=True),
        Column("replaces", "text", "The unit that failed, or that it renews.", nullable=True),
        Column("assumed", "text", "Which of `ordered_date` and `price` were not given.", nullable=True),
    ),
    (Invariant("entry is unique", lambda rows: ~rows["entry"].duplicated()),),
)

RECENT_FAILURES = Table(
    "recent_failures",
    "One row a unit whose loss may call for a reorder: its position is empty, or was filled within a lead "
    "time, or its reorder is still listed or on order.",
    (
        *_KEY,
        Column("asset_id", "text", "The unit that failed, or that a spare was put in for."),
        Column("station_id", "text", "Its station.", nullable=True),
        Column("voltage_class", "text", "Its nominal voltages.", nullable=True),
        Column("failed_date", "date", "When it went out."),
        Column("position_id", "text", "The unit that stands there now; null while none does.", nullable=True),
        Column(
            "state",
            "text",
            "`open`: nothing has been ordered for it. `no_spare_used`: its successor came from elsewhere.",
            choices=("open", "ordered", "no_spare_used"),
        ),
        count("entry", "Its order, in `orders`.", nullable=True),
    ),
)
