"""Survival as observed (Kaplan–Meier with late entry) beside survival as fitted."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridspares.fitting.intervals import Z
from gridspares.fitting.life_laws.ageing import Ageing
from gridspares.fitting.life_laws.competing_risks import STEP_YEARS, step_ages
from gridspares.fitting.records.groups import Groups, ratio
from gridspares.fitting.tables import SURVIVAL_CURVES
from gridspares.units import CALENDAR_DAYS_PER_YEAR, FloatArray

LEAST_LAST_AGE_YEARS = 100
MOMENT_YEARS = 1e-3 / CALENDAR_DAYS_PER_YEAR
"""How long a unit that fails as it enters has been at risk."""


def kaplan_meier(
    time: FloatArray, event: NDArray[np.bool_], entry: FloatArray, ages: FloatArray
) -> dict[str, np.ndarray]:
    """A unit is at risk after its entry and up to its time. The band is Greenwood's, on the log-log scale."""
    entries, exits = np.sort(np.where(event, np.minimum(entry, time - MOMENT_YEARS), entry)), np.sort(time)
    failed_at, failures = np.unique(time[event], return_counts=True)
    at_risk = np.searchsorted(entries, failed_at) - np.searchsorted(exits, failed_at)
    passed = np.searchsorted(failed_at, ages, side="right")
    survival = np.cumprod(np.r_[1.0, 1 - failures / at_risk])[passed]
    variance = np.cumsum(np.r_[0.0, ratio(failures, at_risk * (at_risk - failures))])[passed]

    between = (survival > 0) & (survival < 1)
    low, high = _band(-np.log(np.where(between, survival, 1)), variance)
    recorded = ages <= time.max(initial=-1)
    return {
        "at_risk": np.searchsorted(entries, ages, side="right") - np.searchsorted(exits, ages),
        "observed": np.where(recorded, survival, np.nan),
        "observed_low": np.where(recorded & between, low, np.nan),
        "observed_high": np.where(recorded & between, high, np.nan),
    }


def survival_curves(ageing: Ageing, groups: Groups) -> pd.DataFrame:
    time, event, entry = (ageing.lives[name].to_numpy() for name in ("time", "event", "entry"))
    last_age, steps_a_year = max(LEAST_LAST_AGE_YEARS, int(time.max(initial=0)) + 1), round(1 / STEP_YEARS)
    hazard, gradient = ageing.hazard(step_ages(last_age * steps_a_year))

    def to_each_birthday(rate: FloatArray) -> FloatArray:
        return np.insert(rate.cumsum(axis=-1), 0, 0, axis=-1)[..., ::steps_a_year] * STEP_YEARS

    cumulative, slopes = to_each_birthday(hazard), to_each_birthday(gradient * hazard[:, None])
    covariance, curves = ageing.covariance, []
    for row, own in enumerate(groups.members(ageing.lives.index.to_numpy())):
        first = int(entry[own].min()) if len(own) else 0
        ages = np.arange(first, last_age + 1.0)
        since_first = cumulative[row, first:] - cumulative[row, first]
        slope = slopes[row, :, first:] - slopes[row, :, first : first + 1]
        low, high = _band(since_first, np.einsum("ia,ij,ja->a", slope, covariance[row], slope))
        fitted = {"fitted": np.exp(-since_first), "fitted_low": low, "fitted_high": high}
        observed = kaplan_meier(time[own], event[own], entry[own], ages)
        curves.append({"row": np.full(len(ages), row), "age_years": ages, **observed, **fitted})
    columns = {name: np.concatenate([curve[name] for curve in curves]) for name in curves[0]}
    scope = groups.scope.assign(law=ageing.law).iloc[columns.pop("row")]
    return SURVIVAL_CURVES.conform(scope.assign(**columns))


def _band(cumulative_hazard: FloatArray, variance: FloatArray) -> tuple[FloatArray, FloatArray]:
    reach = np.exp(np.minimum(Z * ratio(np.sqrt(np.maximum(variance, 0)), cumulative_hazard), 100))
    return np.exp(-cumulative_hazard * reach), np.exp(-cumulative_hazard / reach)
