"""Spares, orders and units that were in the last run's register, are not in this one, and nothing explains.

Both registers are cleaned as of the same day and under the same replacements, so only their rows differ.
"""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from gridspares.tables.declaration import Row

_STOCK = ("spare", "order")
_COLUMNS = ["asset_id", "status", "station_id", "region", "voltage_class", "in_service_date", "quantity"]


@dataclass
class Vanished:
    """By id, how many each row has lost."""

    spares: Counter[str] = field(default_factory=Counter)
    orders: Counter[str] = field(default_factory=Counter)
    units: Counter[str] = field(default_factory=Counter)
    retired: Counter[str] = field(default_factory=Counter)
    shrunk: list[str] = field(default_factory=list)
    """Those of them that are still there, with a lower quantity."""
    purchase_orders: int = 0
    """How many `orders` are, if the rows of one `order_id` are one."""


def vanished(before: pd.DataFrame, after: pd.DataFrame, ended: Collection[str]) -> Vanished:
    """`ended` are the units that are known to have failed, or were due to be replaced."""
    old, new = _by_id(before), _by_id(after)
    found = Vanished()
    gone = [row for name, row in old.items() if row["role"] not in _STOCK and name not in new]
    come = [row for name, row in new.items() if row["role"] not in _STOCK and _is_new(row, old.get(name))]
    _take_pairs(gone, come, "role", "voltage_class", "in_service_date", "place")  # the same unit, renamed
    _take_pairs(gone, come, "role", "voltage_class", "in_service_date")  # and its station too
    found.retired.update(row["asset_id"] for row in gone if row["role"] == "retired")
    gone, come = ([row for row in rows if row["role"] == "unit"] for rows in (gone, come))
    used = _spares_used(old, new, come, [row for row in gone if row["asset_id"] in ended])
    gone = [row for row in gone if row["asset_id"] not in ended]
    _take_pairs(gone, come, "place")
    found.units.update(row["asset_id"] for row in gone)

    lost = {role: _shrunk(old, new, role) for role in _STOCK}
    gained = {role: _grown(old, new, role) for role in _STOCK}
    for role, cause in (
        ("order", gained["order"]),  # renumbered
        ("spare", used),
        ("order", gained["spare"]),  # delivered under a new id, or to a line
        ("spare", gained["spare"]),  # renumbered
        ("order", used),  # delivered straight to a station
    ):
        _explain(lost[role], cause, old)
    found.spares, found.orders = +lost["spare"], +lost["order"]
    lines = [name for name in (*found.spares, *found.orders) if name in new]
    found.shrunk = [name for name in lines if new[name]["quantity"] < old[name]["quantity"]]
    numbers = before.set_index("asset_id")["order_id"].dropna()
    found.purchase_orders = len({numbers.get(name, name) for name in found.orders})
    return found


def _by_id(assets: pd.DataFrame) -> dict[str, Row]:
    assumed = assets["assumed"].fillna("")
    guessed = {
        name: assumed.str.contains(rf"\b{name}\b") for name in ("status", "station_id", "in_service_date")
    }
    role = assets["status"].map({"on_order": "order", "retired": "retired", "in_service": "unit"})
    role = role.mask((assets["status"] == "in_repair") & assets["station_id"].notna(), "unit")
    rows = assets[_COLUMNS].assign(
        role=role.fillna("spare"),
        voltage_class=assets["voltage_class"].fillna(""),
        # A unit with no station is a station of its own, which its successor would not share.
        place=assets["station_id"].mask(guessed["station_id"], assets["region"]),
        in_service_date=assets["in_service_date"].dt.date.mask(guessed["in_service_date"]).fillna(""),
        status_given=~guessed["status"],
        placed=~guessed["station_id"],
        is_empty=assets["empty_since"].notna(),
    )
    return {row["asset_id"]: row for row in rows.to_dict("records")}


def _is_new(row: Row, was: Row | None) -> bool:
    """Where ids name positions, a new unit shows as a later date."""
    if was is None:
        return True
    dates = was["in_service_date"], row["in_service_date"]
    return was["role"] == row["role"] == "unit" and all(dates) and dates[1] > dates[0]


def _take_pairs(gone: list[Row], come: list[Row], *alike: str) -> None:
    """Remove from both lists the rows that agree, one for one."""

    def key(row: Row) -> tuple[Any, ...]:
        return tuple(row[name] for name in alike)

    paired = Counter(map(key, gone)) & Counter(map(key, come))
    for rows in (gone, come):
        left, kept = paired.copy(), []
        for row in rows:
            left[key(row)] -= 1
            kept += [row] if left[key(row)] < 0 else []
        rows[:] = kept


def _spares_used(old: dict[str, Row], new: dict[str, Row], come: list[Row], ended: list[Row]) -> Counter[str]:
    """By voltage class, how many units the stations may have drawn from stock under another id.

    A swap shows as a unit that left, as one that came, or as both, and draws one spare in each case.
    """
    left, came, named = (Counter[tuple[str, str]]() for _ in range(3))
    left.update((row["voltage_class"], row["place"]) for row in ended)
    came.update((row["voltage_class"], row["place"]) for row in come)
    for name, row in new.items():
        was, where = old.get(name, {}).get("role"), (row["voltage_class"], row["place"])
        left[where] += row["is_empty"] or (was == "unit" and row["role"] == "retired")
        named[where] += was in _STOCK and row["role"] == "unit"
    used = Counter[str]()
    for (voltages, _), count in (came | (left - named)).items():
        used[voltages] += count
    return used


def _shrunk(old: dict[str, Row], new: dict[str, Row], role: str) -> Counter[str]:
    rows = (row for row in old.values() if row["role"] == role)
    return +Counter(
        {row["asset_id"]: row["quantity"] - _accounted(row, new.get(row["asset_id"])) for row in rows}
    )


def _accounted(was: Row, row: Row | None) -> int:
    """How many of a row of stock are still to be seen under its id."""
    if row is None:
        return 0
    if (was["role"], row["role"]) == ("spare", "order"):  # only one that is bound for a station reads so
        return int(row["quantity"] * (pd.notna(row["station_id"]) and row["placed"]))
    if row["role"] == "unit":  # an empty status reads as in service, with no station to show for it
        return int(
            row["placed"] or bool(row["in_service_date"] and row["status_given"] >= was["status_given"])
        )
    return int(was["quantity"] if row["role"] == "retired" else row["quantity"])


def _grown(old: dict[str, Row], new: dict[str, Row], role: str) -> Counter[str]:
    grown = Counter[str]()
    for name, row in new.items():
        if row["role"] == role and (name not in old or old[name]["role"] in _STOCK):
            grown[row["voltage_class"]] += max(row["quantity"] - old.get(name, {}).get("quantity", 0), 0)
    return grown


def _explain(lost: Counter[str], cause: Counter[str], old: dict[str, Row]) -> None:
    """Set each loss against what is left of the cause in its voltage class. An unknown class matches any."""
    for name in lost:
        own = old[name]["voltage_class"]
        for voltages in (own, "") if own else list(cause):
            matched = min(lost[name], cause[voltages])
            lost[name] -= matched
            cause[voltages] -= matched
