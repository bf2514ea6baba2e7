"""Figures and recommendations in plain words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from gridspares.wording import counted


def rounded(value: float) -> str:
    """To two significant figures."""
    value = float(f"{value:.2g}")
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if value >= size:
            return f"{rounded(value / size)} {word}"
    return f"{value:,.0f}" if value >= 10 else f"{value:.6f}".rstrip("0").rstrip(".")


def percent(share: float) -> str:
    """Never rounded to certainty, either way."""
    if 0.99 < share < 1 - 1e-9:
        return "over 99%"
    return "under 0.1%" if share < 0.001 else f"{rounded(100 * share)}%"


def reason(row: Mapping[str, Any]) -> str:
    """One sentence from a row of `recommendations`."""
    held = row["spares_on_hand"] + row["spares_on_order"]
    if not row["units_in_service"]:
        surplus = f", so its {counted(held, 'spare')} could serve elsewhere" if held else ""
        return f"Order nothing: the pool has no units in service{surplus}."
    return "; ".join([f"{_action(row)}: {_effect(row)}", *_caveats(row)]) + "."


def _action(row: Mapping[str, Any]) -> str:
    now, replacements = row["order_now"], row["replacements_to_order"]
    rating = f" of {row['order_rating_mva']:g} MVA" if pd.notna(row["order_rating_mva"]) else ""
    spares = f"{counted(now, 'spare')}{rating}" if now else "no extra spare" if replacements else "nothing"
    if replacements:
        spares = f"{counted(replacements, 'replacement')} for failed units and {spares}"
    action = f"Order {spares} now"
    if pd.notna(row["next_order_year"]):
        later = (
            f"{row['next_order_quantity']:,} more" if now else counted(row["next_order_quantity"], "spare")
        )
        action += f", then {later} in {row['next_order_year']}"
    if row["limited_by_budget"]:
        action += f", within the budget ({row['order_now_without_budget']:,} now without it)"
    return action


def _effect(row: Mapping[str, Any]) -> str:
    failures, saving = row["expected_failures"], row["annual_saving"]
    if failures < 1e-4:
        pace = "with almost no failures expected"
    elif failures < 0.5:
        pace = f"with about one failure expected in {rounded(1 / failures)} years"
    else:
        pace = (
            f"with about {rounded(failures)} failure{'' if rounded(failures) == '1' else 's'} expected a year"
        )
    chance = f"the chance that a failure in {row['risk_year']} finds no spare"
    before, after = percent(row["shortage_probability_without_plan"]), percent(row["shortage_probability"])
    risk = f"{chance} is {after}" if before == after else f"{chance} falls from {before} to {after}"
    if not row["order_now"] and pd.isna(row["next_order_year"]):
        held_back = row["limited_by_budget"] or _misses_limit(row)
        return f"{pace}, {risk}" + (
            "" if held_back else ", and a further spare would cost more than it saves"
        )
    if saving >= 0:
        return (
            f"{pace}, {risk}, and the plan saves about {rounded(saving)} a year after the cost of its spares"
        )
    purpose = " for the sake of the risk limit" if pd.notna(row["risk_limit"]) else ""
    return f"{pace}, {risk}, at a net cost of about {rounded(-saving)} a year{purpose}"


def _misses_limit(row: Mapping[str, Any]) -> bool:
    return pd.notna(row["risk_limit_met"]) and not row["risk_limit_met"]


def _caveats(row: Mapping[str, Any]) -> list[str]:
    caveats = []
    if row["surplus_spares"]:
        caveats.append(f"the pool holds {counted(row['surplus_spares'], 'spare')} more than it needs")
    if _misses_limit(row):
        caveats.append(f"the risk limit of {100 * row['risk_limit']:g}% is not met")
    elif early := row["years_over_limit_before_delivery"]:
        limit, years = f"{100 * row['risk_limit']:g}%", counted(early, "early year")
        caveats.append(f"no order can arrive in time to meet the risk limit of {limit} in {years}")
    return caveats
