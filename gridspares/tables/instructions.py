"""The user's own plans and decisions, as a run read them."""

from gridspares.tables.declaration import Column, Table, count, quantity

OWN_PLANS = Table(
    "own_plans",
    "One row a line of `[plans.NAME]`. `policies` prices each plan under its name.",
    (
        Column("plan", "text", "Its name."),
        Column("action", "text", "Null for a plan with no lines.", nullable=True, choices=("buy", "move")),
        Column("design", "text", "The kind of unit.", nullable=True),
        Column("depot", "text", "The depot that is to hold it.", nullable=True),
        Column("from_depot", "text", "Where a moved spare is now.", nullable=True),
        count("quantity", "How many.", nullable=True),
        count("year", "As given: the calendar year, or the planning year from 1.", nullable=True),
    ),
)

DECISIONS = Table(
    "decisions",
    "One row an entry of `[[decisions]]`, with what it costs.",
    (
        count("number", "Its place in the configuration, from 1."),
        Column("reason", "text", "The user's own."),
        Column("until", "date", "The last day on which it holds.", nullable=True),
        Column("design", "text", "The design that it counts.", nullable=True),
        Column("depot", "text", "Null for all together.", nullable=True),
        count("at_least", "The fewest to order now, reorders included.", nullable=True),
        count("at_most", "The most.", nullable=True),
        Column("asset_id", "text", "The unit that is neither moved nor renewed.", nullable=True),
        Column("in_force", "boolean", "False once `until` has passed."),
        count("after_entry", "The last `entry` of `orders` when a run first saw it."),
        count("placed", "The orders since then that count toward it."),
        Column("met", "boolean", "Whether the plan keeps to it; null if it is not in force.", nullable=True),
        quantity(
            "cost_pv", "What it adds to the total cost, with all else as it is.", "money", nullable=True
        ),
        quantity("annual_cost", "The same, levelled.", "money/year", nullable=True),
    ),
)
