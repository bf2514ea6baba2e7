"""The positions that need transformers: their units, how those fail, and the stations that they stand in."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from gridspares.model.life import LifeLaw
from gridspares.model.money import discount_factors
from gridspares.units import HOURS_PER_YEAR, FloatArray, IntArray

Covariance = tuple[tuple[float, float], tuple[float, float]]
CERTAIN: Covariance = ((0.0, 0.0), (0.0, 0.0))

# exp(−700) is still a number, and survival below it is none.
FATAL_HAZARD = 700.0


@dataclass(frozen=True)
class Ageing:
    """How one kind of unit fails, and when it is renewed on plan."""

    life: LifeLaw
    chance_rate_per_year: float
    retirement_age_years: float = math.inf
    hazard_factor: float = 1.0
    """Scales wear and chance alike."""
    log_covariance: Covariance = CERTAIN
    """Uncertainty of the logs of the law's two parameters. Only the simulator draws from it."""
    hazard_log_sd: float = 0.0
    """Doubt: each history scales wear and chance by exp(sd·z − sd²/2), with one normal z for all units."""
    minor_rate_per_year: float = 0.0
    minor_repair_hours: float = 0.0

    @property
    def minor_share(self) -> float:
        """The share of the time that a unit in service is out for minor repairs."""
        return self.minor_rate_per_year * self.minor_repair_hours / HOURS_PER_YEAR

    def wear(self, age_years: ArrayLike, within_years: ArrayLike) -> FloatArray:
        """A position's cumulative hazard of wear. Each planned retirement sets its age back to 0."""
        age, t = np.asarray(age_years, dtype=float), np.asarray(within_years, dtype=float)
        limit = self.retirement_age_years
        if math.isinf(limit):
            return self._wear_between(age, age + t)
        age = np.where(age >= limit, 0.0, age)
        lives, rest = np.divmod(np.maximum(age + t - limit, 0.0), limit)
        first = self._wear_between(age, np.minimum(age + t, limit))
        return first + lives * self._wear_between(0.0, limit) + self._wear_between(0.0, rest)

    def hazard(self, age_years: ArrayLike, within_years: ArrayLike) -> FloatArray:
        """The cumulative hazard of wear and chance together."""
        chance = self.hazard_factor * self.chance_rate_per_year * np.asarray(within_years)
        return self.wear(age_years, within_years) + chance

    def failure_probability(self, age_years: ArrayLike, within_years: ArrayLike) -> FloatArray:
        return -np.expm1(-self.hazard(age_years, within_years))

    def _wear_between(self, start: ArrayLike, end: ArrayLike) -> FloatArray:
        # Far past a steep law's end of life both logs overflow: such a unit fails at once.
        with np.errstate(over="ignore", invalid="ignore"):
            wear = self.life.log_survival(start) - self.life.log_survival(end)
        return np.where(np.greater(end, start), np.fmin(self.hazard_factor * wear, FATAL_HAZARD), 0.0)


@dataclass(frozen=True)
class Columns:
    """Arrays of one length."""

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def take(self, rows: np.ndarray) -> Self:
        return replace(self, **{field.name: getattr(self, field.name)[rows] for field in fields(self)})


@dataclass(frozen=True)
class Units(Columns):
    """One entry a position."""

    asset_id: np.ndarray
    age_years: FloatArray
    rating_mva: FloatArray
    """What a spare must match."""
    capacity_mw: FloatArray
    """What it carries while a sister is out."""
    fit_group: np.ndarray
    region: np.ndarray
    owner: np.ndarray
    station: IntArray
    bank: IntArray
    """Units with one number are in series. A three-phase unit has a number of its own."""
    ageing: IntArray
    pool: IntArray
    """Like `station` and `ageing`, an index into the process."""
    install_years: FloatArray
    out_years: FloatArray
    """How long it has stood empty; NaN while in service."""
    repair_years: FloatArray
    """When an empty position's own unit comes, from repair or from an order for it, at `age_years`; else NaN.
    It stands for the position's order."""
    reorders: np.ndarray
    """By need, whether an empty position with no such unit orders one at the start. If not, and always under
    first come, it does so only where the stock that it joins has no unit left for it."""
    lends: np.ndarray
    """Whether its unit may be borrowed."""
    start_years: FloatArray
    """When it is built, with a unit of `age_years`. Until then it has no capacity, and cannot fail."""
    renewal_years: FloatArray
    """When the unit there now is renewed on plan, with no outage and no spare; infinite for never."""
    hazard_factor: FloatArray
    successor_factor: FloatArray
    """These scale the hazard of the unit there now, and of those that follow it."""

    @property
    def empty(self) -> IntArray:
        """The positions that wait for a spare now, in order of failure."""
        out = np.flatnonzero(~np.isnan(self.out_years) & np.isnan(self.repair_years))
        return out[np.argsort(-self.out_years[out], kind="stable")]

    @property
    def bank_capacity_mw(self) -> FloatArray:
        """What is lost while each unit is out."""
        bank = np.unique(self.bank, return_inverse=True)[1]
        return np.bincount(bank, self.capacity_mw)[bank].astype(float)


@dataclass(frozen=True)
class Stations(Columns):
    """One entry a station, or a voltage class of a station that has several."""

    station_id: np.ndarray
    peak_load_mw: FloatArray
    transfer_mw: FloatArray
    load_growth: FloatArray
    interruption_cost_per_mwh: FloatArray
    emergency_cost_per_mwh: FloatArray
    emergency_years: FloatArray
    """Infinite where there is no emergency supply."""
    emergency_mw: FloatArray
    load_curves: np.ndarray
    """Of tuples."""
    customers: FloatArray
    """NaN where they are not known."""

    def peaks(self, years: int) -> FloatArray:
        """By station and year."""
        return self.peak_load_mw[:, None] * (1 + self.load_growth[:, None]) ** np.arange(years)


@dataclass(frozen=True)
class Horizon:
    years: int
    discount_rate: float

    def discounts(self, *, mid_year: bool = False) -> FloatArray:
        return discount_factors(self.discount_rate, self.years, mid_year=mid_year)

    def levelled(self, present_value: float) -> float:
        """The same sum at the start of each year of the horizon, with this present value."""
        return present_value / float(self.discounts().sum())


@dataclass(frozen=True)
class Positions:
    """Some units, with all that says when they fail and what that costs."""

    units: Units
    stations: Stations
    ageings: tuple[Ageing, ...]
    horizon: Horizon

    def by_ageing(self, name: str) -> FloatArray:
        """Each unit's value of one of `Ageing`'s numbers."""
        return np.array([getattr(ageing, name) for ageing in self.ageings], dtype=float)[self.units.ageing]

    def cumulative_hazards(self, within_years: FloatArray) -> FloatArray:
        """By time and position, were it in service now, with no doubt.

        With a renewal at r, it is factor·H(age, min(t, r)) + successor's factor·H(0, max(t − r, 0)).
        """
        units, times = self.units, within_years[:, None]
        hazard = np.zeros((len(times), len(units)))
        for index in np.unique(units.ageing):
            ageing, own = self.ageings[index], units.ageing == index
            until = np.minimum(times, units.renewal_years[own])
            served = np.maximum(until - units.start_years[own], 0.0)
            hazard[:, own] = units.hazard_factor[own] * ageing.hazard(units.age_years[own], served)
            if (until < times).any():
                hazard[:, own] += units.successor_factor[own] * ageing.hazard(0.0, times - until)
        return hazard

    def failure_probabilities(self, within_years: float) -> FloatArray:
        """Each position's chance of at least one failure, likewise."""
        return -np.expm1(-self.cumulative_hazards(np.array([float(within_years)]))[0])


def first_full_year(lead_time_years: float) -> int:
    """The index of the first year that starts with an order placed now already delivered."""
    return math.ceil(lead_time_years - 1e-9)


def objects(values: Iterable[object]) -> np.ndarray:
    """A flat array, even of tuples."""
    return np.fromiter(values, dtype=object)
