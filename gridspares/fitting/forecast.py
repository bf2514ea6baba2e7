"""The backtest: failures forecast from an earlier day's records alone, beside what happened."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd
from scipy.special import nbdtrik

from gridspares.errors import GridsparesError
from gridspares.fitting.cautions import cautions
from gridspares.fitting.competing_risks import STEP_YEARS, by_age, step_ages
from gridspares.fitting.estimates import Estimates, estimate
from gridspares.fitting.groups import Groups, ratio
from gridspares.fitting.intervals import HIGH, LOW
from gridspares.fitting.prior import Prior
from gridspares.fitting.record import Record, day_number, read_record
from gridspares.fitting.tables import BACKTEST, warning, warnings_table
from gridspares.tables.declaration import Tables
from gridspares.units import CALENDAR_DAYS_PER_YEAR, FloatArray

NUDGE = 1e-5
TOLERATED_GROWTH = 0.1


def backtest(
    known_assets: pd.DataFrame,
    known_outages: pd.DataFrame | None,
    assets: pd.DataFrame,
    outages: pd.DataFrame | None,
    *,
    as_of: date,
    until: date,
    history_start: date | None,
    prior: Prior,
    pool_priors: Mapping[tuple[str, str], Prior],
) -> Tables:
    """The known tables are cleaned as of `as_of` and make the forecast; the others, as of `until`."""
    if until <= as_of:
        raise GridsparesError(
            f"A backtest as of {as_of} has nothing to compare with. Give a day before {until}."
        )
    if history_start and (history_start - as_of).days > 1:
        raise GridsparesError(
            f"Records are complete only from history_start, {history_start}, so a backtest as of {as_of} "
            "would miss failures. Give a later day."
        )
    if not (known_assets["status"] == "in_service").any():
        raise GridsparesError(f"No unit was in service on {as_of}. Give a later day.")
    fit = estimate(known_assets, known_outages, as_of, history_start, prior, pool_priors)
    later = read_record(assets, outages, until)
    years = [y for y in range(as_of.year, until.year + 1) if date(y, 12, 31) > as_of]
    edges = np.array([fit.record.now, *(day_number(date(y, 1, 1)) for y in years[1:]), later.now])
    # The last period is all the years together.
    starts, ends = np.r_[edges[:-1], edges[0]], np.r_[edges[1:], edges[-1]]

    table = _forecast(fit, starts, ends).merge(_outcome(later, assets, starts, ends), how="outer")
    table = table.fillna(dict.fromkeys(table.select_dtypes("number"), 0))
    table = table.sort_values(["severity", "region", "period"], na_position="last")
    table["year"] = pd.array([*years, None], dtype="Int64")[table.pop("period")]
    table["inside_interval"] = table["observed"].between(table["predicted_low"], table["predicted_high"])
    if outages is None:
        table = table[table["severity"] == "major"]
    warnings = [*cautions(fit, inferred=history_start is None), *_fleet_changed(table)]
    return {"backtest": BACKTEST.conform(table), "warnings": warnings_table(warnings)}


def _forecast(fit: Estimates, starts: FloatArray, ends: FloatArray) -> pd.DataFrame:
    """The positions in service then, each renewed when its unit fails for good, under its pool's fit."""
    groups, ages = fit.groups, fit.record.units["age_years"].dropna()
    start_years, end_years = ((edge - fit.record.now) / CALENDAR_DAYS_PER_YEAR for edge in (starts, ends))
    exposure = np.outer(groups.total(ages.index), end_years - start_years)

    steps = int(end_years.max() / STEP_YEARS) + 1
    units = by_age(groups, ages.index.to_numpy(), ages.to_numpy(), int(ages.max() / STEP_YEARS) + steps + 2)
    hazard, gradient = fit.ageing.hazard(step_ages(units.shape[1]) + STEP_YEARS / 2)

    def fatal_failures(hazard: FloatArray) -> FloatArray:
        times = np.arange(steps + 1) * STEP_YEARS
        totals = _renewals(units, hazard, steps)
        return np.array([np.interp(end_years, times, n) - np.interp(start_years, times, n) for n in totals])

    fatal = fatal_failures(hazard)
    slope = (
        np.stack([fatal_failures(hazard * np.exp(NUDGE * gradient[:, i])) - fatal for i in range(3)]) / NUDGE
    )
    fatal_doubt = np.einsum("igp,gij,jgp->gp", slope, fit.ageing.covariance, slope)
    forecasts = {
        "major": (fatal, fatal_doubt, fit.repaired),
        "minor": (np.zeros_like(fatal), np.zeros_like(fatal), fit.minor),
    }
    frames = []
    for severity, (worn, worn_doubt, rate) in forecasts.items():
        mean = _by_region(groups, worn + rate.mean[:, None] * exposure)
        doubt = worn_doubt + rate.variance[:, None] * exposure**2
        # Pools that lean on one prior, or on each other, err together: the region's own row knows that.
        doubt = np.maximum(_by_region(groups, doubt), doubt[: groups.first_pool].ravel())
        frames.append(
            pd.DataFrame(
                {
                    "region": groups.scope["region"][: groups.first_pool].repeat(len(starts)).array,
                    "period": np.tile(np.arange(len(starts)), groups.first_pool),
                    "severity": severity,
                    "predicted": mean,
                    "predicted_low": _quantile(LOW, mean, doubt),
                    "predicted_high": _quantile(HIGH, mean, doubt),
                    "predicted_exposure_years": _by_region(groups, exposure),
                }
            )
        )
    return pd.concat(frames)


def _renewals(units: FloatArray, hazard: FloatArray, steps: int) -> FloatArray:
    """Cumulative failures by group after each step, from units by age. A new unit follows each failure."""
    chance, failures = -np.expm1(-hazard * STEP_YEARS), [np.zeros(len(units))]
    for _ in range(steps):
        failed = units * chance
        failures.append(failed.sum(axis=1))
        units = np.column_stack([failures[-1], (units - failed)[:, :-1]])
    return np.cumsum(failures, axis=0).T


def _by_region(groups: Groups, values: FloatArray) -> FloatArray:
    """The pools' values summed for the fleet and each region, one period after another."""
    return groups.roll_up(values[groups.first_pool :])[: groups.first_pool].ravel()


def _quantile(level: float, mean: FloatArray, doubt: FloatArray) -> FloatArray:
    """Of a Poisson count whose own mean is uncertain, with variance `doubt`: a negative binomial."""
    some = mean > 1e-9
    mean = np.where(some, mean, 1.0)
    size = np.clip(ratio(mean**2, doubt, np.inf), 1e-3, 1e8)
    return np.where(some, np.ceil(nbdtrik(level, size, size / (size + mean)) - 1e-9).clip(min=0), 0.0) + 0.0


def _outcome(later: Record, assets: pd.DataFrame, starts: FloatArray, ends: FloatArray) -> pd.DataFrame:
    region, names = pd.factorize(assets["region"])
    failures, frames = later.failures(), []

    def totals(unit: pd.Series | pd.Index, values: pd.Series) -> FloatArray:
        by_region = np.bincount(region[unit], values.astype(float), len(names))
        return np.r_[by_region.sum(), by_region]

    for period, (start, end) in enumerate(zip(starts, ends, strict=True)):
        inside = failures[failures["time"].between(start, end, inclusive="left")]
        exposure = totals(later.units.index, later.exposure_years(start, end))
        for severity, counted in (("major", inside["major"]), ("minor", ~inside["major"])):
            rows = {"region": pd.array([None, *names], dtype="str"), "period": period, "severity": severity}
            outcome = {"observed": totals(inside["unit"], counted), "observed_exposure_years": exposure}
            frames.append(pd.DataFrame(rows | outcome))
    return pd.concat(frames)


def _fleet_changed(table: pd.DataFrame) -> list[Mapping]:
    whole = table[table["year"].isna() & table["region"].notna() & (table["severity"] == "major")]
    return [
        warning(
            "fleet_changed",
            f"The forecast is for {row.predicted_exposure_years:,.0f} unit-years in service, and there were "
            f"{row.observed_exposure_years:,.0f}. Part of any gap comes from that, and not from the fit.",
            row.region,
        )
        for row in whole.itertuples()
        if abs(row.observed_exposure_years - row.predicted_exposure_years)
        > TOLERATED_GROWTH * row.predicted_exposure_years
    ]
