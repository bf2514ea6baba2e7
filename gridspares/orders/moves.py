"""The listed moves that have been made. They are no orders, but the budget has paid for them."""

from collections import Counter
from collections.abc import Iterator

from gridspares.orders.snapshot import Snapshot
from gridspares.tables.declaration import Row
from gridspares.tables.orders import ORDERS


def gone_from_depots(now: Snapshot, last: Snapshot) -> Counter[tuple[str, str]]:
    """By id and depot, the spares that were there and are not."""
    return _held(last, "asset_id") - _held(now, "asset_id")


def moves_made(now: Snapshot, last: Snapshot) -> Iterator[Row]:
    """As rows of `orders`, with no `entry` yet."""
    gone = gone_from_depots(now, last)
    come = {name: _held(now, name) - _held(last, name) for name in ("asset_id", "design")}
    for line in (line for line in last.listed if line["action"] == "move"):
        came = max(counts[line[name], line["depot"]] for name, counts in come.items())
        left = gone[line["asset_id"], line["from_depot"]]
        made = {"purpose": "stock", "state": "delivered", "ordered_date": now.as_of, "is_new": False}
        row = {name: line.get(name) for name in ORDERS.names} | made
        yield from [row | {"price": line["cost"] / line["quantity"]}] * min(line["quantity"], came, left)


def _held(register: Snapshot, column: str) -> Counter[tuple[str, str]]:
    spares = register["pool_spares"]
    return Counter(zip(spares[column], spares["depot"], strict=True))
