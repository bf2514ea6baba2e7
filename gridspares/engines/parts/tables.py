"""The tables of the `parts` engine."""

from gridspares.tables.declaration import Column, Invariant, Table, count, probability, quantity

_PART = Column("part", "text", "The part.")
_AGE = Column("age_years", "integer", "The year of life that ends at this age.", "years", minimum=1)
_INVESTMENT = quantity(
    "annual_investment", "Yearly cost of the part, if bought as that year starts.", "money/year"
)
_SAVING = Column(
    "annual_saving", "number", "What it saves a station of two units in that year.", "money/year"
)
_NEW_UNIT = "share of a new unit"

PURCHASES = Table(
    "parts_purchases",
    "Each part at the first age when its saving covers its cost. A part that never pays has no row.",
    (
        _PART,
        _AGE,
        _INVESTMENT,
        _SAVING,
        count(
            "units_past_age",
            "Units in service in that year of life or later; null in a study.",
            nullable=True,
        ),
    ),
    (
        Invariant(
            "the saving covers the investment",
            lambda rows: rows["annual_saving"] >= rows["annual_investment"],
        ),
    ),
)

YEARS = Table(
    "parts_years",
    "Each part, stocked alone, at every age.",
    (
        _PART,
        _AGE,
        _INVESTMENT,
        _SAVING,
        Column(
            "justified", "boolean", "Whether the saving has covered the investment at this age or before."
        ),
        probability("unavailability", "Of one transformer, with this part alone in stock."),
    ),
)

UNAVAILABILITY = Table(
    "parts_unavailability",
    "A transformer's unavailability at every age, and the station's losses, with and without spare parts.",
    (
        _AGE,
        probability("survival_probability", "Of reaching this age with no failure."),
        probability("unavailability_without_spares", "With no part in stock."),
        probability("unavailability_with_spares", "With every part in stock."),
        probability("unavailability_with_plan", "With the parts justified by this age in stock."),
        quantity("unserved_without_spares_mwh", "Energy the station loses with no part in stock.", "MWh"),
        quantity("unserved_with_plan_mwh", "Energy it loses with the justified parts in stock.", "MWh"),
    ),
)

REFURBISHMENT = Table(
    "parts_refurbishment",
    "Refurbishing at each whole age. A cycle runs from new to a failure or the refurbishment.",
    (
        Column("age_years", "integer", "The age at refurbishment.", "years", minimum=1),
        probability("unavailability_without_spares", "Over a cycle, with no part in stock."),
        probability("unavailability_with_spares", "Over a cycle, with every part in stock."),
        quantity(
            "annual_cost_without_spares",
            "The cycle's yearly cost; null with no transformer_cost.",
            "money/year",
            nullable=True,
        ),
        quantity(
            "annual_cost_with_spares", "The same with every part in stock.", "money/year", nullable=True
        ),
        quantity("present_worth_share", "Of refurbishing at this age and buying at twice it.", _NEW_UNIT),
    ),
)

SUMMARY = Table(
    "parts_summary",
    "The best age to refurbish, what it is worth, and the station that was judged.",
    (
        quantity(
            "refurbishment_age_years",
            "The age with the least unavailability, with no part in stock; null if there is none.",
            "years",
            nullable=True,
        ),
        quantity(
            "refurbishment_age_with_spares_years",
            "The same with every part in stock.",
            "years",
            nullable=True,
        ),
        quantity(
            "refurbishment_annual_cost",
            "The cycle's yearly cost at refurbishment_age_years; null with no transformer_cost.",
            "money/year",
            nullable=True,
        ),
        quantity(
            "refurbishing_present_worth_share",
            "Of refurbishing at that age and buying at twice it.",
            _NEW_UNIT,
            nullable=True,
        ),
        quantity(
            "buying_present_worth_share", "Of buying at the end of the planned life instead.", _NEW_UNIT
        ),
        count(
            "units_past_refurbishment_age",
            "Units in service older than refurbishment_age_years; null in a study.",
            nullable=True,
        ),
        quantity("discount_rate", "The rate behind the present worths.", "per year"),
        quantity("refurbishment_share_per_year", "Refurbishment's cost for each year of age.", _NEW_UNIT),
        quantity("installed_mw", "Capacity of the station's two units.", "MW"),
        quantity("peak_load_mw", "Its peak load; in a run, less what can be transferred.", "MW"),
        quantity("interruption_cost_per_mwh", "Its cost of unserved energy.", "money/MWh"),
    ),
)

SHARES = Table(
    "parts_shares",
    "The failure share and the price taken for each part.",
    (
        _PART,
        probability("failure_share", "Its share of the transformer's failures."),
        Column("source", "text", "Where the share comes from.", choices=("study", "outages", "reference")),
        count("failures", "The pool's forced outages that name it; null in a study.", nullable=True),
        quantity("purchase_cost", "The price of a set of spares.", "money"),
    ),
)

FIT = Table(
    "parts_fit",
    "The survival law behind the results: a study's least-squares fit, or in a run the pool's own.",
    (
        quantity("chance_rate_per_year", "Failures that do not depend on age.", "per year"),
        Column(
            "law",
            "text",
            "The law of wear; null if there is none.",
            nullable=True,
            choices=("weibull", "normal"),
        ),
        quantity("shape", "Weibull shape.", "", nullable=True),
        quantity("scale_years", "Weibull scale.", "years", nullable=True),
        quantity("mean_years", "Mean of a normal law.", "years", nullable=True),
        quantity("sd_years", "Standard deviation of a normal law.", "years", nullable=True),
        quantity(
            "rms_error_per_year",
            "Root mean square miss of the curve; null in a run.",
            "per year",
            nullable=True,
        ),
    ),
)

TABLES = (PURCHASES, YEARS, UNAVAILABILITY, REFURBISHMENT, SUMMARY, SHARES, FIT)
