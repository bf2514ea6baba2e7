"""An invented utility, played through three years by a buyer who does as the list says.

It keeps its own account of what failed and what was ordered, and holds every run to that.
"""

from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pytest

from tests.orders.desk import Records, lines

START, DAYS = date(2026, 1, 12), 3 * 365
DESIGNS = {
    "small": ({"rating_mva": 10, "hv_kv": 33, "lv_kv": 11}, 600_000),
    "large": ({"rating_mva": 20, "hv_kv": 33, "lv_kv": 11}, 1_000_000),
    "grid": ({"rating_mva": 60, "hv_kv": 132, "lv_kv": 33}, 1_900_000),
}
LEAD = timedelta(365)
BUDGETS = (
    {"budget_per_year": 2_000_000},
    {},
    {"budget_per_year": 1_300_000, "budget_carries_over": "true", "budget_start": "2025-04-01"},
    {"budget_per_year": 3_500_000, "budget_covers_reorders": "true"},
)


def fiscal_year(day):
    return day.year - (day.month < 4)


@dataclass
class Order:
    row: str
    action: str
    design: str
    placed: date
    arrives: date
    failed: str | None
    station: str | None
    delivered: bool = False

    @property
    def price(self):
        return DESIGNS[self.design][1]


class Years:
    def __init__(self, folder, seed, planner, visits):
        """`planner` is `Desk` or `Office`. The buyer looks at the list `visits` times."""
        self.rng, self.visits = np.random.default_rng(seed), visits
        self.budget = BUDGETS[seed % len(BUDGETS)]
        self.records = records = Records(stations=4, spares=1)
        for n in range(3):
            records.add_station(f"R{n}", 7, f"R{n}a", built=1975 + 9 * n, **DESIGNS["small"][0])
        for n in range(2):
            records.add_station(f"G{n}", 100, f"G{n}a", f"G{n}b", built=1970 + 15 * n, **DESIGNS["grid"][0])
        settings = "".join(f"{name} = {value}\n" for name, value in self.budget.items())
        settings += 'fiscal_year_start = "04-01"\n'
        for name, (plate, price) in DESIGNS.items():
            fits = f"{plate['hv_kv']}/{plate['lv_kv']} kV"
            settings += (
                f'[designs.{name}]\nrating_mva = {plate["rating_mva"]}\nfits = ["{fits}"]\ncost = {price}\n'
            )
        self.planner = planner(folder, records, settings)
        self.orders, self.failed, self.empty, self.paperwork = [], {}, [], []
        self.standing = {name: row for name, row in records.assets.items() if row["status"] == "in_service"}
        self.shelf = ["SP0"]
        self.seen = Counter()
        """How often each kind of thing happened."""

    def play(self):
        day, unplaced = START, {}
        for _ in range(self.visits):
            results = self.planner.run(day)
            self._check_the_book(results, day)
            listed = lines(results)
            for line in listed[listed["action"] == "reorder"].itertuples():
                assert line.asset_id in self.failed, f"{day}: {line.asset_id} has not failed"
                assert all(each.failed != line.asset_id for each in self.orders), (
                    f"{day}: {line.asset_id} twice"
                )
                assert unplaced.pop(line.asset_id, line.line_id) == line.line_id, f"{day}: another line id"
            assert not unplaced, f"{day}: the reorders for {list(unplaced)} vanished unplaced"
            if len(listed) and self.rng.random() < 0.2:
                self.seen["lists left for later"] += 1
                unplaced = dict(lines(results, "reorder")[["asset_id", "line_id"]].to_numpy().tolist())
            elif len(listed):
                self._follow(listed, day)
                again = self.planner.run(day + timedelta(1))
                assert lines(again).empty, f"{day}: followed, and yet\n{lines(again).to_string()}"
                self._check_the_book(again, day + timedelta(1))
                self._check_that_each_empty_position_has_a_unit_coming(day)
            later = day + timedelta(int(DAYS / self.visits * self.rng.uniform(0.8, 1.2)))
            later += timedelta(2 * ((later.month, later.day) == (3, 31)))  # a list is good for its own year
            self._live(day + timedelta(2), later)
            day = later
        return self.seen

    def _follow(self, listed, day):
        for line in listed.itertuples():
            for _ in range(line.quantity):
                self._place(line, day)
        if "budget_per_year" in self.budget and (listed["action"] == "buy").any():
            years = range(2025 if "budget_start" in self.budget else fiscal_year(day), fiscal_year(day) + 1)
            paid = [each for each in self.orders if fiscal_year(each.placed) in years and not each.station]
            spent = sum(o.price for o in paid if o.action == "buy" or "budget_covers_reorders" in self.budget)
            assert spent <= self.budget["budget_per_year"] * len(years), (
                f"{day}: {spent:,} is over the budget"
            )

    def _place(self, line, day):
        failed = line.asset_id if line.action == "reorder" else None
        waits = failed in self.empty and not self._spare_for(failed) and self.rng.random() < 0.5
        station = self.records.assets[failed]["station_id"] if waits else None
        arrives = day + LEAD + timedelta(int(self.rng.integers(-150, 150)))
        order = Order(f"PO{len(self.orders)}", line.action, line.design, day, arrives, failed, station)
        self.orders.append(order)
        cells = {"ordered_date": day, "price": order.price, "order_id": f"45{len(self.orders):04}"}
        cells = {name: value for name, value in cells.items() if self.rng.random() < 0.5}
        self.records.order(order.row, day + LEAD, station_id=station, **DESIGNS[line.design][0], **cells)
        self.seen[f"{line.action}s" + " entered for a station" * bool(station)] += 1

    def _live(self, first, last):
        for enter in self.paperwork:
            enter()
        self.paperwork = []
        for order in self.orders:
            if not order.delivered and order.arrives <= last:
                self._deliver(order, max(order.arrives, first))
        for _ in range(self.rng.poisson(3 * (last - first).days / 365)):
            working = [name for name in self.standing if name not in self.empty and name in self.known_to_run]
            unit = working[self.rng.integers(len(working))]
            self.failed[unit] = first + timedelta(int(self.rng.integers((last - first).days - 2)))
            self.empty.append(unit)
            self.records.fail(unit, self.failed[unit])
            self.seen["failures"] += 1
        for unit in list(self.empty):
            if (spare := self._spare_for(unit)) and self.rng.random() < 0.75:
                self._swap(unit, spare, last - timedelta(1))

    @property
    def known_to_run(self):
        return set(self.planner.last["pool_units"]["asset_id"])

    def _deliver(self, order, day):
        order.delivered = True
        self.seen["early deliveries" if order.arrives < order.placed + LEAD else "late deliveries"] += 1
        name = order.row
        if self.rng.random() < 0.5:
            name = f"serial {name}"
            self.records.set(
                name, **self.records.assets.pop(order.row) | {"asset_id": name, "order_id": None}
            )
            self.seen["deliveries under a new id"] += 1
        self.records.deliver(name)
        self.records.set(name, station_id=None)
        self.shelf.append(name)
        if order.station and order.failed in self.empty:
            self._swap(order.failed, name, day, "register")

    def _spare_for(self, unit):
        need = self.records.assets[unit]
        rows = [self.records.assets[name] for name in self.shelf]
        rows = [
            row for row in rows if row["hv_kv"] == need["hv_kv"] and row["rating_mva"] >= need["rating_mva"]
        ]
        return min(rows, key=lambda row: row["rating_mva"])["asset_id"] if rows else None

    def _swap(self, old, new, day, how=None):
        self.empty.remove(old)
        self.shelf.remove(new)
        self.standing[new] = self.standing.pop(old)
        is_known = new in set(self.planner.last["pool_spares"]["asset_id"])
        how = how or self.rng.choice(["register", "late", "both", "replace twice"][: 4 if is_known else 2])
        self.seen[f"swaps entered: {how}"] += 1
        for _ in range({"both": 1, "replace twice": 2}.get(how, 0)):
            self.planner.replace(old, new, day)
        if how in ("register", "both"):
            self.records.swap(old, new, day)
        else:
            self.paperwork.append(lambda: self.records.swap(old, new, day))

    def _check_the_book(self, results, day):
        book = results["orders"]
        # Of like orders that were placed together, nothing tells which was for which line.
        truth = Counter((each.action, each.design, each.failed or "") for each in self.orders)
        truth += Counter(("delivered" if each.delivered else "on_order", each.price) for each in self.orders)
        found = Counter(zip(book["action"], book["design"], book["replaces"].fillna(""), strict=True))
        found += Counter(zip(book["state"], book["price"], strict=True))
        assert found == truth, f"{day}: the book has {found - truth} in place of {truth - found}"
        committed = results["spending"].query(f"fiscal_year == {fiscal_year(day)}")["committed"].sum()
        own = [
            each for each in self.orders if fiscal_year(each.placed) == fiscal_year(day) and not each.station
        ]
        assert committed == pytest.approx(sum(each.price for each in own)), f"{day}: {committed:,} committed"
        assert not results["pool_units"]["start_years"].notna().any(), f"{day}: a reorder made a new position"
        assert len(results["pool_units"]) == len(self.standing), f"{day}: a position was lost or doubled"

    def _check_that_each_empty_position_has_a_unit_coming(self, day):
        rows = [self.records.assets[name] for name in self.shelf]
        rows += [self.records.assets[each.row] for each in self.orders if not each.delivered]
        for need in (self.records.assets[name] for name in self.empty):

            def as_large(units, need=need):
                return sum(
                    u["hv_kv"] == need["hv_kv"] and u["rating_mva"] >= need["rating_mva"] for u in units
                )

            waiting = as_large(self.records.assets[name] for name in self.empty)
            assert as_large(rows) >= waiting, f"{day}: nothing is coming for {need['asset_id']}"
