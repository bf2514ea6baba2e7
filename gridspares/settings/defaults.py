"""The defaults that move a plan most. Each has a warning for as long as some pool rests on it."""

import json
from collections.abc import Iterator

import pandas as pd

from gridspares.fitting.records.record import MAJOR_DAYS
from gridspares.settings.record import planner_rows, planner_setting
from gridspares.tables.declaration import WARNINGS
from gridspares.units import CALENDAR_DAYS_PER_YEAR
from gridspares.wording import figure

WEIGHTY_DEFAULTS = {
    "lead_time_years": "many utilities now wait longer",
    "spare_cost": "scaled from one utility's price by a placeholder rule",
    "interruption_cost_per_mwh": "one utility's figure",
    "emergency_days": "a placeholder",
    "emergency_cost_per_mwh": "a placeholder",
    "fit_rating_share": "a placeholder",
    "move_cost": "a placeholder",
}
_IN_WORDS = {"move_cost": "3% of the spare's price"}
"""The defaults that are a rule, and so are stored as null."""


def default_warnings(settings: pd.DataFrame) -> pd.DataFrame:
    said = []
    moving = any(planner_setting(settings, "moves").values())
    for name, why in WEIGHTY_DEFAULTS.items():
        rows = planner_rows(settings, name)
        values = [json.loads(value) for value in rows.loc[~rows["given"], "value"].unique()]
        if values and (moving or name != "move_cost"):
            shown = _IN_WORDS.get(name) or " to ".join(map(figure, sorted({min(values), max(values)})))
            message = f"{name} is the default, {shown}: {why}."
            said.append({"origin": "settings", "code": "default_used", "message": message, "level": "check"})
    return WARNINGS.frame([*said, *_on_repairs(settings), *_on_relocation(settings)])


def _on_repairs(settings: pd.DataFrame) -> Iterator[dict[str, str]]:
    """A repair stands in for an order, so one that is too quick empties the shelf."""
    shares = planner_setting(settings, "repair_share")
    years = {
        row.origin: json.loads(row.value)
        for row in planner_rows(settings, "repair_years").itertuples()
        if shares[row.region, row.pool]
    }
    if "default" in years:
        message = f"repair_years is the default, {figure(years['default'])}: a placeholder."
        yield {"origin": "settings", "code": "default_used", "message": message, "level": "check"}
    if "fitted" in years and (days := years["fitted"] * CALENDAR_DAYS_PER_YEAR) < MAJOR_DAYS:
        message = (
            f"By the records, a unit is usable again {days:.0f} days after a major failure, and the plan "
            "counts on that. If those outages ended when another unit took its place, mark the failed units "
            "as retired for failure, or give repair_share and repair_years."
        )
        yield {"origin": "settings", "code": "repairs_look_like_swaps", "message": message, "level": "act"}


def _on_relocation(settings: pd.DataFrame) -> Iterator[dict[str, str]]:
    days, costs = (planner_setting(settings, name) for name in ("relocation_days", "relocation_cost"))
    if any((days[pool] is None) != (costs[pool] is None) for pool in days):
        message = (
            "Relocation is off where only one of relocation_days and relocation_cost is given. Give both."
        )
        yield {"origin": "settings", "code": "relocation_half_given", "message": message, "level": "act"}
