"""The pages' words for figures, dates and our own names."""

import json
import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from gridspares.planner.report.wording import percent
from gridspares.wording import counted, figure, joined, money

__all__ = ["counted", "figure", "money", "percent"]

BASIS = {"fitted": "Own records", "pooled": "Rest of the fleet", "prior": "The prior"}
YES_OR_NO = {True: "Yes", False: "No"}
METHODS = {
    "fleet": "Planner",
    "timing": "Timing method",
    "sharing": "Sharing method",
    "mobile": "Mobile units",
    "substation": "Switchgear",
    "parts": "Parts",
}
ACTIONS = {
    "buy": "Buy",
    "reorder": "Reorder",
    "move": "Move",
    "add_mobile": "Add mobile",
    "renew": "Renew",
    "install": "Install",
    "relocate": "Relocate",
}
OUTLAYS = {
    "buy": "Spares",
    "move": "Moves",
    "add_mobile": "Mobile units",
    "renew": "Renewals",
    "reorder": "Reorders",
    "relocate": "Relocations",
    "repair": "Repairs",
}
VARIED = {
    "lead_time": "Lead time",
    "interruption_cost": "Interruption cost",
    "failure_rate": "Failure rate",
    "emergency_cost": "Cost of emergency supply",
    "emergency_days": "Time until emergency supply",
    "emergency_mw": "Limit on emergency supply",
    "relocation": "Relocation",
}
_TO_DO = {
    "install": ("install", "spare"),
    "relocate": ("relocate", "unit"),
    "buy": ("buy", "spare"),
    "reorder": ("reorder", "unit"),
    "move": ("move", "spare"),
    "add_mobile": ("add", "mobile unit"),
    "renew": ("renew", "unit"),
}

_INPUT_COLUMNS = {
    "asset_id": "unit ID",
    "station_id": "station ID",
    "outage_id": "outage ID",
    "in_service_date": "in-service date",
    "retired_date": "retirement date",
    "retirement_reason": "retirement reason",
    "due_date": "due date",
    "ordered_date": "order date",
    "planned_replacement_date": "planned replacement date",
    "rating_mva": "rating",
    "hv_kv": "high-side voltage",
    "lv_kv": "low-side voltage",
    "effective_age_years": "effective age",
    "peak_load_mw": "peak load",
    "transfer_mw": "transfer capacity",
    "load_mw": "load",
    "started_at": "start time",
    "ended_at": "end time",
}
_QUOTED_OR_NAME = re.compile(r'"[^"]*"|`[^`]*`|\w+(?:\.\w+)*(?: =)?')


def as_typed(value: float) -> float:
    """A value with more digits than anyone types was worked out, and is cut to three."""
    return value if value == float(f"{value:.12g}") else float(f"{value:.3g}")


def currency_of(settings: pd.DataFrame) -> str:
    """The `currency` in a run's `settings`; empty if it has none."""
    values = settings.loc[settings["name"] == "currency", "value"]
    return (json.loads(values.iloc[0]) or "") if len(values) else ""


def priced(number: str, currency: str) -> str:
    """A sign goes against its number, and a code apart from it: £5, EUR 5."""
    sign, size = ("-", number[1:]) if number.startswith("-") else ("", number)
    return f"{sign}{currency}{' ' if currency[-1:].isalpha() else ''}{size}"


def money_in_words(amount: float, currency: str) -> str:
    """For a sentence."""
    amount = float(f"{amount:.3g}")
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if abs(amount) >= size:
            return priced(f"{figure(amount / size)} {word}", currency)
    return priced(money(amount), currency)


def designs_of(actions: pd.DataFrame) -> pd.Series:
    """A mobile unit has no design, and goes by its voltages and rating."""
    rows = zip(actions["voltage_class"].fillna(""), actions["rating_mva"], strict=True)
    ratings = [f"{voltages} {figure(rating, 4)} MVA".strip() for voltages, rating in rows]
    return actions["design"].fillna(pd.Series(ratings, actions.index, "str"))


def to_do(actions: pd.DataFrame) -> str:
    """Rows of `actions` in brief: "buy 3 spares and move 1 spare"."""
    totals = actions.groupby("action")["quantity"].sum()
    return listed(
        [f"{verb} {counted(totals[kind], noun)}" for kind, (verb, noun) in _TO_DO.items() if kind in totals]
    )


def headline(actions: pd.DataFrame, currency: str) -> str:
    now = actions[actions["now"]]
    if now.empty:
        return "Order nothing now"
    return f"{to_do(now).capitalize()} now, for {money_in_words(now['cost'].sum(), currency)}"


def later_actions(actions: pd.DataFrame, currency: str) -> str:
    later = actions[~actions["now"]]
    if later.empty:
        return "The plan has nothing for later years."
    first, last = later["year"].min(), later["year"].max()
    years = f"In {first}" if first == last else f"From {first} to {last}"
    return f"{years} the plan is to {to_do(later)}, for {money_in_words(later['cost'].sum(), currency)}."


def day(when: Any) -> str:
    return f"{when.day} {when:%B %Y}"


def priced_earlier(rows: pd.DataFrame) -> str:
    """A sentence that names the runs from which any of these rows were carried over; else nothing."""
    runs = rows.reindex(columns=["priced_by_run", "priced_as_of"]).dropna()
    if runs.empty:
        return ""
    distinct = sorted(set(runs.itertuples(index=False, name=None)))
    names = listed([f"run {run_id} (as of {day(as_of)})" for run_id, as_of in distinct], 3)
    return f"Priced {'' if len(runs) == len(rows) else 'in part '}by {names}; little has changed since."


def moment(when: Any) -> str:
    return f"{day(when)}, {when:%H:%M} UTC"


def span(low: Any, high: Any, digits: int = 3) -> str | None:
    if pd.isna(low) or pd.isna(high):
        return None
    return " to ".join(dict.fromkeys(figure(end, digits) for end in (low, high)))


def listed(names: list[str], most: int = 6, joined_by: str = "and") -> str:
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return joined(names, joined_by)


def one_of(numbers: Iterable[float]) -> str:
    """The distinct values that pools have: "2028 or 2029"."""
    return listed([f"{number:g}" for number in sorted(set(numbers))], joined_by="or")


def spaced(name: str) -> str:
    """One of our own names, as words."""
    return capitalised(plain(name).replace("_", " "))


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def plain(message: str) -> str:
    """A message with its input columns in words. Quoted text is the user's, and settings are for typing."""
    return _QUOTED_OR_NAME.sub(lambda found: _INPUT_COLUMNS.get(found[0], found[0]), message)
