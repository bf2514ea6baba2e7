"""The tables of the `timing` engine."""

from gridspares.tables.declaration import Column, Table, count, never_rises, probability, quantity

_PLAN = Column(
    "plan",
    "text",
    "economic holds each spare that pays for itself; reliability also keeps within the risk limits.",
    choices=("economic", "reliability"),
)

RISK = Table(
    "timing_risk",
    "Risk and damage in each year with each number of spares, if no failed unit is ever replaced.",
    (
        Column("year", "integer", "The calendar year."),
        count("spares", "Spares held."),
        probability("loss_of_load_probability", "That more units fail in the year than there are spares."),
        quantity("damage_cost", "The expected cost of the year's failures.", "money/year"),
        quantity(
            "marginal_saving", "What the last spare saves; null with none.", "money/year", nullable=True
        ),
    ),
    tuple(
        never_rises(column, along="spares", within=("year",))
        for column in ("loss_of_load_probability", "damage_cost", "marginal_saving")
    ),
)

PLANS = Table(
    "timing_plans",
    "The year from which each plan holds each spare. Plans count from no stock, whatever is on hand.",
    (
        _PLAN,
        Column("spare_number", "integer", "1 for the first spare, 2 for the second, and so on.", minimum=1),
        Column("year", "integer", "The first calendar year in which it is held."),
    ),
)

SUMMARY = Table(
    "timing_summary",
    "What each plan costs and saves over the horizon.",
    (
        _PLAN,
        count("spares", "Spares held in the last year."),
        quantity("spare_annuity", "The yearly cost of one spare.", "money/year"),
        quantity("capital_pv", "The present value of the annuities of the spares held.", "money"),
        quantity("saving_pv", "The present value of the damage that they save.", "money"),
        quantity("benefit_cost_ratio", "Saving over capital; null with no capital.", "ratio", nullable=True),
    ),
)

TABLES = (RISK, PLANS, SUMMARY)
