"""Where transformers come from: stocks, the spares in them, mobile units, and a plan's additions."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from gridspares.planner.problem.positions import Columns
from gridspares.units import FloatArray, IntArray


@dataclass(frozen=True)
class Stock:
    """One design at one depot. A study with neither has one stock, with no names."""

    design: str | None
    depot: str | None
    rating_mva: float
    fits: frozenset[str]
    transport_years: Mapping[str, float]
    """To each region that the depot serves."""
    price: float
    carrying_cost: float
    """A year of holding one ordered spare."""
    lead_time_years: float
    on_offer: bool = True
    """Whether a plan, or a position that finds no spare, may order one."""
    move_cost: float | None = None
    """Of taking one spare from here to another depot; None if the plan may not."""
    owner: str | None = None
    has_shelf: bool = True
    """False where no depot serves: a position there can only wait for a unit of its own."""

    @property
    def can_be_bought(self) -> bool:
        return self.on_offer and self.has_shelf


@dataclass(frozen=True)
class Spares(Columns):
    """One entry a unit on hand or on order."""

    asset_id: np.ndarray
    stock: IntArray
    due_years: FloatArray
    """0 on hand."""
    age_years: FloatArray
    """At which it enters service."""


@dataclass(frozen=True)
class MobileUnit:
    depot: str | None
    rating_mva: float
    capacity_mw: float
    fits: frozenset[str]
    regions: frozenset[str]
    deploy_years: float
    due_years: float = 0.0
    """When it is first free."""
    asset_id: str | None = None
    price: float = 0.0
    yearly_cost: float = 0.0
    """These two are of one that a plan adds."""


@dataclass(frozen=True)
class Plan:
    ordered: IntArray
    """By stock and year: the extra spares ordered up to and including that year."""
    location: IntArray
    """The stock that each of the process's spares is in, after any move."""
    mobiles: IntArray
    """How many of each mobile offer are added, at the start."""

    @property
    def quantities(self) -> IntArray:
        """By stock and year: the spares ordered in that year."""
        quantities = self.ordered.copy()
        quantities[:, 1:] -= self.ordered[:, :-1]
        return quantities

    def with_orders(self, stock: int, ordered: IntArray | int) -> "Plan":
        changed = self.ordered.copy()
        changed[stock] = ordered
        return replace(self, ordered=changed)

    def with_move(self, spare: int, stock: int) -> "Plan":
        changed = self.location.copy()
        changed[spare] = stock
        return replace(self, location=changed)

    def with_mobile(self, offer: int, more: int) -> "Plan":
        changed = self.mobiles.copy()
        changed[offer] += more
        return replace(self, mobiles=changed)

    def same_as(self, other: "Plan") -> bool:
        return all(
            np.array_equal(a, b) for a, b in zip(vars(self).values(), vars(other).values(), strict=True)
        )
