"""The tables `orders` and `recent_failures`, from tonight's register and the last run's book."""

from collections import ChainMap
from collections.abc import Iterator
from datetime import date, timedelta

import pandas as pd

from gridspares.catalogue import conformed
from gridspares.cleaning.projects import Known, KnownProject
from gridspares.orders.attribution import attribute
from gridspares.orders.failures import is_recent, recent_failures
from gridspares.orders.following import follow
from gridspares.orders.snapshot import Snapshot, is_assumed, rows_of
from gridspares.orders.terms import Terms
from gridspares.store.runs import Results
from gridspares.tables.declaration import WARNINGS, Row, Table, Tables, stack
from gridspares.tables.orders import ORDERS, RECENT_FAILURES
from gridspares.units import CALENDAR_DAYS_PER_YEAR
from gridspares.wording import quoted

MAX_EXAMPLES = 3


def snapshot_of(run: Results | None) -> Snapshot:
    return Snapshot({}) if run is None else Snapshot(run, run.as_of)


def known_from(previous: Results | None) -> Known:
    """What cleaning needs of the last run."""
    last = snapshot_of(previous)
    projects = [
        KnownProject(row["asset_id"], row["station_id"], row["replaces"], row["action"] == "reorder")
        for row in rows_of(last["orders"].query("purpose == 'project' and state != 'cancelled'"))
    ]
    renewals, reorders = (
        {line["asset_id"] for line in last.listed if line["action"] == action}
        for action in ("renew", "reorder")
    )
    failures = last["recent_failures"]
    return Known(projects, renewals, reorders, set(failures.loc[failures["state"] == "ordered", "asset_id"]))


def order_book(tables: Tables, previous: Results | None, as_of: date) -> Tables:
    """`tables` are the cleaned inputs and the matched pools. `pool_spares` and `warnings` come back too."""
    now, last = Snapshot(tables, as_of), snapshot_of(previous)
    terms = Terms(now)
    if previous is not None and "orders" not in previous:  # an earlier release kept no book
        earlier = _frame(ORDERS, follow(last, Snapshot({}), terms, previous.as_of))
        last = Snapshot(ChainMap({"orders": earlier}, previous), previous.as_of)  # type: ignore[arg-type]
    book = follow(now, last, terms, as_of)
    with_orders = Snapshot(tables | {"orders": _frame(ORDERS, book)}, as_of)
    failures = recent_failures(with_orders, last, terms, as_of)
    attribute(book, failures, now, last, terms)
    failures = list(_worth_keeping(failures, book, last, terms, as_of))
    undated = {
        entry["asset_id"]: entry["ordered_date"] + terms.lead_time(entry)
        for entry in book
        if entry["state"] == "on_order"
        and entry["due_date"] is None
        and not is_assumed(entry, "ordered_date")
    }
    doubts = WARNINGS.frame(_warnings(book, failures, undated, now, last, terms, as_of))
    earlier = tables["warnings"][tables["warnings"]["origin"] != "orders"]
    return {
        "orders": _frame(ORDERS, book),
        "recent_failures": _frame(RECENT_FAILURES, failures),
        "pool_spares": _due_from_ordering(tables["pool_spares"], undated, as_of),
        **conformed(stack([{"warnings": earlier}, conformed({"warnings": doubts})])),
    }


def _frame(table: Table, rows: list[Row]) -> pd.DataFrame:
    return table.conform(table.frame({name: row[name] for name in table.names} for row in rows))


def _worth_keeping(
    failures: list[Row], book: list[Row], last: Snapshot, terms: Terms, as_of: date
) -> Iterator[Row]:
    """However old, one is kept while its reorder is listed, and while that may yet be cancelled."""
    listed = {line["asset_id"] for line in last.listed if line["action"] == "reorder"}
    coming = [entry for entry in (*book, *rows_of(last["orders"])) if entry["state"] == "on_order"]
    awaited = listed | {entry["replaces"] for entry in coming}
    for failure in failures:
        if (
            failure["position_id"] is None
            or failure["asset_id"] in awaited
            or is_recent(failure, terms, as_of)
        ):
            yield failure


def _due_from_ordering(spares: pd.DataFrame, due: dict[str, date], as_of: date) -> pd.DataFrame:
    """An order with no due date comes a lead time after it was placed, or as long again as it is late."""
    years = {
        name: max(abs(day - as_of), timedelta(1)).days / CALENDAR_DAYS_PER_YEAR for name, day in due.items()
    }
    return spares.assign(due_years=spares["asset_id"].map(years).astype(float).fillna(spares["due_years"]))


def _warnings(
    book: list[Row],
    failures: list[Row],
    undated: dict[str, date],
    now: Snapshot,
    last: Snapshot,
    terms: Terms,
    as_of: date,
) -> Iterator[Row]:
    def about(code: str, level: str, which: str, names: list[str], consequence: str) -> Iterator[Row]:
        if names := sorted(set(names)):
            message = f"{which}: {len(names):,} ({quoted(names, MAX_EXAMPLES)}). {consequence}"
            yield {"origin": "orders", "code": code, "level": level, "message": message}

    were_coming = set(last["orders"].query("state == 'on_order'")["entry"])
    yield from about(
        "order_cancelled",
        "check",
        "Orders that have left the register, with no unit in their place",
        [each["asset_id"] for each in book if each["state"] == "cancelled" and each["entry"] in were_coming],
        "They are taken as cancelled, so their money is free and the list may ask for them again. If one was "
        "delivered, enter its unit before you order.",
    )
    yield from about(
        "overdue_order",
        "act",
        "Orders with no due_date that were placed over a lead time ago",
        [name for name, day in undated.items() if day < as_of],
        "Each is expected after as long again as it is late. Get a due_date from the maker.",
    )
    recent = as_of - timedelta(366)
    paid = [each for each in book if each["state"] != "cancelled" and each["action"]]
    paid = [each for each in paid if each["state"] == "on_order" or each["ordered_date"] >= recent]
    for name, code, how in (
        ("ordered_date", "order_date_assumed", "the due date less the lead time, or else the day first seen"),
        ("price", "order_price_assumed", "their design's"),
    ):
        yield from about(
            code,
            "check" if any(terms.setting("budget_per_year", each) is not None for each in paid) else "note",
            f"Orders with no {name}",
            [each["asset_id"] for each in paid if is_assumed(each, name)],
            f"For the budget and for spending it is taken to be {how}. The table `orders` has the figures.",
        )
    unanswered = {each["station_id"] for each in failures if each["state"] == "open" and each["position_id"]}
    yield from about(
        "reorder_entered_as_project",
        "act",
        "Orders that name a station where a failed unit was lately replaced",
        [
            each["asset_id"]
            for each in book
            if each["state"] == "on_order" and each["station_id"] in unanswered and not each["replaces"]
        ],
        "Each is taken as a new position there. If one is the reorder for that failure, give it the purpose "
        "`stock`, and do not place it again.",
    )
    yield from about(
        "lenders_position_lost",
        "act",
        "Stations that lent a unit, and have no order in its place",
        _lenders_left_short(now, last),
        "From now on the plan takes each as a smaller station, and lists no reorder for it. Enter one with "
        "that station_id.",
    )


def _lenders_left_short(now: Snapshot, last: Snapshot) -> list[str]:
    """Once a listed relocation is made, the register has no row for the position that the unit came from."""
    lent = [line["asset_id"] for line in last.listed if line["action"] == "relocate"]
    if not lent:
        return []
    stations, assets = last.positions.loc[last.positions["asset_id"].isin(lent), "station_id"], now["assets"]
    before = last.positions["station_id"].value_counts()
    held = pd.concat([now.positions, assets[assets["status"] == "on_order"]])["station_id"].value_counts()
    return [station for station in stations if held.get(station, 0) < before[station]]
