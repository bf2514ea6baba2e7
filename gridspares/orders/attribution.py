"""Which line of the last list each order fulfils, and which failure it answers. Each is answered once."""

from datetime import date, timedelta

from gridspares.orders.failures import PAPERWORK
from gridspares.orders.snapshot import Snapshot, is_assumed, rows_of
from gridspares.orders.terms import Terms
from gridspares.tables.declaration import Row

_ROUNDING = timedelta(2)
"""Of a date that is worked out from a lead time."""


def attribute(book: list[Row], failures: list[Row], now: Snapshot, last: Snapshot, terms: Terms) -> None:
    """Sets each order's `action`, `line_id` and `replaces`, and each failure's `entry` and `state`."""
    standing = [entry for entry in book if entry["state"] != "cancelled"]
    numbers = {entry["entry"] for entry in standing if not entry["is_new"]}
    for failure in failures:
        failure["entry"] = failure["entry"] if failure["entry"] in numbers else None
    lines = [line | {"left": line["quantity"]} for line in last.listed]
    _to_projects([entry for entry in standing if entry["purpose"] == "project"], failures, lines, now)
    stock = [entry for entry in standing if entry["purpose"] == "stock"]
    for same_depot in (True, False):
        for entry in (entry for entry in stock if entry["is_new"] and not entry.get("listed")):
            _to_a_line(entry, failures, lines, same_depot)
    for failure in failures:
        if failure["entry"] is None:
            _to_its_order(failure, failures, standing, terms, last.as_of)
        if failure["entry"] is not None or failure["state"] == "ordered":
            failure["state"] = "open" if failure["entry"] is None else "ordered"
    for entry in stock:
        entry["action"] = entry["action"] or "buy"


def _to_projects(projects: list[Row], failures: list[Row], lines: list[Row], now: Snapshot) -> None:
    assets = now["assets"]
    for unit in rows_of(assets[assets["successor_id"].notna()]):
        own = [entry for entry in projects if entry["asset_id"] == unit["successor_id"]]
        own = [entry for entry in own if not entry.get("placed")]
        if not own:
            continue
        entry = min(
            own, key=lambda each: (each["replaces"] != unit["asset_id"], each["replaces"] is not None)
        )
        entry |= {"replaces": unit["asset_id"], "placed": True}
        for line in lines:
            if (
                line["asset_id"] == unit["asset_id"]
                and line["action"] in ("reorder", "renew")
                and line["left"]
            ):
                _fulfil(entry, line)
        if unit["empty_since"] is not None:
            entry["action"] = entry["action"] or "reorder"
            for failure in (each for each in failures if each["asset_id"] == unit["asset_id"]):
                failure["entry"] = failure["entry"] or entry["entry"]


def _to_a_line(entry: Row, failures: list[Row], lines: list[Row], same_depot: bool) -> None:
    """Reorders come first, as they do on the list; but none was placed before its failure."""
    kinds = ("add_mobile",) if entry["action"] == "add_mobile" else ("reorder", "buy")
    for line in sorted(lines, key=lambda line: line["action"] != "reorder"):
        alike = line["design"] == entry["design"] and (line["depot"] == entry["depot"] or not same_depot)
        if not (line["left"] and alike and line["action"] in kinds):
            continue
        if line["action"] == "reorder":
            # An earlier release named the unit that had been put in.
            named = [
                each for each in failures if each["entry"] is None and each["asset_id"] == line["asset_id"]
            ]
            named += [e for e in failures if e["entry"] is None and e["position_id"] == line["asset_id"]]
            if (
                named
                and entry["ordered_date"] < named[0]["failed_date"]
                and not is_assumed(entry, "ordered_date")
            ):
                continue
            entry["replaces"] = named[0]["asset_id"] if named else line["asset_id"]
            if named:
                named[0]["entry"] = entry["entry"]
        _fulfil(entry, line)
        return


def _fulfil(entry: Row, line: Row) -> None:
    line["left"] -= 1
    entry |= {"action": line["action"], "line_id": line["line_id"], "listed": True}
    if is_assumed(entry, "price"):
        entry["price"] = line["cost"] / line["quantity"]


def _to_its_order(
    failure: Row, failures: list[Row], book: list[Row], terms: Terms, last_run: date | None
) -> None:
    """One that was made for it before; or else the first since then that fits, and that no line asked for."""
    taken, since = {each["entry"] for each in failures}, failure["failed_date"]

    def is_its_own(entry: Row) -> bool:
        made_since = entry["ordered_date"] >= since - PAPERWORK or entry["state"] == "on_order"
        return entry["replaces"] == failure["asset_id"] and made_since

    def could_be(entry: Row) -> bool:
        earliest = entry["ordered_date"]
        if is_assumed(entry, "ordered_date"):
            earliest = max(earliest + _ROUNDING, last_run if entry["is_new"] and last_run else date.min)
        unlisted = entry["action"] in (None, "buy") and not (entry["line_id"] or entry.get("listed"))
        return (
            entry["purpose"] == "stock"
            and unlisted
            and earliest >= since
            and terms.fits(entry, failure["position_id"] or failure["asset_id"])
        )

    free = [entry for entry in book if entry["entry"] not in taken]
    entry = next(filter(is_its_own, free), None)
    if (
        entry is None
        and failure["state"] != "no_spare_used"
        and (entry := next(filter(could_be, free), None))
    ):
        entry |= {"action": "reorder", "replaces": failure["asset_id"]}
    failure["entry"] = entry and entry["entry"]
