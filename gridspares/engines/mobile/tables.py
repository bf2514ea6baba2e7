"""The tables of the `mobile` engine."""

from gridspares.engines.markov.settings import CHAIN
from gridspares.tables.declaration import Column, Invariant, Table, count, probability, quantity

STATES = Table(
    "mobile_states",
    "The chain's likeliest states, and what a mobile substation earns in each.",
    (
        count("major_out", "Units out with a major failure."),
        count("minor_out", "Units out with a minor failure."),
        count("spares_on_shelf", "Good units not yet in service, with those being installed."),
        probability("probability", "The share of time in this state."),
        quantity("benefit_per_station", "What the state adds, as a mean over the stations.", "money/year"),
    ),
)

SUMMARY = Table(
    "mobile_summary",
    "Whether one mobile substation pays for itself.",
    (
        CHAIN,
        count("units", "Transformers that share the regular spares."),
        count("stations", "Stations of one or two units: those at which a benefit is counted."),
        count("spares", "Regular spares owned."),
        quantity("served_mwh", "The energy it supplies that would have gone unserved.", "MWh/year"),
        quantity("annual_benefit", "That energy at the interruption cost.", "money/year"),
        quantity("annual_cost", "Its price times the carrying rate.", "money/year"),
        Column("justified", "boolean", "Whether the benefit exceeds the cost."),
        quantity(
            "break_even_interruption_cost_per_mwh",
            "The interruption cost at which benefit equals cost; null if it would supply nothing.",
            "money/MWh",
            nullable=True,
        ),
        quantity(
            "mean_stations_served",
            "How many stations it serves at a time, on average. Unless this is well under 1, one mobile "
            "unit cannot earn the whole benefit.",
            "stations",
        ),
        probability("listed_probability", "The probability of the states in mobile_states. Totals use all."),
    ),
    (
        Invariant(
            "justified says whether the benefit exceeds the cost",
            lambda rows: rows["justified"] == (rows["annual_benefit"] > rows["annual_cost"]),
        ),
    ),
)

TABLES = (STATES, SUMMARY)
