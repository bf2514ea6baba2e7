"""Following each order from run to run, while the register renames it, splits its line or drops its dates."""

from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date

import pandas as pd

from gridspares.orders.moves import moves_made
from gridspares.orders.snapshot import Kind, Snapshot, is_assumed, kind_of, rows_of
from gridspares.orders.terms import Terms
from gridspares.tables.declaration import Row, among


def follow(now: Snapshot, last: Snapshot, terms: Terms, as_of: date) -> list[Row]:
    """The rows of `orders`. One that is seen for the first time, or with another purpose, `is_new`."""
    book: list[Row] = [row | {"is_new": False} for row in rows_of(last["orders"])]
    waiting = [entry for entry in book if entry["state"] == "on_order"]
    unseen = {entry["entry"]: entry for entry in book if entry["action"] != "move"}
    shown = list(_shown(now, last, as_of))
    for is_same in _SAME_ORDER:
        for unit in [unit for unit in shown if "entry" not in unit]:
            if entry := next((each for each in reversed(unseen.values()) if is_same(each, unit)), None):
                unit["entry"] = unseen.pop(entry["entry"])["entry"]
                _update(entry, unit, terms, as_of)
    number = max((entry["entry"] for entry in book), default=0)
    for unit in sorted(
        (unit for unit in shown if "entry" not in unit), key=lambda u: u["ordered_date"] or as_of
    ):
        number += 1
        book.append({"entry": number, "purpose": None, "assumed": "ordered_date,price", "is_new": True})
        _update(book[-1], unit, terms, as_of)
    # A run as of an earlier day says nothing of what was ordered since.
    gone = [
        each for each in unseen.values() if each["state"] != "delivered" and each["ordered_date"] <= as_of
    ]
    _settle(gone, waiting, now, last)
    return book + [row | {"entry": n} for n, row in enumerate(moves_made(now, last), number + 1)]


def _shown(now: Snapshot, last: Snapshot, as_of: date) -> Iterator[Row]:
    """Each unit that the register shows as on order, or as bought for stock on a date that it can tell."""
    assets = now["assets"]
    status, dated = assets["status"], assets["ordered_date"] <= pd.Timestamp(as_of)
    # A unit that only has a future in-service date stands as on order too, but nothing says that it is.
    planned = assets["assumed"].str.contains("status", na=False) & assets["in_service_date"].notna()
    on_order = (status == "on_order") & (
        ~planned | dated | assets[["due_date", "order_id"]].notna().any(axis=1)
    )
    unused = (status == "spare") & assets["due_date"].notna() & assets["in_service_date"].isna()
    served = (status != "retired") | assets["in_service_date"].notna()
    for_stock = status.isin(["spare", "mobile"]) | ((assets["purpose"] == "stock") & served)
    if any(line["action"] == "add_mobile" for line in last.listed):
        # Its status does not say that it is on order, but it is new, and the list asked for one.
        on_order |= (status == "mobile") & ~among(assets["asset_id"], last["assets"]["asset_id"])
    for row in rows_of(assets[on_order | (dated & for_stock) | (unused & assets["ordered_date"].isna())]):
        coming = row["status"] == "on_order" or (
            row["status"] == "mobile" and (row["due_date"] or as_of) > as_of
        )
        for _ in range(1 if row["quantity"] is None else row["quantity"]):
            yield row | {"state": "on_order" if coming else "delivered"}


def _agree(entry: Row, unit: Row, *columns: str) -> bool:
    return any(unit[name] is not None and entry[name] == unit[name] for name in columns)


def _same_row(entry: Row, unit: Row) -> bool:
    numbers = {entry["order_id"], unit["order_id"]} - {None}
    return entry["asset_id"] == unit["asset_id"] and len(numbers) < 2


def _could_be(entry: Row, unit: Row) -> bool:
    """What has been delivered is not on order again under another id."""
    return kind_of(entry) == kind_of(unit) and (entry["state"], unit["state"]) != ("delivered", "on_order")


_SAME_ORDER: tuple[Callable[[Row, Row], bool], ...] = (
    lambda entry, unit: _same_row(entry, unit) and entry["state"] == unit["state"],
    lambda entry, unit: (
        _same_row(entry, unit) and (entry["state"], unit["state"]) == ("on_order", "delivered")
    ),
    # It was missing from one export, or its delivery was entered by mistake.
    lambda entry, unit: (
        _same_row(entry, unit) and _agree(entry, unit, "order_id", "ordered_date", "due_date")
    ),
    lambda entry, unit: _could_be(entry, unit) and _agree(entry, unit, "order_id"),
    lambda entry, unit: (
        _could_be(entry, unit)
        and entry["state"] != "cancelled"
        and _agree(entry, unit, "ordered_date", "due_date")
    ),
)
"""The signs that a unit is an entry of the book, the surest first."""


def _update(entry: Row, unit: Row, terms: Terms, as_of: date) -> None:
    """What the register gives wins. What was assumed stands, though the due date slips or the price rises."""
    on_its_way = unit["status"] in ("on_order", "spare")
    purpose = unit["purpose"] or ("stock" if unit["status"] == "on_order" else entry["purpose"] or "stock")
    if purpose != entry["purpose"]:
        action = "add_mobile" if unit["status"] == "mobile" else None
        entry |= {"purpose": purpose, "action": action, "line_id": None, "replaces": None, "is_new": True}
    if on_its_way or "asset_id" not in entry:
        entry |= {name: unit[name] for name in ("region", "pool", "asset_id", "voltage_class", "rating_mva")}
        entry["design"] = None if unit["status"] == "mobile" else terms.design_of(unit)
        entry["depot"] = None if unit["new_positions"] is not None else unit["depot"] or unit["region"]
        entry["station_id"] = unit["station_id"] if purpose == "project" else None
    entry["state"] = unit["state"]
    for name in ("order_id", "due_date"):
        entry[name] = unit[name] or entry.get(name)
    assumed = [name for name in ("ordered_date", "price") if is_assumed(entry, name) and not unit[name]]
    entry["assumed"] = ",".join(assumed) or None
    placed = as_of if entry["due_date"] is None else min(entry["due_date"] - terms.lead_time(entry), as_of)
    entry["ordered_date"] = unit["ordered_date"] or entry.get("ordered_date") or placed
    entry["price"] = unit["price"] or entry.get("price") or terms.price(entry)


def _settle(gone: list[Row], waiting: list[Row], now: Snapshot, last: Snapshot) -> None:
    """An order that the register no longer shows was delivered if a unit like it has come, else cancelled."""
    if not gone:
        return
    owned, before = _owned(now), _owned(last)
    change = owned["quantity"].sub(before["quantity"], fill_value=0)
    change = change[change != 0].astype(int)
    by_id = Counter(change.to_dict())
    by_id.subtract(entry["asset_id"] for entry in waiting if entry["state"] == "delivered")
    for entry in sorted(gone, key=lambda entry: entry["state"] == "cancelled"):
        is_mobile = entry["action"] == "add_mobile" and entry["asset_id"] in owned.index
        entry["state"] = "delivered" if is_mobile or by_id[entry["asset_id"]] > 0 else "cancelled"
        by_id[entry["asset_id"]] -= 1
    came = _arrivals(change, owned, before)
    came.subtract(kind_of(entry) for entry in waiting if entry["state"] == "delivered")
    lost = sorted((e for e in waiting if e["state"] == "cancelled"), key=lambda e: e["due_date"] or date.max)
    for exactly in (True, False):  # a nameplate may differ from the rating that was ordered
        for entry in (entry for entry in lost if entry["state"] == "cancelled"):
            alike = [kind for kind in +came if kind == kind_of(entry) or (not exactly and _near(kind, entry))]
            if alike:
                came[alike[0]] -= 1
                entry["state"] = "delivered"


def _near(kind: Kind, entry: Row) -> bool:
    return kind[0] == entry["voltage_class"] and 0.8 <= kind[1] / entry["rating_mva"] <= 1.25


def _owned(register: Snapshot) -> pd.DataFrame:
    """By id. A row that is retired and never served is an order that was struck off."""
    assets = register["assets"].fillna({"quantity": 1}).set_index("asset_id")
    served = assets["in_service_date"].notna() & ~assets["assumed"].str.contains("in_service_date", na=False)
    struck_off = ((assets["status"] == "retired") & ~served) | (assets["quantity"] == 0)
    return assets[(assets["status"] != "on_order") & ~struck_off]


def _arrivals(change: pd.Series, now: pd.DataFrame, before: pd.DataFrame) -> Counter[Kind]:
    """The units that have come, from the `change` in each id's quantity.

    A spare that went into service under another id has not.
    """
    shelved: Counter[Kind] = Counter()
    installed: Counter[Kind] = Counter()
    more, fewer = change[change > 0], change[change < 0]
    for unit, count in zip(rows_of(now.loc[more.index]), more, strict=True):
        (installed if unit["status"] == "in_service" else shelved)[kind_of(unit)] += count
    for unit, count in zip(rows_of(before.loc[fewer.index]), fewer, strict=True):
        installed[kind_of(unit)] += count * (unit["status"] == "spare")
    return shelved + +installed
