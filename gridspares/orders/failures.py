"""The failures that may call for a reorder. A swap is the same whether a record or the register shows it."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import chain

import pandas as pd

from gridspares.cleaning.outages import PAPERWORK_DAYS
from gridspares.orders.snapshot import Lookup, Snapshot, is_assumed, rows_of, units_by_class
from gridspares.orders.terms import Terms
from gridspares.tables.declaration import Row, among
from gridspares.tables.orders import RECENT_FAILURES

PAPERWORK = timedelta(PAPERWORK_DAYS)
LEAST_RECENT = timedelta(365)
"""A failure is recent for a lead time, and for at least this long."""
_LONGEST = timedelta(3653)


def recent_failures(now: Snapshot, last: Snapshot, terms: Terms, as_of: date) -> list[Row]:
    """The rows of `recent_failures`, oldest first, with the orders that they had at the last run."""
    swaps, by_id = _Swaps(now, last, as_of), defaultdict[str, list[Row]](list)
    for row in rows_of(last["recent_failures"]):
        by_id[row["asset_id"]] += [row] if row["failed_date"] > as_of else swaps.carried(row)
    for unit in swaps.units_out(as_of - max(terms.longest_lead_time, LEAST_RECENT)):
        known = by_id[unit["asset_id"]]
        # Where ids name positions, one id can fail twice.
        is_another = all(
            each["position_id"] == each["asset_id"] and unit["failed_date"] > each["failed_date"] + PAPERWORK
            for each in known
        )
        if is_another and (unit["empty_since"] is not None or is_recent(unit, terms, as_of)):
            known += swaps.found(unit)
    failures = chain.from_iterable(by_id.values())
    return sorted(failures, key=lambda row: (row["failed_date"], row["asset_id"]))


def is_recent(failure: Row, terms: Terms, as_of: date) -> bool:
    return as_of - failure["failed_date"] <= max(terms.lead_time(failure), LEAST_RECENT)


def _bought(register: Snapshot) -> Counter[str | None]:
    """The spares that have ever been ordered, by voltage class."""
    rows = register["orders"]
    spares = (rows["purpose"] == "stock") & ~rows["action"].isin(["move", "add_mobile"])
    return units_by_class(rows[spares & (rows["state"] != "cancelled")].assign(quantity=1))


class _Swaps:
    """Which units have gone out, what stands in their place, and whether that came from the shelf."""

    def __init__(self, now: Snapshot, last: Snapshot, as_of: date) -> None:
        self._now, self._last, self._as_of = now, last, as_of
        self._positions = now.positions.set_index("asset_id", drop=False)
        self._positions_with = Lookup(now.positions)
        self._last_assets_with = Lookup(last["assets"][["asset_id", "new_positions"]])
        self._stock, self._last_stock = (set(each.stock["asset_id"]) for each in (now, last))
        self._before = last.positions.set_index("asset_id", drop=False)
        records = now["replacements"]
        applied = rows_of(records[records["state"].isin(["applied", "in_register"])])
        self._records = {row["old_asset_id"]: row for row in applied}
        self._taken = units_by_class(last.stock) + _bought(now)
        """By voltage class, the spares that have left the register's stock, and that no swap has claimed."""
        self._taken.subtract(units_by_class(now.stock) + _bought(last))
        for name in self._positions.index.intersection(last.stock["asset_id"]):
            self._taken[self._unit(name)["voltage_class"]] -= 1
        self._successors: set[str] = set()

    def _unit(self, name: str) -> Row:
        return self._positions_with("asset_id", name)[0]

    def units_out(self, retired_since: date) -> Iterator[Row]:
        """Each with its `failed_date`. A unit that is being repaired stands for its own reorder."""
        assets, positions = self._now["assets"], self._positions
        for unit in rows_of(positions[positions["empty_since"].notna() & positions["due_date"].isna()]):
            yield unit | {"failed_date": unit["empty_since"]}
        lately = assets["retired_date"] >= pd.Timestamp(max(retired_since, self._as_of - _LONGEST))
        retired = assets[lately & assets["empty_since"].isna()].sort_values("retired_date", kind="stable")
        outages = (
            self._now["outages"].query("severity == 'major'").merge(retired[["asset_id", "retired_date"]])
        )
        fatal = outages[~(outages["ended_at"] < outages["retired_date"] - PAPERWORK)]
        since = retired["asset_id"].map(fatal.groupby("asset_id")["started_at"].min().to_dict())
        for unit in rows_of(retired.assign(since=since)):
            yield unit | {"failed_date": min(unit["retired_date"], unit["since"] or date.max)}
        # A register that keeps no history drops the row, or gives it the new unit's date.
        dated = assets.set_index("asset_id")["in_service_date"].reindex(self._before.index)
        renewed = (dated > self._before["in_service_date"]) & among(self._before.index, positions.index)
        renewed &= self._before["empty_since"].isna() & (dated >= pd.Timestamp(self._as_of - _LONGEST))
        renewed &= ~self._before["assumed"].str.contains("in_service_date", na=False)
        gone = ~among(self._before.index, assets["asset_id"]) | renewed
        # Assigned first: an empty frame would take on every row of `dated`.
        for unit in rows_of(self._before.assign(since=dated)[gone]):
            day = min(unit["since"] or self._as_of, self._as_of)
            yield unit | {"failed_date": day, "empty_since": None, "retirement_reason": None}

    def found(self, unit: Row) -> list[Row]:
        failure = {name: unit.get(name) for name in RECENT_FAILURES.names} | {"state": "open"}
        if unit["empty_since"] is not None:
            return [failure]
        if (successor := self._successor(failure)) is None:
            return []
        from_shelf = self._from_shelf(failure, successor)
        if not from_shelf and unit["retirement_reason"] not in ("failure", "condition"):
            return []
        return [
            failure | {"position_id": successor, "state": "no_spare_used" if from_shelf is False else "open"}
        ]

    def carried(self, failure: Row) -> list[Row]:
        """Nothing, if its own unit is back or on its way back, or its station has no such position now."""
        name = failure["asset_id"]
        if name in self._positions.index:
            unit = self._unit(name)
            is_another = not is_assumed(unit, "in_service_date") and (
                unit["in_service_date"] >= failure["failed_date"] - PAPERWORK
                and (failure["position_id"] == name or self._has_new_date(unit))
            )
            if not is_another:
                stands_empty = unit["empty_since"] is not None and unit["due_date"] is None
                return [failure | {"position_id": None}] if stands_empty else []
        elif name in self._stock:
            return []
        if failure["position_id"] not in self._positions.index:
            beside = self._beside(failure)
            if not beside:
                # The register may show the old unit gone some days before it shows the new one there.
                return [failure] if self._as_of - failure["failed_date"] <= _LONGEST else []
            successor = self._successor(failure)
            if successor and failure["position_id"] is None:
                self._from_shelf(failure, successor)
            failure = failure | {"position_id": successor or beside[0]["asset_id"]}
        elif failure["state"] == "no_spare_used" and self._claims_a_spare(failure):
            failure = failure | {"state": "open"}
        return [failure]

    def _has_new_date(self, unit: Row) -> bool:
        before = self._before["in_service_date"].get(unit["asset_id"])
        return before is not None and pd.Timestamp(unit["in_service_date"]) > before

    def _beside(self, failure: Row) -> list[Row]:
        rows = self._positions_with("station_id", failure["station_id"])
        return [unit for unit in rows if unit["voltage_class"] == failure["voltage_class"]]

    def _successor(self, failure: Row) -> str | None:
        if record := self._records.get(failure["asset_id"]):
            for name in (record["new_asset_id"], f"{record['new_asset_id']}-R{record['replacement_id']}"):
                if name in self._positions.index:
                    self._successors.add(name)
                    return name
        since = failure["failed_date"] - PAPERWORK
        entered = [
            unit["asset_id"]
            for unit in sorted(self._beside(failure), key=lambda unit: unit["in_service_date"])
            if (unit["in_service_date"] >= since and not is_assumed(unit, "in_service_date"))
            or (self._last.as_of and self._before["station_id"].get(unit["asset_id"]) != unit["station_id"])
        ]
        name = min(
            entered, key=lambda name: (name in self._successors, name in self._before.index), default=None
        )
        self._successors.add(name or "")
        return name

    def _from_shelf(self, failure: Row, successor: str) -> bool | None:
        """None where nothing tells, as in a first run."""
        record = self._records.get(failure["asset_id"], {})
        if successor in self._last_stock or self._claims_a_spare(failure):
            return True
        was = self._last_assets_with("asset_id", successor)
        if self._unit(successor)["purpose"] == "project" or (was and was[0]["new_positions"] is not None):
            return False
        if record.get("used_spare") is not None:
            return record["used_spare"]
        return False if self._last.as_of and failure["asset_id"] in self._before.index and not was else None

    def _claims_a_spare(self, failure: Row) -> bool:
        if found := self._taken[failure["voltage_class"]] > 0:
            self._taken[failure["voltage_class"]] -= 1
        return found
