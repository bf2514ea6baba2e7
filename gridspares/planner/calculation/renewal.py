"""Expected failures over time, for cohorts of like units, from the renewal equation

    M(t) = F(t) + ∫ G(t − s) dR(s),

where F is the chance that the unit there now has failed by t, G the same for a new unit, and R the expected
returns to service: M delayed by the install time, and by the wait for a spare.
"""

from dataclasses import dataclass

import numpy as np

from gridspares.planner.calculation.stock_point import StockPoint
from gridspares.planner.compiled import kernel
from gridspares.units import FloatArray, IntArray

INSTANT = 1e-5
"""Years: about five minutes."""
SMALL_POOL = 24
"""Up to this many units, each is a cohort of its own."""
STATIONS_COUNTED_ALONE = 8
RISK_BANDS = (0.12, 0.4)
"""Bounds on the chance of failing within a lead time, between the groups that hold all other stations."""
BELL_SHAPED_VARIANCE = 60
"""A count that varies this much is so near normal that two moments of the whole pool describe it."""


@dataclass(frozen=True)
class Cohorts:
    """Units of one kind, age and group. Failures are counted group by group, then convolved."""

    of_unit: IntArray
    size: FloatArray
    group: IntArray
    """Numbered from the riskiest."""
    ageing: IntArray
    """Ascending."""
    age_years: FloatArray
    back_years: FloatArray
    """When an empty position is expected back in service; 0 for the others."""


def form_cohorts(point: StockPoint) -> Cohorts:
    units, empty = point.units, point.units.empty
    limits = np.array([ageing.retirement_age_years for ageing in point.ageings])[units.ageing]
    ages = np.where(units.age_years >= limits, 0.0, units.age_years)
    ages[empty], back = 0.0, _back_years(point, np.zeros(1, dtype=np.int64))
    groups = _groups(point)
    # A cohort takes its members' mean age, so the error of a bin is of second order in its width.
    bins = np.arange(len(units)) if len(units) <= SMALL_POOL else np.floor(ages)
    keys = np.stack([np.ceil(back * 12), bins, groups, units.ageing])
    order = np.lexsort(keys)
    starts = np.append(True, np.diff(keys[:, order]).any(axis=0))
    of_unit = np.empty(len(units), dtype=np.int64)
    of_unit[order] = np.cumsum(starts) - 1
    size, first = np.bincount(of_unit).astype(float), order[starts]
    age, back = (np.bincount(of_unit, values) / size for values in (ages, back))
    return Cohorts(of_unit, size, groups[first], units.ageing[first], age, back)


def _back_years(point: StockPoint, ordered: IntArray) -> FloatArray:
    """When each empty position is back in service, leaving aside the reorders of later failures."""
    empty, back = point.units.empty, np.zeros(len(point.units))
    back[empty] = point.deliveries_with(ordered)[: len(empty)] + point.install_years
    return back


def _groups(point: StockPoint) -> IntArray:
    """Two moments describe a small station exactly, and many units of like risk closely."""
    station = point.units.station
    risk = point.failure_probabilities(point.lead_time_years)
    variance = (risk * (1 - risk)).sum()
    if variance > BELL_SHAPED_VARIANCE:
        return np.zeros(len(risk), dtype=np.int64)
    rank = np.argsort(np.argsort(-np.bincount(station, risk), kind="stable"))[station]
    alone = STATIONS_COUNTED_ALONE if len(risk) <= 5 * STATIONS_COUNTED_ALONE else 0
    band = alone + len(RISK_BANDS) - np.searchsorted(RISK_BANDS, risk)
    return np.unique(np.where(rank < alone, rank, band), return_inverse=True)[1]


@dataclass(frozen=True)
class Renewals:
    """By time and cohort, for one position."""

    times: FloatArray
    failures: FloatArray
    """Expected so far."""
    first: FloatArray
    """The part of them that is the first unit's."""
    returns: FloatArray
    """Returns to service within each of the even steps."""

    def until(self, times: FloatArray) -> FloatArray:
        return at(self.failures, self.times, times)

    def first_until(self, times: FloatArray) -> FloatArray:
        return at(self.first, self.times, times)


class Renewal:
    """Each cohort's expected failures a position, up to each of `times`.

    Replacements fail slowly, and are followed in even steps. Units far past their life fail within days, and
    their order decides which get the spares: for them `times` starts with much shorter steps.
    """

    def __init__(self, point: StockPoint, cohorts: Cohorts) -> None:
        self.point, self._cohorts = point, cohorts
        per_year = int(np.clip(360 // point.horizon.years, 4, 12))
        self.step, self.steps = 1 / per_year, np.arange(point.horizon.years * per_year + 1) / per_year
        fastest = -np.log1p(-min(point.failure_probabilities(INSTANT).max(), 0.9)) / INSTANT
        self.quickest_life = 1 / fastest if fastest > 1 else None
        """The shortest expected wait for one unit's failure, where that is under a year."""
        early = np.arange(0, 80) if self.quickest_life else np.zeros(0)
        early = (self.quickest_life or 0) * np.expm1(0.12 * early) / 2
        self.times = np.union1d(self.steps, early[early < 0.7])
        self._first = np.empty((len(self.times), len(cohorts.size)))
        self._when_new = np.empty((len(self.steps), len(cohorts.size)))
        self.repeat_rate = np.empty(len(cohorts.size))
        """The failure rate of a unit installed within the last lead time."""
        for index, ageing in enumerate(point.ageings):
            own = cohorts.ageing == index
            self._first[:, own] = ageing.failure_probability(cohorts.age_years[own], self.times[:, None])
            self._when_new[:, own] = ageing.failure_probability(0.0, self.steps + self.step / 2)[:, None]
            young = point.lead_time_years / 2
            self.repeat_rate[own] = ageing.hazard(0.0, young) / young

    def first_failures(self, ordered: IntArray) -> FloatArray:
        """By time and cohort. A plan matters only where its orders overtake what empty positions await."""
        first, cohorts = self._first.copy(), self._cohorts
        empty = np.flatnonzero(cohorts.back_years)
        back = np.bincount(cohorts.of_unit, _back_years(self.point, ordered))[empty] / cohorts.size[empty]
        for cohort, years in zip(empty, back, strict=True):
            ageing = self.point.ageings[cohorts.ageing[cohort]]
            first[:, cohort] = ageing.failure_probability(0.0, np.maximum(self.times - years, 0.0))
        return first

    def solve(self, first: FloatArray, waiting_share: FloatArray) -> Renewals:
        """Given the share of the last lead time's failures that waits at each step."""
        lead, install = self.point.lead_time_years / self.step, self.point.install_years / self.step
        rows = np.searchsorted(self.times, self.steps)
        failures = first[rows]
        returns = np.zeros_like(failures)
        _renew(failures, self._when_new, waiting_share, lead, install, returns)
        returns[0] = 0.0
        if len(self.times) > len(self.steps):
            failures = first + at(failures - first[rows], self.steps, self.times)
        return Renewals(self.times, failures, first, returns)

    def replacements(
        self, renewals: Renewals, times: FloatArray, lags: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The chance that a replacement is in service at each time, and that it is and fails within a lag.

        `lags` has an ascending row for each time. Over a row, the hazard is taken to be linear.
        """
        ages, span = times[:, None] - self.steps + self.step / 2, np.maximum(lags[:, -1:], INSTANT)
        returned, ages = np.clip(ages / self.step + 0.5, 0, 1), np.maximum(ages, 0.0)
        grid = np.arange(0, ages.max() + span.max() + self.step, self.step / 2)
        alive = np.empty((3, len(times), len(self._cohorts.size)))
        for index, ageing in enumerate(self.point.ageings):
            own, survival = self._cohorts.ageing == index, np.exp(-ageing.hazard(0.0, grid))
            for halves in range(3):
                surviving = returned * np.interp(ages + halves * span / 2, grid, survival)
                alive[halves][:, own] = np.einsum("ts,sc->tc", surviving, renewals.returns[:, own])
        logs, part = np.log(np.maximum(alive, 1e-300))[:, :, None], (lags / span)[..., None]
        half, whole = logs[0] - logs[1:]
        hazard = np.maximum(part * (4 * half - whole) + part**2 * (2 * whole - 4 * half), 0.0)
        return alive[0], -np.expm1(-hazard) * alive[0][:, None]


@kernel
def _renew(
    failures: FloatArray,
    when_new: FloatArray,
    waiting_share: FloatArray,
    lead: float,
    install: float,
    returns: FloatArray,
) -> None:
    """Adds to first failures those of the units that replace them. `lead` and `install` are in steps.

    `returns` starts as zeros. It takes each step's returns to service, and in its first row their total.
    """
    steps, cohorts = failures.shape
    returned = returns[0]
    for now in range(1, steps):
        total = failures[now]
        for then in range(1, now):
            back, failed = returns[then], when_new[now - then]
            for c in range(cohorts):
                total[c] += back[c] * failed[c]
        served, window = max(now - install, 0.0), max(now - install - lead, 0.0)
        i, j = min(int(served), now - 1), min(int(window), now - 1)
        for c in range(cohorts):
            due = failures[i, c] + (served - i) * (failures[i + 1, c] - failures[i, c])
            old = failures[j, c] + (window - j) * (failures[j + 1, c] - failures[j, c])
            returns[now, c] = max(due - waiting_share[now] * (due - old) - returned[c], 0.0)
            returned[c] += returns[now, c]
            total[c] += returns[now, c] * when_new[0, c]


def at(table: FloatArray, grid: FloatArray, times: FloatArray) -> FloatArray:
    """The rows of a table, interpolated at `times` and held level beyond its ends."""
    position = np.interp(times, grid, np.arange(len(grid)))
    row = np.minimum(position.astype(np.int64), len(table) - 2)
    return table[row] + (position - row)[..., None] * (table[row + 1] - table[row])
