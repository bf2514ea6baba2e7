"""How much of an earlier plan's list a later run shows as done."""

from collections import Counter
from collections.abc import Callable, Mapping

import pandas as pd

from gridspares.tables.declaration import Row

Tables = Mapping[str, pd.DataFrame]
PURCHASES = ("buy", "reorder", "add_mobile", "renew")
"""The actions that order a unit."""


def _same(line: Row, unit: Row, *names: str) -> bool:
    return all(pd.notna(line.get(name)) and line.get(name) == unit.get(name) for name in names)


def _can_fill(line: Row, unit: Row) -> bool:
    if line["action"] == "renew":
        return bool(unit.get("replaces") == line["asset_id"])
    return unit.get("purpose") != "project" and (line["action"] == "add_mobile") == (
        unit["action"] == "add_mobile"
    )


_MATCHES: tuple[Callable[[Row, Row], bool], ...] = (
    lambda line, unit: _same(line, unit, "line_id"),
    lambda line, unit: _can_fill(line, unit) and unit.get("replaces") == (line["asset_id"] or ""),
    lambda line, unit: _can_fill(line, unit) and _same(line, unit, "design", "depot"),
    lambda line, unit: _can_fill(line, unit) and _same(line, unit, "design"),
    lambda line, unit: (
        _can_fill(line, unit)
        and _same(line, unit, "voltage_class")
        and unit["rating_mva"] >= line["rating_mva"]
    ),
)
"""From the surest to the loosest. Each unit fills one line."""


def lines_done(plan: Tables, later: Tables) -> pd.DataFrame:
    """The plan's rows of `actions` for now, each with how many are `done`."""
    rows = plan["actions"].query("now").reset_index(drop=True)
    lines = [row | {"done": 0} for row in rows.to_dict("records")]
    units = _ordered_since(plan, later, {line["asset_id"] for line in lines})
    for matches in _MATCHES:
        for line in (line for line in lines if line["action"] in PURCHASES):
            for unit in [unit for unit in units if matches(line, unit)][: line["quantity"] - line["done"]]:
                units.remove(unit)
                line["done"] += 1
    for line in lines:
        if line["action"] == "move":
            line["done"] = min(line["quantity"], _moved(line, plan["pool_spares"], later["pool_spares"]))
        elif line["action"] not in ("buy", "reorder") and _has_changed(line["asset_id"], plan, later):
            line["done"] = line["quantity"]
    return rows.assign(done=pd.Series([line["done"] for line in lines], dtype="int64"))


def _ordered_since(plan: Tables, later: Tables, named: set[str]) -> list[Row]:
    """The units that were ordered, and those that came to the shelf without ever showing as an order."""
    orders = later["orders"] if "orders" in later else pd.DataFrame(columns=["entry", "asset_id", "state"])
    if "orders" in plan:
        orders = orders[~orders["entry"].isin(plan["orders"]["entry"])]
    else:
        orders = orders[~orders["asset_id"].isin(plan["assets"]["asset_id"])]
    units = orders[orders["state"] != "cancelled"].to_dict("records")
    accounted = Counter(unit["design"] for unit in units) + Counter(plan["pool_spares"]["design"])
    spares = later["pool_spares"].assign(action="buy")
    # A unit that the plan already knew is no purchase: it is back from a station, or from the workshop.
    returned = set(plan["assets"]["asset_id"]) - set(plan["pool_spares"]["asset_id"])
    known = spares["asset_id"].isin(plan["pool_spares"]["asset_id"])
    for spare in pd.concat([spares[known], spares[~known]]).to_dict("records"):
        if spare["asset_id"] not in returned:
            accounted[spare["design"]] -= 1
            units += [spare] if accounted[spare["design"]] < 0 else []
    # The reorder of a failure since then is no part of this plan.
    return [
        unit
        for unit in units
        if unit["action"] != "reorder" or unit["replaces"] in named or pd.isna(unit["replaces"])
    ]


def _moved(line: Row, before: pd.DataFrame, after: pd.DataFrame) -> int:
    """Part of a line of spares arrives under an id of its own, or joins another line."""

    def held(spares: pd.DataFrame, depot: str, name: str) -> int:
        return int(((spares["depot"] == depot) & (spares[name] == line[name])).sum())

    def gain(depot: str, name: str) -> int:
        return held(after, depot, name) - held(before, depot, name)

    own, left, come = (
        gain(line["depot"], "asset_id"),
        -gain(line["from_depot"], "asset_id"),
        gain(line["depot"], "design"),
    )
    return max(own, min(left, come), 0)


def _has_changed(asset_id: str, plan: Tables, later: Tables) -> bool:
    """Whether the unit has another status or station, its line is shorter, or its id names a new unit."""
    was, now = (
        tables["assets"]
        .loc[lambda rows: rows["asset_id"] == asset_id]
        .fillna({"station_id": "", "quantity": 1})
        for tables in (plan, later)
    )
    if was.empty or now.empty:
        return not was.empty
    before, after = was.iloc[0], now.iloc[0]
    return bool(
        (before["status"], before["station_id"]) != (after["status"], after["station_id"])
        or after["quantity"] < before["quantity"]
        or before["in_service_date"] < plan["pools"]["as_of"].min() <= after["in_service_date"]
    )
