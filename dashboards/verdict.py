"""What the plan achieves and what would nearly do, in the same figures for the console and the pages."""

import pandas as pd

from gridspares.dashboards.wording import counted, money_in_words, percent
from gridspares.planner.report.plan_tables import POLICY_NAMES

STANDARD_ERRORS = 2
"""A difference within this many may be the simulation's noise."""


def risk(pools: pd.DataFrame, column: str = "shortage_probability") -> float:
    """Of some rows of `recommendations` together: Σ risk × failures / Σ failures. NaN with no failures."""
    failures = pools["expected_failures"]
    return (pools[column] * failures).sum() / failures.sum() if failures.any() else float("nan")


def risk_without_plan(pools: pd.DataFrame) -> float:
    return risk(pools, "shortage_probability_without_plan")


def fleet_risk_without_plan(pools: pd.DataFrame, policies: pd.DataFrame) -> float:
    """As `policies` has it: empty positions cannot fail, so with no plan the pools' weights differ."""
    nothing = policies.query("policy == 'today' and region.isna() and expected_failures > 0")
    return nothing["shortage_probability"].iloc[0] if len(nothing) else risk_without_plan(pools)


def baseline(actions: pd.DataFrame) -> str:
    """What a saving is against. Reorders are owed under any plan, so they are part of it."""
    return "the reorders alone" if (actions["action"] == "reorder").any() else "nothing ordered"


def reorders_owed(actions: pd.DataFrame, currency: str) -> str:
    """Such as "2 reorders, for 3 million"; empty with none."""
    rows = actions[actions["action"] == "reorder"]
    cost = money_in_words(rows["cost"].sum(), currency)
    return f"{counted(rows['quantity'].sum(), 'reorder')}, for {cost}" if len(rows) else ""


def error_that_hides(difference: float, standard_error: float | None) -> float | None:
    """Two standard errors, if they are more than the difference."""
    error = STANDARD_ERRORS * (standard_error or 0.0)
    return error if abs(difference) < error else None


def is_same_risk(one: float, other: float) -> bool:
    """Less than a tenth of a point is within the sampling error of either."""
    return abs(one - other) < 0.001 or percent(one) == percent(other)


def spending_less(less_now: pd.DataFrame, currency: str) -> list[str]:
    """A sentence for each row of `fleet_less_now`."""

    def money(amount: float) -> str:
        return money_in_words(amount, currency)

    sentences = []
    for row in less_now.to_dict("records"):
        rise = row["total_cost_pv"] - row["plan_total_cost_pv"]
        own, planned = (row[f"{whose}shortage_probability"] for whose in ("", "plan_"))
        added = f"adds {money(rise) if rise >= 1 else 'nothing that can be measured'} to the present cost"
        if error := error_that_hides(rise, row.get("excess_standard_error")):
            added = f"changes the present cost by less than the sampling error of {money(error)}"
        sentences.append(
            f"{row['change']} That spends {money(row['plan_cost_now'] - row['cost_now'])} less now, and "
            f"{added}. Shortage risk{' in ' + row['classes'] if pd.notna(row['classes']) else ''} "
            + (
                f"stays at about {percent(planned)}."
                if is_same_risk(own, planned)
                else f"is {percent(own)}, against the plan's {percent(planned)}."
            )
        )
    return sentences


def own_plans(policies: pd.DataFrame, currency: str) -> list[str]:
    """A sentence for each of the user's own plans."""
    fleet = policies[policies["region"].isna() & policies["pool"].isna()]
    planned, sentences = fleet.loc[fleet["policy"] == "plan", "total_cost_pv"].sum(), []
    for row in fleet[~fleet["policy"].isin(POLICY_NAMES)].to_dict("records"):
        excess = row["total_cost_pv"] - planned
        cost = f"{money_in_words(abs(excess), currency)} {'more' if excess > 0 else 'less'} than"
        if abs(excess) <= STANDARD_ERRORS * row["excess_standard_error"]:
            cost = "about the same as"
        sentences.append(
            f"Your plan {row['policy']} costs {cost} this one at present value, with a shortage risk of "
            f"{percent(row['shortage_probability'])}."
        )
    return sentences
