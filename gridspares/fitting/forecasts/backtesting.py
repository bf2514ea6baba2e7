"""The backtest: failures forecast from an earlier day's records alone, beside what happened."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from gridspares.errors import GridsparesError
from gridspares.fitting.cautions import cautions
from gridspares.fitting.forecasts.forecast import major_failures, minor_failures
from gridspares.fitting.forecasts.rolling import (
    LEAST_RECORD_YEARS,
    SPAN_YEARS,
    backtest_summary,
    rolling_backtest,
)
from gridspares.fitting.level.estimates import Estimates, estimate
from gridspares.fitting.prior import Prior
from gridspares.fitting.records.record import Record, day_number, read_record
from gridspares.fitting.tables import BACKTEST, warning, warnings_table
from gridspares.tables.declaration import Tables
from gridspares.units import CALENDAR_DAYS_PER_YEAR, FloatArray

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


def backtest_rolling(
    assets: pd.DataFrame,
    outages: pd.DataFrame | None,
    *,
    until: date,
    history_start: date | None,
    prior: Prior,
    pool_priors: Mapping[tuple[str, str], Prior],
) -> Tables:
    """The table that a run as of `until` stores, and its totals."""
    fit = estimate(assets, outages, until, history_start, prior, pool_priors)
    forecasts = rolling_backtest(fit, history_start)
    if forecasts.empty:
        raise GridsparesError(
            f"A rolling backtest needs {LEAST_RECORD_YEARS + SPAN_YEARS} years of complete records that "
            f"hold major failures, and those up to {until} fall short. Add older records, or try one day "
            "with --as-of."
        )
    return {
        "rolling_backtest": forecasts,
        "backtest_summary": backtest_summary(forecasts),
        "warnings": warnings_table(cautions(fit, inferred=history_start is None)),
    }


def _forecast(fit: Estimates, starts: FloatArray, ends: FloatArray) -> pd.DataFrame:
    groups, regions = fit.groups, fit.groups.first_pool
    starts, ends = ((edge - fit.record.now) / CALENDAR_DAYS_PER_YEAR for edge in (starts, ends))
    exposure = np.outer(groups.total(fit.record.units["age_years"].dropna().index), ends - starts)
    frames = []
    for severity, failures in (("major", major_failures), ("minor", minor_failures)):
        forecast = failures(fit, starts, ends)
        values = {"predicted": forecast.mean, "predicted_low": forecast.low, "predicted_high": forecast.high}
        values["predicted_exposure_years"] = exposure
        rows = {
            "region": groups.scope["region"][:regions].repeat(len(starts)).array,
            "period": np.tile(np.arange(len(starts)), regions),
            "severity": severity,
        }
        frames.append(pd.DataFrame(rows | {name: each[:regions].ravel() for name, each in values.items()}))
    return pd.concat(frames)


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
            "note",
            f"The forecast is for {row.predicted_exposure_years:,.0f} unit-years in service, and there were "
            f"{row.observed_exposure_years:,.0f}. Part of any gap comes from that, and not from the fit.",
            row.region,
        )
        for row in whole.itertuples()
        if abs(row.observed_exposure_years - row.predicted_exposure_years)
        > TOLERATED_GROWTH * row.predicted_exposure_years
    ]
