"""The tables of the `sharing` engine."""

import pandas as pd

from gridspares.engines.markov.settings import CHAIN
from gridspares.tables.declaration import Column, Invariant, Table, count, never_rises, probability, quantity

_GROUP = Column("group_name", "text", 'A pool or study group alone, or "shared" for several together.')
_RISK_FALLS = never_rises("expected_units_out", along="spares", within=("group_name",))


def _risk_falls(rows: pd.DataFrame) -> pd.Series:
    # With no spares the published chain skips the install time, so its first spare can raise the risk.
    return _RISK_FALLS.holds(rows) | ((rows["chain"] == "published") & (rows["spares"] == 1))


LEVELS = Table(
    "sharing_levels",
    "Steady-state availability and yearly cost of each group with each number of spares.",
    (
        _GROUP,
        CHAIN,
        count("spares", "Spares owned, on the shelf or on order."),
        probability("availability", "That no position in the group is empty."),
        quantity("expected_units_out", "The mean number of empty positions.", "units"),
        quantity("outage_cost", "The cost of the load that they leave unserved.", "money/year"),
        quantity("total_cost", "Outage cost plus the cost of carrying the spares.", "money/year"),
        probability(
            "availability_separate_rates",
            "For two groups that share: availability in the published chain with each group at its own "
            "rate. Beside the full chain it is null where three empty positions are common with any stock.",
            nullable=True,
        ),
    ),
    (Invariant(_RISK_FALLS.statement, _risk_falls),),
)

SUMMARY = Table(
    "sharing_summary",
    "The number of spares for each group, by cost and by availability.",
    (
        _GROUP,
        CHAIN,
        count("units", "Transformers in the group."),
        quantity("major_rate_per_year", "Their mean rate of failures that need a spare.", "1/year"),
        count("spares_by_cost", "The number of spares with the least total cost."),
        quantity("total_cost", "That cost.", "money/year"),
        count("spares_by_availability", "The fewest spares that reach availability_target.", nullable=True),
        probability("availability_target", "As set, or else 0.0005 under availability_unlimited."),
        probability("availability_unlimited", "Availability with unlimited stock."),
        Column("reason", "text", "Why spares_by_availability is null or says little.", nullable=True),
        Column(
            "cost_share",
            "number",
            "The group's share of the shared cost. Null on a pool's own row in a run: see sharing_members.",
            "share",
            nullable=True,
            minimum=0,
            maximum=1,
        ),
    ),
    (
        Invariant(
            "a missing spares_by_availability has a reason",
            lambda rows: rows["spares_by_availability"].notna() | rows["reason"].notna(),
        ),
    ),
)

MEMBERS = Table(
    "sharing_members",
    "What each member of a shared group pays and saves, with every stock at its least cost.",
    (
        Column("group_name", "text", "The member: a pool, or a group of a study."),
        Column("cost_share", "number", "Its share of the expected failures.", "share", minimum=0, maximum=1),
        count("spares_alone", "The spares that it would hold alone."),
        quantity("cost_alone", "Its total cost alone.", "money/year"),
        quantity("cost_shared", "Its share of the shared group's total cost.", "money/year"),
        Column("annual_saving", "number", "cost_alone less cost_shared; negative if it loses.", "money/year"),
    ),
)

TABLES = (LEVELS, SUMMARY, MEMBERS)
