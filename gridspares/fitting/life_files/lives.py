"""Both laws fitted to a file of lives, with no prior and no chance failures."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gridspares.errors import GridsparesError
from gridspares.fitting.intervals import Z, interval
from gridspares.fitting.life_files.interval_likelihood import Lives, fit_normal_between, fit_weibull_between
from gridspares.fitting.life_files.likelihood import Maximum, fit_normal, fit_weibull
from gridspares.fitting.life_laws.laws import WEIBULL, covariance_columns, moment_columns
from gridspares.fitting.tables import LIFE_FITS, warning, warnings_table
from gridspares.model.life import cut_normal_moments
from gridspares.tables.declaration import WARNINGS, Tables
from gridspares.units import FloatArray
from gridspares.wording import abridged

MAX_NAMED, MOST_LIVES, NOTABLE_CUT = 5, 1e12, 0.01
LEAST_AGE_SHARE = 1e-5
"""Of the longest life: half a day in 137 years."""
_RUN_ONLY = ["region", "pool", "own_weight", *(name for name in LIFE_FITS.names if "chance" in name)]


def fit_lives(
    time: ArrayLike,
    event: ArrayLike,
    entry: ArrayLike | None = None,
    row_numbers: ArrayLike | None = None,
    *,
    last_working: ArrayLike | None = None,
    quantity: ArrayLike | None = None,
) -> Tables:
    """`life_fits`, and `warnings` if there are any.

    A failure lies between `last_working` and `time`. An empty entry is 0, an empty last_working is the time,
    and an empty quantity is 1. Errors name rows by `row_numbers`, by default counted from 1.
    """
    lives = _checked(time, event, entry, last_working, quantity, row_numbers)
    _refuse_without_a_maximum(lives)
    warnings = []
    if (at_birth := lives.event & (lives.time == 0)).any():
        age = _first_age(lives.time)
        moved = {name: np.where(at_birth, age, getattr(lives, name)) for name in ("time", "last_working")}
        lives = replace(lives, **moved)
        message = f"Failures at age 0, where a Weibull law has no likelihood, are placed at {age:.3g}"
        warnings.append(
            warning("failure_at_age_zero", "note", f"{message}: {lives.quantity @ at_birth:,.0f}.")
        )

    rows = []
    for law, plain, between, columns in (
        ("weibull", fit_weibull, fit_weibull_between, _weibull_row),
        ("normal", fit_normal, fit_normal_between, _normal_row),
    ):
        if maximum := plain(lives.time, lives.event, lives.entry) if lives.plain else between(lives):
            values = {name: value[0] for name, value in columns(maximum).items()}
            rows.append({"law": law, "log_likelihood": maximum.log_likelihood, **values})
            warnings += _cut_normal(values) if law == "normal" else []
        else:
            message = f"The {law} law is left out: its likelihood has no finite maximum on these lives."
            warnings.append(warning("no_finite_maximum", "note", message))
    if not rows:
        raise GridsparesError(
            "Neither law's likelihood has a finite maximum: the failures crowd at the very start or end of "
            "the ages observed. Check the entry column, or add more lives."
        )
    counts = {"failures": int(lives.quantity @ lives.event), "lives": int(lives.quantity.sum())}
    fits = pd.DataFrame(rows).assign(**counts, basis="fitted", own_weight=1.0)
    fits["aic"] = 2 * 2 - 2 * fits["log_likelihood"]
    fits["selected"] = fits.index == fits["aic"].idxmin()
    tables = {"life_fits": LIFE_FITS.conform(fits).drop(columns=_RUN_ONLY)}
    return tables | ({"warnings": warnings_table(warnings)[WARNINGS.names]} if warnings else {})


def _checked(
    time: ArrayLike,
    event: ArrayLike,
    entry: ArrayLike | None,
    last_working: ArrayLike | None,
    quantity: ArrayLike | None,
    row_numbers: ArrayLike | None,
) -> Lives:
    time, event = np.asarray(time, dtype=float), np.asarray(event, dtype=float)

    def filled(values: ArrayLike | None, otherwise: FloatArray) -> FloatArray:
        given = otherwise if values is None else np.asarray(values, dtype=float)
        if time.ndim != 1 or not time.shape == event.shape == given.shape:
            raise GridsparesError("time, event and the rest should be columns of the same length.")
        return otherwise if values is None else np.where(np.isnan(given), otherwise, given)

    entry, working = filled(entry, np.zeros_like(time)), filled(last_working, time)
    quantity = filled(quantity, np.ones_like(time))
    faults = {
        "time should be an age of 0 or more": ~np.isfinite(time) | (time < 0),
        "event should be 1 for a failure or 0 for a survivor": (event != 0) & (event != 1),
        "entry should be an age of 0 or more": entry < 0,
        "entry is later than time, but a unit cannot be first seen after its life ends": entry > time,
        "last_working should be an age from 0 to the row's time": (working < 0) | (working > time),
        "quantity should be a whole number of lives": (
            (quantity < 0) | (quantity > MOST_LIVES) | (quantity != np.floor(quantity))
        ),
    }
    for fault, wrong in faults.items():
        if wrong.any():
            rows = np.flatnonzero(wrong) + 1 if row_numbers is None else np.asarray(row_numbers)[wrong]
            named = abridged((f"row {row}" for row in rows), MAX_NAMED)
            raise GridsparesError(f"{named}: {fault}. Correct or remove each such row.")
    if last_working is not None:
        working = np.where(event == 1, np.maximum(working, entry), time)
    kept = slice(None) if quantity.all() else quantity > 0
    return Lives(time[kept], event[kept] == 1, entry[kept], working[kept], quantity[kept])


def _refuse_without_a_maximum(lives: Lives) -> None:
    time, event, entry = lives.time, lives.event, lives.entry
    if not event.any():
        raise GridsparesError(
            "There are no failures (no row has event = 1), and survivors alone cannot fix a life law. "
            "Add the units that failed, or use a published law."
        )
    if not (time > entry).any():
        raise GridsparesError("No unit is observed for any time: every entry equals its time. Check entry.")
    if time[event].min() >= lives.last_working[time > entry].max():
        raise GridsparesError(
            "No unit is seen to outlive the first failure, so the likelihood has no finite maximum: it grows "
            "without end as the law narrows to that one age. Add more lives, or use a published law."
        )


def _cut_normal(row: Mapping[str, float]) -> list[Mapping]:
    if row["mean_life_years"] - row["mean_years"] < NOTABLE_CUT * row["mean_life_years"]:
        return []
    message = (
        f"The normal law's mean life is {row['mean_life_years']:.4g}, with a deviation of "
        f"{row['sd_life_years']:.4g}. Its mean_years and sd_years, {row['mean_years']:.4g} and "
        f"{row['sd_years']:.4g}, are the parameters before the cut at age 0: those are what `life` takes."
    )
    return [warning("normal_law_is_cut", "note", message)]


def _first_age(time: FloatArray) -> float:
    """Half the finest step between the ages given: half a day, if they are in whole days."""
    return max(np.diff(np.unique(time)).min() / 2, LEAST_AGE_SHARE * time.max())


def _weibull_row(maximum: Maximum) -> Mapping[str, FloatArray]:
    covariance = maximum.covariance[None]
    return WEIBULL.columns(maximum.parameters[None], covariance) | covariance_columns(covariance)


def _normal_row(maximum: Maximum) -> Mapping[str, FloatArray]:
    """The mean is free to be negative here, so its interval is not taken in the logarithm."""
    mean, log_sd = maximum.parameters[:, None]
    reach = Z * np.sqrt(maximum.covariance[0, 0])
    row = {"mean_years": mean, "mean_low_years": mean - reach, "mean_high_years": mean + reach}
    row |= interval("sd", "_years", log_sd, maximum.covariance[1, 1:])
    row |= moment_columns(*cut_normal_moments(mean, np.exp(log_sd)))
    if mean[0] > 0:
        to_logs = np.array([1 / mean[0], 1])
        row |= covariance_columns((maximum.covariance * np.outer(to_logs, to_logs))[None])
    return row
