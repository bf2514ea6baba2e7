"""The pages' words for figures, dates and our own names."""

import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from gridspares.engines.fleet.wording import percent
from gridspares.wording import counted, figure, money

__all__ = ["counted", "figure", "money", "percent"]

BASIS = {"fitted": "Own records", "pooled": "Rest of the fleet", "prior": "The prior"}
METHODS = {
    "fleet": "Planner",
    "timing": "Timing method",
    "sharing": "Sharing method",
    "mobile": "Mobile units",
    "substation": "Switchgear",
    "parts": "Parts",
}

_INPUT_COLUMNS = {
    "asset_id": "unit ID",
    "station_id": "station ID",
    "outage_id": "outage ID",
    "in_service_date": "in-service date",
    "retired_date": "retirement date",
    "retirement_reason": "retirement reason",
    "due_date": "due date",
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
_QUOTED_OR_NAME = re.compile(r'"[^"]*"|\w+')


def as_typed(value: float) -> float:
    """A value with more digits than anyone types was worked out, and is cut to three."""
    return value if value == float(f"{value:.12g}") else float(f"{value:.3g}")


def money_in_words(amount: float) -> str:
    """For a sentence."""
    amount = float(f"{amount:.3g}")
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if abs(amount) >= size:
            return f"{figure(amount / size)} {word}"
    return money(amount)


def day(when: Any) -> str:
    return f"{when.day} {when:%B %Y}"


def moment(when: Any) -> str:
    return f"{day(when)}, {when:%H:%M} UTC"


def span(low: Any, high: Any, digits: int = 3) -> str | None:
    if pd.isna(low) or pd.isna(high):
        return None
    return " to ".join(dict.fromkeys(figure(end, digits) for end in (low, high)))


def listed(names: list[str], most: int = 6, joined_by: str = "and") -> str:
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return f" {joined_by} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def one_of(numbers: Iterable[float]) -> str:
    """The distinct values that pools have: "2028 or 2029"."""
    return listed([f"{number:g}" for number in sorted(set(numbers))], joined_by="or")


def spaced(name: str) -> str:
    """One of our own names, as words."""
    words = plain(name).replace("_", " ")
    return words[:1].upper() + words[1:]


def plain(message: str) -> str:
    """A message with its input columns in words. Quoted text is the user's, and settings are for typing."""
    return _QUOTED_OR_NAME.sub(lambda found: _INPUT_COLUMNS.get(found[0], found[0]), message)
