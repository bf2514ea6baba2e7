"""Whether the planner's figures agree with a plain simulation of the same plan."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from gridspares.engines.sampling import standard_error
from gridspares.planner.problem.positions import CERTAIN
from gridspares.planner.problem.process import Process
from gridspares.units import HOURS_PER_YEAR, FloatArray

TOLERANCES = {"unit_years_out": 0.02, "unserved_mwh": 0.05, "interruption_cost_pv": 0.05}
"""How far the planner may be from the process, as a share."""
FALSE_ALARM = 3e-5
"""On each side: four standard errors in a large sample, and more in a small one."""
UNSEEN_OUTAGES = 7
"""An outage expected this often in a sample is missed by it less than once in 1,000 samples."""


def is_uncertain(process: Process) -> bool:
    return process.lead_time_sd_years > 0 or any(each.log_covariance != CERTAIN for each in process.ageings)


def as_planned(process: Process) -> Process:
    """The process that the planner computes: one lead time, and life laws that are known."""
    ageings = tuple(replace(ageing, log_covariance=CERTAIN) for ageing in process.ageings)
    return replace(process, ageings=ageings, lead_time_sd_years=0.0)


def disagreements(
    process: Process,
    pool: int,
    planned: Mapping[str, float],
    errors: Mapping[str, float],
    histories: Mapping[str, FloatArray],
) -> list[str]:
    """The measures on which a pool's two figures differ by more than the tolerance and their errors together.

    A sample that happens to miss a rare, long outage understates both its mean and its standard error.
    So a few of the worst outages are allowed for as well.
    """
    own = process.units.pool == pool
    stations = process.stations.take(np.unique(process.units.station[own]))
    wait = process.lead_times[process.own_stock[process.kind[own]]] + process.units.install_years[own]
    years = min(wait.max(), process.horizon.years)
    power = stations.peaks(process.horizon.years).max(axis=1)
    carried = np.minimum(power, stations.emergency_mw) * np.maximum(years - stations.emergency_years, 0.0)
    cost = (
        power * years - carried
    ) * stations.interruption_cost_per_mwh + carried * stations.emergency_cost_per_mwh
    hourly = (power.max() * years * HOURS_PER_YEAR, cost.max() * HOURS_PER_YEAR)
    apart = []
    for (measure, tolerance), worst in zip(TOLERANCES.items(), (years, *hourly), strict=True):
        gap, runs = planned[measure] - histories[measure].mean(), len(histories[measure])
        error = np.hypot(standard_error(histories[measure]), errors.get(measure, 0.0))
        sampling = stdtrit(runs - 1, 1 - FALSE_ALARM) * error + UNSEEN_OUTAGES * worst / runs
        if abs(gap) > tolerance * planned[measure] + sampling + 1e-9 * worst:
            apart.append(measure)
    return apart
