"""Figures and recommendations in plain words."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from gridspares.wording import counted, joined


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


def pace(failures: float) -> str:
    """From the failures expected in a year."""
    if failures < 1e-4:
        return "almost no failures expected"
    if failures < 0.5:
        return f"about one failure expected in {rounded(1 / failures)} years"
    return f"about {rounded(failures)} failure{'' if rounded(failures) == '1' else 's'} expected a year"


def saving_in_words(opening: str, saving: float, purpose: str | None = None) -> str:
    """A line's reason. `purpose` is what requires it, where the plan would be cheaper without it."""
    effect = f"this saves about {rounded(saving)} a year after its own cost"
    if saving < 0:
        effect = f"this has a net cost of about {rounded(-saving)} a year"
    if purpose:
        effect += f", {'and is there ' if saving >= 0 else ''}for the sake of {purpose}"
    return f"{opening}; {effect}."


def spares_by_rating(ratings: Sequence[float]) -> str:
    """Such as "2 spares of 20 MVA and 1 of 40 MVA"."""
    counts = sorted(Counter(ratings).items())
    return joined(
        [
            f"{f'{n:,}' if i else counted(n, 'spare')} of {rating:g} MVA"
            for i, (rating, n) in enumerate(counts)
        ]
    )


def reason(row: Mapping[str, Any], ratings: Sequence[float] = (), *, shared: bool = False) -> str:
    """One sentence from a row of `recommendations`, and the ratings that it orders now.

    A `shared` pool draws on stocks that other pools do, so its own saving says little.
    """
    held = row["spares_on_hand"] + row["spares_on_order"]
    if not row["units_in_service"]:
        used, idle = held - row["surplus_spares"], row["surplus_spares"]
        uses = f", and other pools draw on {counted(used, 'spare')} of its {held:,}" if used else ""
        spare = f", so {counted(idle, 'spare')} could serve elsewhere" if idle and not used else ""
        return f"Order nothing: the pool has no units in service{uses}{spare}."
    return "; ".join([f"{_action(row, ratings)}: {_effect(row, shared)}", *_caveats(row)]) + "."


def _action(row: Mapping[str, Any], ratings: Sequence[float]) -> str:
    now, owed = row["order_now"], []
    if replacements := row["replacements_to_order"]:
        owed.append(f"{counted(replacements, 'replacement')} for failed units")
    if reorders := row["reorders_to_place"]:
        owed.append(f"{counted(reorders, 'unit')} in place of used spares")
    spares = joined([*owed, spares_by_rating(ratings) if now else "no extra spare" if owed else "nothing"])
    action = f"Order {spares} now"
    if pd.notna(row["next_order_year"]):
        later = (
            f"{row['next_order_quantity']:,} more" if now else counted(row["next_order_quantity"], "spare")
        )
        action += f", then {later} in {row['next_order_year']}"
    if row["limited_by_budget"]:
        action += f", within the budget ({row['order_now_without_budget']:,} now without it)"
    return action


def _effect(row: Mapping[str, Any], shared: bool) -> str:
    opening, saving = f"with {pace(row['expected_failures'])}", row["annual_saving"]
    chance = f"the chance that a failure in {row['risk_year']} finds no spare"
    before, after = percent(row["shortage_probability_without_plan"]), percent(row["shortage_probability"])
    # It can rise where the plan moves a pool's spares to serve others too.
    moves = "rises" if row["shortage_probability"] > row["shortage_probability_without_plan"] else "falls"
    risk = f"{chance} is {after}" if before == after else f"{chance} {moves} from {before} to {after}"
    if shared:
        return f"{opening}, {risk}, counting the spares that it shares with other pools"
    if not row["order_now"] and pd.isna(row["next_order_year"]):
        held_back = row["limited_by_budget"] or _misses_limit(row)
        return f"{opening}, {risk}" + (
            "" if held_back else ", and a further spare would cost more than it saves"
        )
    if saving >= 0:
        return (
            f"{opening}, {risk}, and the plan saves about {rounded(saving)} a year after the cost of its "
            "spares"
        )
    purpose = " for the sake of the risk limit" if pd.notna(row["risk_limit"]) else ""
    return f"{opening}, {risk}, at a net cost of about {rounded(-saving)} a year{purpose}"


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
