"""What the designs and the settings say of an order: its design, price and lead time, and what it fits."""

import json
import math
from datetime import timedelta
from functools import cache
from typing import Any

from gridspares.model.assumptions import PRICE_EXPONENT
from gridspares.orders.snapshot import Lookup, Snapshot, rows_of
from gridspares.pools.matching import DEFAULT_FIT_RATING_SHARE
from gridspares.settings.record import planner_setting
from gridspares.tables.declaration import PoolKey, Row
from gridspares.units import DAYS_PER_YEAR


class Terms:
    def __init__(self, now: Snapshot) -> None:
        self._now = now
        self._by_pool = cache(lambda name: planner_setting(now["settings"], name))
        self._designs = {row["design"]: row for row in rows_of(now["designs"])}
        self._pools = {(row["region"], row["pool"]): row for row in rows_of(now["pools"])}
        self._held = dict(zip(now["pool_spares"]["asset_id"], now["pool_spares"]["design"], strict=True))
        self._routes = set(zip(now["depots"]["depot"], now["depots"]["serves_region"], strict=True))
        units_with = Lookup(now["pool_units"])
        self._place = cache(lambda name: next(iter(units_with("asset_id", name)), None))
        self._main_pool = cache(self._find_main_pool)

    def design_of(self, unit: Row) -> str | None:
        """A spare's own; for any other unit, the nearest on offer in its voltage class."""
        if unit["asset_id"] in self._held:
            return self._held[unit["asset_id"]]
        units = self._now["pool_units"]
        groups = set(
            units.loc[units["voltage_class"].fillna("") == (unit["voltage_class"] or ""), "fit_group"]
        )
        distance = {
            name: abs(design["rating_mva"] - unit["rating_mva"])
            for name, design in self._designs.items()
            if design["on_offer"] and groups.intersection(json.loads(design["fits"]))
        }
        return min(distance, key=distance.__getitem__, default=None)

    def price(self, order: Row) -> float:
        if order["action"] == "add_mobile":
            return self.setting("mobile_cost", order) or 0.0
        if (cost := self._designs.get(order["design"], {}).get("cost")) is not None:
            return cost
        share = order["rating_mva"] / self._pools[self._pool(order)]["spare_rating_mva"]
        return self.setting("spare_cost", order) * share**PRICE_EXPONENT

    def lead_time(self, unit: Row) -> timedelta:
        years = self._designs.get(unit.get("design"), {}).get("lead_time_years")
        # Rounded down, so that an order of a fiscal year's first day does not fall in the year before.
        return timedelta(math.floor((years or self.setting("lead_time_years", unit)) * DAYS_PER_YEAR))

    @property
    def longest_lead_time(self) -> timedelta:
        years = [design["lead_time_years"] for design in self._designs.values()]
        years += self._by_pool("lead_time_years").values()
        return timedelta(math.floor(max(filter(None, years), default=0) * DAYS_PER_YEAR))

    def fits(self, order: Row, position_id: str) -> bool:
        """Whether the order's design fits that position, from a depot that serves it."""
        design, place = self._designs.get(order["design"]), self._place(position_id)
        if design is None or place is None:
            return False
        share = self.setting("fit_rating_share", place) or DEFAULT_FIT_RATING_SHARE
        return (
            (order["depot"], place["region"]) in self._routes
            and design["rating_mva"] >= share * place["rating_mva"] * (1 - 1e-9)
            and place["fit_group"] in json.loads(design["fits"])
        )

    def setting(self, name: str, unit: Row) -> Any:
        return self._by_pool(name).get(self._pool(unit))

    def _pool(self, unit: Row) -> PoolKey:
        return self._main_pool((unit["region"], unit["pool"]), unit["voltage_class"])

    def _find_main_pool(self, own: PoolKey, voltage_class: str | None) -> PoolKey:
        """Its own; or if that has no positions, as at a central store, the largest of its voltage class."""

        def rank(key: PoolKey) -> tuple[bool, bool, bool, int]:
            positions, alike = (
                self._pools[key]["positions"],
                self._pools[key]["voltage_class"] == voltage_class,
            )
            return key == own and positions > 0, alike and positions > 0, key == own, positions

        return max(self._pools, key=rank)
