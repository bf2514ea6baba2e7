"""When to renew a unit before it fails: age replacement, discounted continuously at δ = ln(1 + i).

Let c be the price of a unit, K what a failure costs beyond it, and h and S a unit's hazard and survival. A
position whose units are each renewed at their best age costs, for ever, the yearly rate

    γ = min over T of (c + K·∫₀ᵀ h·S·exp(−δt) dt) / ∫₀ᵀ S·exp(−δt) dt.

Keeping the unit there now for another year puts all that off, and risks K·h. So its best age is where
K·h = γ, and renewing it at time t saves ∫ₜ^∞ (K·h − γ)·S·exp(−δs) ds against running it to failure.

A renewal ordered at the start of a planning year happens a lead time later.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import exprel

from gridspares.planner.problem.positions import Ageing
from gridspares.planner.problem.process import Process
from gridspares.planner.problem.station_loss import cost_of_outages
from gridspares.planner.search.schedule import NEVER
from gridspares.units import FloatArray, IntArray

OLDEST_YEARS = 200.0
"""A best age beyond this is never."""
UNITS_AT_ONCE = 1_000
_AGES = np.linspace(0.0, OLDEST_YEARS, 2001)[1:]
# Both grids reach past any life, in steps that widen as survival and the discount fall.
_LIFE = np.append(0.0, np.geomspace(0.05, 5_000.0, 500))
_FUTURE = np.cumsum(0.5 * 1.09 ** np.arange(80))


@dataclass(frozen=True)
class Advice:
    """By unit."""

    best_age_years: FloatArray
    """NaN for never."""
    year: IntArray
    """In which to order its successor; NEVER also where that is beyond the horizon."""
    saving_pv: FloatArray
    """Of renewing it in its best year, even one beyond the horizon."""
    failure_cost: FloatArray
    """The K that the advice rests on."""


@dataclass(frozen=True)
class RenewalTerms:
    """By pool."""

    failure_cost: FloatArray
    planned: np.ndarray
    """Whether the renewals that pay are made, and not only advised."""
    age_limit: FloatArray
    per_year: FloatArray


@dataclass(frozen=True)
class Renewals:
    before: Process
    """With none of them made."""
    loss: FloatArray
    """By unit: the expected cost of the load that its failure would lose."""
    failure_cost: FloatArray
    """With that loss."""
    advice: Advice
    order_year: IntArray
    per_year: FloatArray
    forgone: np.ndarray | None = None
    """By unit: whether the plan would follow the advice, but for a decision to keep it."""

    def with_outages(self, outage_years: FloatArray) -> "Renewals":
        """The same renewals, valued for outages of other lengths, as when a budget leaves fewer spares."""
        loss = np.maximum(cost_of_outages(self.before, outage_years), 0.0)
        failure_cost = self.failure_cost - self.loss + loss
        return replace(self, loss=loss, failure_cost=failure_cost, advice=advise(self.before, failure_cost))

    @property
    def prices(self) -> FloatArray:
        return self.before.prices[self.before.own_stock[self.before.kind]]

    @property
    def outlays(self) -> FloatArray:
        made = self.order_year != NEVER
        return np.bincount(self.order_year[made], self.prices[made], self.before.horizon.years).astype(float)


def renewal_prices(process: Process) -> FloatArray:
    """By unit."""
    return process.prices[process.own_stock[process.kind]]


def renewal_lead_times(process: Process) -> FloatArray:
    """By unit."""
    return process.lead_times[process.own_stock[process.kind]]


def advise(process: Process, failure_cost: FloatArray) -> Advice:
    """Units that are out now, or whose renewal is already planned, get never."""
    units, lead = process.units, renewal_lead_times(process)
    best_age, year, saving = np.full(len(units), np.nan), np.full(len(units), NEVER), np.zeros(len(units))
    at_risk = np.flatnonzero(_renewable(process) & (failure_cost * units.hazard_factor > 0))
    for ageing, places in _by_ageing(process, at_risk):
        own = at_risk[places]
        rate = _cost_rate(process, ageing, failure_cost, own)
        with np.errstate(over="ignore"):
            hazard = ageing.hazard_factor * (ageing.life.hazard(_AGES) + ageing.chance_rate_per_year)
            bearable = rate / failure_cost[own] / units.hazard_factor[own]
        # With a hazard that does not rise, it is at once for a unit worse than its successor, or never.
        rises, age = hazard[-1] > hazard[0], np.zeros(len(own))
        if rises:
            age = np.interp(bearable, hazard, _AGES, left=0.0, right=np.nan)
        ever = ~np.isnan(age)
        own, rate, age = own[ever], rate[ever], age[ever]
        before = np.floor(np.maximum(age - units.age_years[own] - lead[own], 0.0))
        either_side = _savings(process, ageing, failure_cost, own, rate, lead[own] + before, 2)
        saving[own] = np.maximum(either_side.max(axis=1), 0.0)
        best_age[own] = np.where(rises | (saving[own] > 0), age, np.nan)
        year[own] = before + either_side.argmax(axis=1)
    year[(saving == 0) | (year >= process.horizon.years)] = NEVER
    return Advice(best_age, year, saving, failure_cost)


def savings_by_year(process: Process, failure_cost: FloatArray, units: IntArray) -> FloatArray:
    """By each of `units` and order year, against running it to failure. They may be negative."""
    years, lead = process.horizon.years, renewal_lead_times(process)
    savings = np.zeros((len(units), years))
    for ageing, places in _by_ageing(process, units):
        own = units[places]
        rate = _cost_rate(process, ageing, failure_cost, own)
        savings[places] = _savings(process, ageing, failure_cost, own, rate, lead[own], years)
    return savings


def programme(
    process: Process, advice: Advice | None, age_limit: FloatArray, per_year: FloatArray
) -> IntArray:
    """By unit, the order year of its renewal, or NEVER. `age_limit` is by unit, and `per_year` by pool.

    A unit falls due in the first year whose order arrives once it has reached its limit, or in the year
    advised if that is sooner. Where more are due than a pool can take, the riskiest go first: by their
    hazard, and with advice by their hazard × all that a failure costs.
    """
    units, lead, years = process.units, renewal_lead_times(process), process.horizon.years
    due, stake = np.ceil(np.maximum(age_limit - units.age_years - lead - 1e-9, 0.0)), np.ones(len(units))
    if advice is not None:
        due = np.minimum(due, np.where(advice.year == NEVER, np.inf, advice.year))
        stake = renewal_prices(process) + advice.failure_cost
    waiting, order_year = np.flatnonzero(_renewable(process) & (due < years)), np.full(len(units), NEVER)
    risk = np.zeros((len(waiting), years))
    for ageing, places in _by_ageing(process, waiting):
        own = waiting[places]
        hazard = ageing.hazard((units.age_years + lead)[own, None] + np.arange(years), 1.0)
        risk[places] = (stake * units.hazard_factor)[own, None] * hazard
    room = room_for_renewals(process, per_year)
    for year in range(years):
        ready = np.flatnonzero((due[waiting] <= year) & (order_year[waiting] == NEVER))
        own = waiting[ready]
        own = own[np.lexsort((-units.age_years[own], -risk[ready, year], units.pool[own]))]
        pool = units.pool[own]
        order_year[own[np.arange(len(own)) - np.searchsorted(pool, pool) < room[pool, year]]] = year
    return order_year


def room_for_renewals(process: Process, per_year: FloatArray) -> FloatArray:
    """By pool and year."""
    room = np.tile(per_year[:, None], process.horizon.years).astype(float)
    room[:, 0] -= [pool.renewals_placed for pool in process.pools]
    return room


def with_renewals(process: Process, order_year: IntArray) -> Process:
    arrives = np.where(order_year == NEVER, np.inf, order_year + renewal_lead_times(process))
    units = replace(process.units, renewal_years=np.minimum(process.units.renewal_years, arrives))
    return replace(process, units=units)


def _renewable(process: Process) -> np.ndarray:
    units = process.units
    return np.isnan(units.out_years) & np.isnan(units.repair_years) & np.isinf(units.renewal_years)


def _by_ageing(process: Process, units: IntArray) -> Iterator[tuple[Ageing, IntArray]]:
    """Places in `units`, a batch at a time, each with how its units fail if they are left to."""
    ageing = process.units.ageing[units]
    for index in np.unique(ageing):
        places = np.flatnonzero(ageing == index)
        left_alone = replace(process.ageings[index], retirement_age_years=math.inf)
        for batch in np.array_split(places, len(places) // UNITS_AT_ONCE + 1):
            yield left_alone, batch


def _steps(process: Process, hazard: FloatArray, times: FloatArray) -> tuple[FloatArray, FloatArray]:
    """∫ h·S·exp(−δt) dt and ∫ S·exp(−δt) dt over each step, from the cumulative hazard at its ends."""
    decay = hazard + math.log1p(process.horizon.discount_rate) * times
    mean = np.exp(-decay[:, :-1]) * exprel(-np.diff(decay))
    return mean * np.diff(hazard), mean * np.diff(times)


def _cost_rate(process: Process, ageing: Ageing, failure_cost: FloatArray, units: IntArray) -> FloatArray:
    """γ, for each unit's successors."""
    factors, factor = np.unique(process.units.successor_factor[units], return_inverse=True)
    steps = _steps(process, factors[:, None] * ageing.hazard(0.0, _LIFE), _LIFE)
    failures, service = (np.cumsum(each, axis=1)[factor] for each in steps)
    prices = process.prices[process.own_stock[process.kind[units]]]
    return ((prices[:, None] + failure_cost[units, None] * failures) / service).min(axis=1, initial=np.inf)


def _savings(
    process: Process,
    ageing: Ageing,
    failure_cost: FloatArray,
    units: IntArray,
    rate: FloatArray,
    first: FloatArray,
    count: int,
) -> FloatArray:
    """Of renewing each unit at its time `first`, and at `count` − 1 yearly times after that."""
    times = first[:, None] + np.append(np.arange(count), count - 1 + _FUTURE)
    age, factor = process.units.age_years[units, None], process.units.hazard_factor[units, None]
    failures, service = _steps(process, factor * ageing.hazard(age, times), times)
    excess = failure_cost[units, None] * failures - rate[:, None] * service
    return np.cumsum(excess[:, ::-1], axis=1)[:, ::-1][:, :count]
