"""The settings behind a plan, in words."""

import json
from collections.abc import Callable
from typing import Any

import pandas as pd

from gridspares.dashboards.blocks import TEXT, Grid
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import METHODS, as_typed, counted, figure, listed, spaced
from gridspares.model.life import Normal
from gridspares.settings.record import planner_rows
from gridspares.tables.declaration import PoolKey


def _in(unit: str) -> Callable[[float], str]:
    return lambda value: f"{figure(value, 12)} {unit.removesuffix('s') if value == 1 else unit}".strip()


def _share(value: float) -> str:
    return f"{figure(100 * value, 10)}%"


def _life(law: dict[str, Any]) -> str:
    if law["law"] == "weibull":
        return f"Weibull, shape {figure(law['shape'])}, scale {figure(law['scale_years'])} years"
    mean, sd = Normal.model_validate(law).moments()
    return f"Normal, mean {figure(mean)} years, deviation {figure(sd)} years"


_MAIN: dict[str, tuple[str, Callable[[Any], str]]] = {
    "spare_cost": ("Price of a spare", _in("")),
    "lead_time_years": ("Lead time", _in("years")),
    "interruption_cost_per_mwh": ("Interruption cost", _in("a MWh")),
    "emergency_days": ("Time until emergency supply", _in("days")),
    "emergency_cost_per_mwh": ("Cost of emergency supply", _in("a MWh")),
    "emergency_mw": ("Limit on emergency supply", _in("MW")),
    "install_days": ("Time to install a spare", _in("days")),
    "repair_share": ("Chance failures that are repaired", _share),
    "repair_years": ("Time to repair a unit", _in("years")),
    "years": ("Planning horizon", _in("years")),
    "discount_rate": ("Discount rate", _share),
    "carrying_rate": ("Yearly cost of holding a spare, of its price", _share),
    "load_growth": ("Yearly load growth", _share),
    "risk_limit": ("Limit on shortage risk", _share),
    "budget_per_year": ("Yearly budget", _in("")),
    "planned_retirement_age_years": ("Age of planned retirement", _in("years")),
    "life": ("Prior life", _life),
    "chance_rate_per_year": ("Prior rate of failures not due to age", _in("a year")),
}
_WEIGHTY = list(_MAIN)[:5]
_SECTIONS = {
    "default": "Default",
    "fitted": "Fitted",
    "file": "Given",
    "assumptions": "Given",
    "regions": "Given for the region",
    "pools": "Given for the pool",
    "engines": "Given for the method",
}


def main_assumptions(published: Published, key: PoolKey | None = None) -> Grid:
    settings = planner_rows(published["settings"])
    if key is not None:
        settings = settings[(settings["region"] == key[0]) & (settings["pool"] == key[1])]
    groups = {name: settings[settings["name"] == name] for name in _MAIN}
    groups = {name: rows for name, rows in groups.items() if len(rows)}
    return Grid(
        "Assumptions",
        [
            TEXT("Assumption", (_MAIN[name][0] for name in groups)),
            TEXT("Value", map(_values, groups.values())),
            TEXT("From", (_source(rows["origin"]) for rows in groups.values())),
        ],
        "A design's own price, and a station's own interruption cost and emergency supply, take the place of "
        "those above. "
        f"Money is in {published.currency or 'the currency of the prices given'}.",
    )


def every_setting(published: Published) -> Grid:
    rows = published["settings"]
    rows = rows[~rows["name"].str.startswith("sources.") | rows["given"]]
    return Grid(
        "Every setting",
        [
            TEXT("Applies to", published.labels(rows, "The run")),
            TEXT("Method", rows["engine"].map(METHODS).fillna("All")),
            TEXT("Setting", map(setting_label, rows["name"])),
            TEXT("Value", map(setting_value, rows["name"], rows["value"])),
            TEXT("From", rows["origin"].map(_SECTIONS)),
        ],
    )


def defaults_in_words(published: Published) -> list[str]:
    settings, plan = planner_rows(published["settings"]), published.plan
    defaults = set(settings.loc[~settings["given"], "name"])
    names = [_MAIN[name][0].lower() for name in _WEIGHTY if name in defaults]
    sentences = [f"Defaults stand in for your own figures: {listed(names)}."] if names else []
    if on_prior := int(((plan["basis"] == "prior") & (plan["units_in_service"] > 0)).sum()):
        sentences.append(
            f"In {counted(on_prior, 'pool')}, failures follow the prior (what was assumed beforehand), "
            "for want of records."
        )
    return [" ".join(sentences)] if sentences else []


def setting_label(name: str) -> str:
    if name.startswith("engines."):
        _, engine, own = name.split(".", 2)
        return f"{setting_label(own)} ({METHODS[engine].lower()})"
    kind, _, own = name.partition(".")
    if kind in ("designs", "depots"):  # the rest is the user's name for one
        return f"{spaced(kind)}: {own}"
    return _MAIN[name][0] if name in _MAIN else spaced(name.replace(".", ": "))


def setting_value(name: str, text: str) -> str:
    """What a person typed stands in full; a default that was worked out is rounded."""
    value = json.loads(text)
    if isinstance(value, float):
        value = as_typed(value)
    return _MAIN[name][1](value) if name in _MAIN and value is not None else _words(value)


def _words(value: Any) -> str:
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, int | float):
        return figure(value, 12)
    if value and isinstance(value, dict):
        return "; ".join(f"{key}: {_words(inner)}" for key, inner in value.items())
    if value and isinstance(value, list):
        return ", ".join(map(_words, value))
    return value or "None"


def _values(rows: pd.DataFrame) -> str:
    rows = rows.drop_duplicates("value")
    numbers = pd.to_numeric(rows["value"], errors="coerce")
    ordered = rows.loc[numbers.sort_values().index]
    shown = list(dict.fromkeys(map(setting_value, ordered["name"], ordered["value"])))
    if len(shown) <= 1:
        return "".join(shown)
    return (f"{shown[0]} to {shown[-1]}" if numbers.notna().all() else " or ".join(shown)) + ", by pool"


def _source(origins: pd.Series) -> str:
    not_given = origins[origins.isin(["default", "fitted"])]
    if not_given.empty:
        return "Given"
    source = _SECTIONS[not_given.iloc[0]]
    return (
        source
        if len(not_given) == len(origins)
        else f"{source} in {len(not_given):,} of {len(origins):,} pools"
    )
