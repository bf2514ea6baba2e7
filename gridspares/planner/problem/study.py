"""The study file of the fleet planner."""

import math
from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gridspares.engines.keys import check_given_together, check_names_differ
from gridspares.limits import MAX_EVENT_RATE, MAX_EVENTS, MAX_SPARES
from gridspares.model.life import LifeLaw
from gridspares.model.load import LoadShape
from gridspares.planner.problem.positions import CERTAIN
from gridspares.schema import (
    Count,
    Growth,
    Model,
    NonNegative,
    Number,
    Positive,
    Share,
    SimulationRuns,
    Spares,
    Years,
    nearest,
)
from gridspares.units import HOURS_PER_YEAR

Age = Annotated[NonNegative, Field(le=200)]
RiskLimit = Annotated[Positive, Field(ge=1e-9, le=1)]
FitShare = Annotated[Positive, Field(le=1)]
Days = Annotated[NonNegative, Field(le=3650)]
Dispatch = Literal["first_come", "need"]
StationsToRestore = Annotated[Count, Field(le=50)]


class Station(Model):
    station_id: str
    peak_load_mw: NonNegative
    """In the first year."""
    transfer_mw: NonNegative = 0
    """Load that neighbouring stations can take over."""
    interruption_cost_per_mwh: NonNegative | None = None
    """Its own cost of unserved energy."""
    load_curve: LoadShape | None = None
    """Its own load curve."""
    region: str = ""
    emergency_mw: NonNegative | None = None
    """Its own limit on emergency supply."""
    customers: NonNegative | None = None


class Unit(Model):
    asset_id: str
    station_id: str
    age_years: Age
    rating_mva: Positive
    effective_age_years: Age | None = None
    """Age by condition tests. It takes the place of `age_years`."""
    out_days: NonNegative | None = None
    """How long its position has stood empty, if it is out now."""
    repair_years: NonNegative | None = None
    """If it is out now for repair, the time until it is back. First come, it then takes no spare."""
    renewal_years: NonNegative | None = None
    """The time until its planned replacement."""
    fit_group: str = ""
    emergency_rating_mva: Positive | None = None
    phases: Literal[1, 3] = 3
    bank: str | int | None = None
    """The single-phase units of one station and bank are in series."""
    hazard_factor: Positive = Field(1, le=1000)


class Design(Model):
    name: str
    rating_mva: Positive
    fits: tuple[str, ...] | None = None
    """The fit groups; by default all."""
    cost: NonNegative
    lead_time_years: Positive | None = Field(None, le=20)


class Depot(Model):
    name: str
    transport_days: dict[str, Days]
    """By region. A region that is not named is not served."""


class OfStock(Model):
    """Either name may be left out where there is only one."""

    design: str | None = None
    depot: str | None = None


class Spare(OfStock):
    quantity: Spares = 1
    due_years: NonNegative = 0
    """The time until it arrives, if it is on order."""
    age_years: Age = 0
    """The age at which it enters service."""


class Move(Model):
    design: str | None = None
    from_depot: str
    to_depot: str
    quantity: Spares = 1


class Mobile(Model):
    rating_mva: Positive
    fits: tuple[str, ...] | None = None
    """The fit groups; by default all."""


class MobileUnits(Mobile):
    depot: str | None = None
    quantity: Count = Field(1, le=1000)
    due_years: NonNegative = 0


class MobileOnOffer(Mobile):
    cost_per_year: NonNegative
    cost: NonNegative | None = None
    """Its price, for a budget. By default, the price whose annuity over `spare_life_years` that is."""


class Order(OfStock):
    year: Years
    """It is placed at the start of this year; the first is 1."""
    quantity: Spares


class Delivery(Model):
    due_years: NonNegative
    """The time until it arrives."""
    quantity: Spares = 1


class Event(Model):
    name: str
    rate_per_year: NonNegative = Field(le=MAX_EVENT_RATE)
    loss: dict[str, Share]
    """By station, the chance that each unit in service there is lost."""


class FleetStudy(Model):
    years: Years
    """The planning horizon."""
    spares_on_hand: Spares | None = None
    spares_on_order: tuple[Delivery, ...] = ()
    """Units already bought and not yet delivered."""
    designs: tuple[Design, ...] | None = Field(None, min_length=1)
    depots: tuple[Depot, ...] | None = Field(None, min_length=1)
    spares: tuple[Spare, ...] | None = None
    fit_rating_share: FitShare = 1
    moves: tuple[Move, ...] = ()
    move_cost: NonNegative | None = None
    mobile_units: tuple[MobileUnits, ...] = ()
    mobile_offer: MobileOnOffer | None = None
    mobile_days: Days | None = None
    lead_time_years: Positive = Field(le=20)
    install_days: NonNegative = Field(le=3650)
    chance_rate_per_year: NonNegative = Field(0, le=10)
    """Failures that do not depend on age."""
    life: LifeLaw
    hazard_log_sd: NonNegative = Field(0, le=2)
    """Doubt: the deviation of the log of a factor of mean 1 on every unit's wear and chance."""
    minor_rate_per_year: NonNegative = 0
    minor_repair_hours: Positive | None = None
    planned_retirement_age_years: Positive | None = None
    """A unit that reaches this age is renewed with no outage and no spare."""
    load_curve: LoadShape
    load_growth: Growth = 0
    power_factor: Positive = Field(1, le=1)
    discount_rate: Share
    interruption_cost_per_mwh: NonNegative
    emergency_days: NonNegative | None = None
    """How long a failure costs the interruption cost before emergency supply takes over."""
    emergency_cost_per_mwh: NonNegative | None = None
    emergency_mw: NonNegative | None = None
    dispatch: Dispatch = "first_come"
    count_response_cost: bool = False
    """Whether the total has the response cost under first come too."""
    swap_cost: NonNegative | None = None
    empty_position_cost_per_day: NonNegative = 0
    repair_share: Share = 0
    repair_years: NonNegative | None = Field(None, le=20)
    relocation_days: Days | None = None
    relocation_cost: NonNegative | None = None
    events: tuple[Event, ...] = Field((), max_length=MAX_EVENTS)
    spare_cost: NonNegative | None = None
    spare_life_years: Positive
    risk_limit: RiskLimit | None = None
    """The highest shortage probability allowed in a year that an order can reach."""
    max_spares: Spares | None = None
    """The most spares that the best plan may own."""
    budget_per_year: NonNegative | None = None
    """The most that the best plan may spend on extra spares in one year."""
    budget_carries_over: bool = False
    budget_covers_reorders: bool = False
    must_restore_stations: StationsToRestore = 0
    failure_cost: NonNegative | None = None
    """What a failure costs beyond the new unit and the lost load. With it, renewals are weighed."""
    plan_renewals: bool = False
    renewals_per_year: Count | None = None
    orders: tuple[Order, ...] | None = None
    """The plan to price. Without this key the best one is found."""
    sensitivity: bool = False
    """Whether to plan again with each main assumption halved and doubled."""
    simulation_runs: SimulationRuns = 0
    seed: Count = 0
    lead_time_sd_years: NonNegative = Field(0, le=20)
    """The simulator draws each lead time from a lognormal law with this deviation."""
    life_log_covariance: tuple[tuple[Number, Number], tuple[Number, Number]] = CERTAIN
    """The simulator draws (log shape, log scale), or (log mean, log sd), with this covariance."""
    stations: tuple[Station, ...] = Field(min_length=1)
    units: tuple[Unit, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _ids_match(self) -> Self:
        known = Counter(station.station_id for station in self.stations)
        for key, ids in (("stations", known), ("units", Counter(unit.asset_id for unit in self.units))):
            name, times = ids.most_common(1)[0]
            if times > 1:
                raise ValueError(f'"{key}" lists "{name}" {times} times. Give each its own id')
        for unit in self.units:
            if unit.station_id not in known:
                raise ValueError(
                    f'"units": {unit.asset_id} has station_id "{unit.station_id}", which is not in '
                    f'"stations". {nearest(unit.station_id, known)}'
                )
        check_names_differ("events", (event.name for event in self.events))
        if sum(event.rate_per_year for event in self.events) > MAX_EVENT_RATE:
            raise ValueError(f'"events": their rates add up to more than {MAX_EVENT_RATE} a year')
        for event in self.events:
            for name in (name for name in event.loss if name not in known):
                raise ValueError(
                    f'"events": {event.name} has a loss at "{name}", which is not in "stations". '
                    f"{nearest(name, known)}"
                )
        return self

    @model_validator(mode="after")
    def _each_thing_is_said_once(self) -> Self:
        if (self.spare_cost is None) == (self.designs is None):
            raise ValueError('give either "spare_cost", or "designs" with a cost each')
        if self.spares is not None and (self.spares_on_hand or self.spares_on_order):
            raise ValueError(
                '"spares" replaces "spares_on_hand" and "spares_on_order". Give one or the other'
            )
        if (self.spares, self.spares_on_hand, self.designs, self.depots) == (None,) * 4:
            raise ValueError('"spares_on_hand" is missing')
        check_names_differ("designs", (design.name for design in self.designs or ()))
        check_names_differ("depots", (depot.name for depot in self.depots or ()))
        return self

    @model_validator(mode="after")
    def _keys_have_what_they_need(self) -> Self:
        limited = self.emergency_mw is not None or any(s.emergency_mw is not None for s in self.stations)
        for key, used, needed in (
            ("minor_rate_per_year", self.minor_rate_per_year, "minor_repair_hours"),
            ("mobile_units", self.mobile_units, "mobile_days"),
            ("mobile_offer", self.mobile_offer, "mobile_days"),
            ("emergency_mw", limited, "emergency_days"),
            ("plan_renewals", self.plan_renewals, "failure_cost"),
            ("repair_share", self.repair_share, "repair_years"),
            ("relocation_days", self.relocation_days is not None, "relocation_cost"),
            ("relocation_cost", self.relocation_cost is not None, "relocation_days"),
        ):
            if used and getattr(self, needed) is None:
                raise ValueError(f'"{key}" needs "{needed}" as well')
        if self.minor_rate_per_year * (self.minor_repair_hours or 0) > HOURS_PER_YEAR / 4:
            raise ValueError('"minor_rate_per_year" × "minor_repair_hours" is over a quarter of the year')
        for unit in self.units:
            if unit.phases == 1 and unit.bank is None:
                raise ValueError(f'"units": {unit.asset_id} has phases = 1, and needs a "bank"')
            if unit.repair_years is not None and unit.out_days is None:
                raise ValueError(f'"units": {unit.asset_id} has "repair_years", and needs "out_days"')
        return self

    @model_validator(mode="after")
    def _the_response_suits_the_dispatch(self) -> Self:
        if self.dispatch == "need":
            return self
        for key in ("repair_share", "repair_years", "relocation_days", "relocation_cost", "events"):
            if getattr(self, key) != type(self).model_fields[key].default:
                raise ValueError(f'"{key}" needs dispatch = "need"')
        for key in ("swap_cost", "empty_position_cost_per_day"):
            if getattr(self, key) != type(self).model_fields[key].default and not self.count_response_cost:
                raise ValueError(f'"{key}" needs dispatch = "need", or count_response_cost = true')
        return self

    @model_validator(mode="after")
    def _options_fit_together(self) -> Self:
        check_given_together(self.emergency_days, self.emergency_cost_per_mwh)
        for order in self.orders or ():
            if order.year > self.years:
                raise ValueError(f'"orders" has year {order.year}, but years run from 1 to {self.years}')
        for key in ("orders", "spares_on_order", "spares"):
            if sum(entry.quantity for entry in getattr(self, key) or ()) > MAX_SPARES:
                raise ValueError(f'"{key}" adds up to more than {MAX_SPARES:,} units')
        (first, shared), (mirrored, second) = self.life_log_covariance
        valid = 0 <= first <= 4 and 0 <= second <= 4 and shared**2 <= first * second * (1 + 1e-9)
        if not (valid and math.isclose(shared, mirrored)):
            raise ValueError(
                '"life_log_covariance" should be symmetric, with variances from 0 to 4 and a correlation '
                "from −1 to 1"
            )
        return self
