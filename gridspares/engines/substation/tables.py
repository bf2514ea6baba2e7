"""The tables of the `substation` engine."""

import pandas as pd

from gridspares.engines.sampling import SIMULATION_SUMMARY
from gridspares.engines.substation.shelf import SHELF_RULES
from gridspares.tables.declaration import SCOPE_NAMES, Column, Invariant, Table, count, quantity

_STATION = Column("station_id", "text", "The station; null in a study.", nullable=True)
_COMPONENT = Column("component", "text", "The kind of equipment.")
_YEAR = Column("year", "integer", "The year at whose start it is bought.")
_QUANTITY = Column("quantity", "integer", "How many to buy.", minimum=1)
_PURCHASE_COST = quantity("purchase_cost", "Their price, not discounted.", "money")
_PRICE_ASSUMED = Column("price_assumed", "boolean", "Whether a price is that of 1989 times price_index.")
_COSTS = (
    quantity("investment_cost", "Present cost of purchases, less the credit for stock used.", "money"),
    quantity(
        "curtailment_cost",
        "Present cost of unserved energy if a stocked spare is always there: not a forecast.",
        "money",
    ),
    quantity("total_cost", "Investment plus curtailment.", "money"),
)


def _optimum_is_cheapest(rows: pd.DataFrame) -> pd.Series:
    keys = [name for name in (*SCOPE_NAMES, "station_id") if name in rows]
    least = rows.groupby(keys, dropna=False)["total_cost"].transform("min")
    return (rows["policy"] != "optimal") | (rows["total_cost"] <= least * (1 + 1e-9) + 1e-6)


ORDERS = Table(
    "substation_orders",
    "The optimal plan: the switchgear spares to buy for each station, by year.",
    (_STATION, _COMPONENT, _YEAR, _QUANTITY, _PURCHASE_COST, _PRICE_ASSUMED),
)

COSTS = Table(
    "substation_costs",
    "What the optimal plan costs over the horizon, beside two simple policies.",
    (
        _STATION,
        Column("layout", "text", "The station's layout; null in a study.", nullable=True),
        Column(
            "policy",
            "text",
            "The optimum; one of every component but the transformer in the first year; or no purchases.",
            choices=("optimal", "no_transformer", "none"),
        ),
        *_COSTS,
        Column(
            "search",
            "text",
            "How the optimum was found; only dynamic_programming is exact. Null for the other policies.",
            nullable=True,
            choices=("dynamic_programming", "hooke_jeeves", "componentwise"),
        ),
    ),
    (Invariant("no policy costs less than the optimum", _optimum_is_cheapest),),
)

SWEEP = Table(
    "substation_sweep",
    "The optimum at other interruption costs. In a run, for each pool's costliest stations.",
    (
        _STATION,
        quantity("interruption_cost_per_mwh", "The cost of unserved energy tried.", "money/MWh"),
        *_COSTS,
        count("spares_bought", "Spares bought over the horizon."),
        Column(
            "first_purchases", "text", "What is bought in the first year; null if nothing.", nullable=True
        ),
    ),
)

SIMULATION = Table(
    "substation_simulation",
    "The optimal plan simulated under three shelf rules. In a run, for each pool's costliest stations.",
    (
        _STATION,
        Column(
            "shelf_rule",
            "text",
            "A stocked spare is always there, as the formulas assume; only the plan fills the shelf; "
            "or each unit used is also ordered again.",
            choices=SHELF_RULES,
        ),
        quantity("curtailment_cost", "Mean present cost of unserved energy.", "money"),
        quantity("standard_error", "Of that mean; null after a single run.", "money", nullable=True),
        quantity("formula_curtailment_cost", "The optimum's figure in substation_costs.", "money"),
        quantity("extra_purchase_cost", "Mean present cost of units bought outside the plan.", "money"),
        count("runs", "How many runs were simulated."),
    ),
)

TOTALS = Table(
    "substation_totals",
    "Switchgear spares to buy, totalled over each region's stations, by year and component. Runs only.",
    (_YEAR, _COMPONENT, _QUANTITY, _PURCHASE_COST, count("stations", "Stations that buy."), _PRICE_ASSUMED),
)

TABLES = (ORDERS, COSTS, SWEEP, SIMULATION, SIMULATION_SUMMARY, TOTALS)
