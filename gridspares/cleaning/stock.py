"""Spares, orders and mobile units: the rows of the register that stand at no position."""

from gridspares.cleaning.roles import IS_INSTALLED, IS_MOBILE, IS_ON_ORDER
from gridspares.cleaning.working_database import WorkingDatabase


def count_stock(work: WorkingDatabase) -> None:
    """Give every row a whole `quantity`."""
    none = "(status = 'in_service' and quantity = 0)"
    work.warn(
        "quantity_in_service",
        "act",
        f"select asset_id from assets where {IS_INSTALLED} and quantity > 1 or {none}",
        "Rows of installed or retired units whose quantity is not 1: {count} ({examples}). Each "
        "counts as one unit. If it is how many the row stands for, set number_units = true under "
        "[sources.assets].",
    )
    work.warn(
        "odd_quantity",
        "check",
        f"select asset_id from assets where not {IS_INSTALLED} and quantity <> floor(quantity)",
        "Rows whose quantity is not a whole number: {count} ({examples}). It was rounded down.",
    )
    work.db.execute(f"update assets set quantity = if({IS_INSTALLED}, 1, floor(coalesce(quantity, 1)))")


def warn_of_stock(work: WorkingDatabase) -> None:
    orders = f"select asset_id from assets where ({IS_ON_ORDER} or status = 'on_order') and quantity > 0"
    work.warn(
        "overdue_order",
        "act",
        f"{orders} and due_date < as_of()",
        "Units on order that are overdue: {count} ({examples}). Each is expected after as long again as it "
        "is late. Get a new due_date from the maker, or show the unit as delivered.",
    )
    work.warn(
        "no_due_date",
        "check",
        f"{orders} and due_date is null and ({IS_ON_ORDER} or in_service_date is null)",
        "Units on order with no due date: {count} ({examples}). They are taken to need a whole lead time: "
        "from its ordered_date for a spare that has one, and else from now.",
    )
    work.warn(
        "mobile_at_station",
        "note",
        f"select asset_id from assets where {IS_MOBILE} and station_id is not null and due_date is null",
        "Mobile units shown at a station: {count} ({examples}). They are taken to be free. If one is in use, "
        "give the day it will be free as its due_date.",
    )
