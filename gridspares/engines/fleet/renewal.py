"""Expected failures over time, from the renewal equation, for cohorts of like units."""

from dataclasses import dataclass

import numpy as np

from gridspares.engines.fleet.compiled import kernel
from gridspares.engines.fleet.process import Process
from gridspares.units import FloatArray, IntArray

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


def form_cohorts(process: Process) -> Cohorts:
    units, empty = process.units, process.units.empty
    limits = np.array([ageing.retirement_age_years for ageing in process.ageings])[units.ageing]
    ages = np.where(units.age_years >= limits, 0.0, units.age_years)
    back = np.zeros(len(units))
    ages[empty], back[empty] = 0.0, process.deliveries[: len(empty)] + process.terms.install_years
    groups = _groups(process)
    # A cohort takes its members' mean age, so the error of a bin is of second order in its width.
    bin_years = 0.05 if len(units) <= 24 else 1.0
    keys = np.stack([np.ceil(back * 12), np.floor(ages / bin_years), groups, units.ageing])
    order = np.lexsort(keys)
    starts = np.append(True, np.diff(keys[:, order]).any(axis=0))
    of_unit = np.empty(len(units), dtype=np.int64)
    of_unit[order] = np.cumsum(starts) - 1
    size, first = np.bincount(of_unit).astype(float), order[starts]
    age, back = (np.bincount(of_unit, values) / size for values in (ages, back))
    return Cohorts(of_unit, size, groups[first], units.ageing[first], age, back)


def _groups(process: Process) -> IntArray:
    """Two moments describe a small station exactly, and many units of like risk closely."""
    station = process.units.station
    risk = process.failure_probabilities(process.terms.lead_time_years)
    variance = (risk * (1 - risk)).sum()
    if variance > BELL_SHAPED_VARIANCE:
        return np.zeros(len(risk), dtype=np.int64)
    rank = np.argsort(np.argsort(-np.bincount(station, risk), kind="stable"))[station]
    alone = STATIONS_COUNTED_ALONE if len(risk) <= 40 else 0
    band = alone + len(RISK_BANDS) - np.searchsorted(RISK_BANDS, risk)
    return np.unique(np.where(rank < alone, rank, band), return_inverse=True)[1]


class Renewal:
    """Each cohort's expected failures a position, up to each of `times`."""

    def __init__(self, process: Process, cohorts: Cohorts) -> None:
        self.terms = terms = process.terms
        self.steps_per_year = int(np.clip(360 // terms.years, 4, 12))
        self.step = 1 / self.steps_per_year
        self.times = np.arange(terms.years * self.steps_per_year + 1) * self.step
        self._first = np.empty((len(self.times), len(cohorts.size)))
        self._when_new = np.empty_like(self._first)
        self.repeat_rate = np.empty(len(cohorts.size))
        """The failure rate of a unit installed within the last lead time."""
        for index, ageing in enumerate(process.ageings):
            own = cohorts.ageing == index
            in_service = np.maximum(self.times[:, None] - cohorts.back_years[own], 0.0)
            self._first[:, own] = ageing.failure_probability(cohorts.age_years[own], in_service)
            self._when_new[:, own] = ageing.failure_probability(0.0, self.times + self.step / 2)[:, None]
            young = terms.lead_time_years / 2
            self.repeat_rate[own] = ageing.hazard(0.0, young) / young

    def failures(self, waiting_share: FloatArray) -> FloatArray:
        """By time and cohort, when that share of the last lead time's failures still waits for a spare."""
        lead, install = self.terms.lead_time_years / self.step, self.terms.install_years / self.step
        failures = self._first.copy()
        _renew(failures, self._when_new, waiting_share, lead, install, np.zeros_like(failures))
        return failures


@kernel
def _renew(
    failures: FloatArray,
    when_new: FloatArray,
    waiting_share: FloatArray,
    lead: float,
    install: float,
    returns: FloatArray,
) -> None:
    """Adds to first failures those of the units that replace them. `lead` and `install` are in steps."""
    steps, cohorts = failures.shape
    returned = np.zeros(cohorts)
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


def at(table: FloatArray, step: float, times: FloatArray) -> FloatArray:
    """The rows of a table on an even grid, interpolated at `times` and held level beyond its ends."""
    position = np.clip(times / step, 0, len(table) - 1)
    row = np.minimum(position.astype(np.int64), len(table) - 2)
    return table[row] + (position - row)[:, None] * (table[row + 1] - table[row])
