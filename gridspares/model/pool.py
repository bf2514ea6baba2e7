"""What a run knows about one pool: the input of every engine's adapter."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Literal

import pandas as pd

from gridspares.model.assumptions import Assumptions
from gridspares.model.life import LifeLaw
from gridspares.tables.instructions import DECISIONS, OWN_PLANS
from gridspares.tables.orders import ORDERS, RECENT_FAILURES
from gridspares.tables.pools import EVENT_LOSSES
from gridspares.units import FloatArray

Basis = Literal["fitted", "pooled", "prior"]


@dataclass(frozen=True)
class Reliability:
    """How a pool's units fail, as fitted."""

    life: LifeLaw
    """Wear alone."""
    chance_rate_per_year: float
    """Failures that need a spare and do not depend on age."""
    major_rate_per_year: float
    """All failures that need a spare, for the methods that have no ageing."""
    minor_rate_per_year: float
    minor_repair_hours: float
    basis: Basis
    life_log_covariance: tuple[tuple[float, float], tuple[float, float]] = ((0.0, 0.0), (0.0, 0.0))
    """Uncertainty of (log shape, log scale), or of (log mean, log sd)."""
    component_failures: Mapping[str, int] = field(default_factory=dict)
    """Forced outages in the pool by `outages.component`, as the user spells it."""
    hazard_log_sd: float = 0.0
    """Doubt: the deviation of the log of a lognormal factor, of mean 1, on the whole major hazard."""
    planned_removal_factor: float = 1.0
    """How far the hazard would rise if planned removals were failures. Above 1 only where they are many."""
    rte_level_factor: float | None = None
    """The hazard at RTE's level, over this one. None unless the pool rests on the default prior."""


@dataclass(frozen=True)
class Logistics:
    """What all pools share: `designs`, `depots`, `pool_mobile_units`, the order book and the events."""

    designs: pd.DataFrame = field(default_factory=pd.DataFrame)
    depots: pd.DataFrame = field(default_factory=pd.DataFrame)
    mobile_units: pd.DataFrame = field(default_factory=pd.DataFrame)
    orders: pd.DataFrame = field(default_factory=ORDERS.frame)
    recent_failures: pd.DataFrame = field(default_factory=RECENT_FAILURES.frame)
    own_plans: pd.DataFrame = field(default_factory=OWN_PLANS.frame)
    decisions: pd.DataFrame = field(default_factory=DECISIONS.frame)
    event_losses: pd.DataFrame = field(default_factory=EVENT_LOSSES.frame)


@dataclass(frozen=True)
class Pool:
    region: str
    name: str
    voltage_class: str
    as_of: date
    units: pd.DataFrame
    """Its rows of `pool_units`, perhaps none. Each also has its `hazard_factor`."""
    stations: pd.DataFrame
    """One row for each station in `units`: station_id, and this pool's part of its peak_load_mw and
    transfer_mw; then, null where it has none of its own, interruption_cost_per_mwh, layout, and
    load_curve (a tuple of shares of the peak, from metered load)."""
    spares: pd.DataFrame
    """Its rows of `pool_spares`."""
    spare_rating_mva: float
    """The rating that covers 95% of the units."""
    reliability: Reliability
    logistics: Logistics = field(default_factory=Logistics)
    repair_share: float = 0.0
    """The share of chance failures whose unit is repaired: as given, or else as fitted."""
    repair_years: float = 1.0
    """From such a failure until its unit is usable again."""

    @property
    def scope(self) -> dict[str, str | None]:
        """The columns that mark a row of results as this pool's."""
        return {"region": self.region, "pool": self.name, "voltage_class": self.voltage_class or None}

    @property
    def first_year(self) -> int:
        """Planning years start on the as-of date, and each is named for the calendar year it starts in."""
        return self.as_of.year

    @property
    def spares_on_order(self) -> int:
        return int(self.spares["on_order"].sum())

    @property
    def spares_on_hand(self) -> int:
        return len(self.spares) - self.spares_on_order

    def as_it_stands(self) -> "Pool":
        """Without the positions that are yet to come, for a method that has no dates."""
        if "start_years" not in self.units or self.units["start_years"].isna().all():
            return self
        units = self.units[self.units["start_years"].isna()].reset_index(drop=True)
        stations = self.stations[self.stations["station_id"].isin(units["station_id"])]
        return replace(self, units=units, stations=stations.reset_index(drop=True))

    def load_curves(self, settings: Assumptions) -> list[tuple[float, ...]]:
        """Each station's load curve, in shares of its peak."""
        return [own if isinstance(own, tuple) else settings.load_curve for own in self.stations["load_curve"]]

    def interruption_costs(self, settings: Assumptions) -> FloatArray:
        """Each station's cost of unserved energy."""
        own = self.stations["interruption_cost_per_mwh"].astype(float)
        return own.fillna(settings.interruption_cost_per_mwh).to_numpy()
