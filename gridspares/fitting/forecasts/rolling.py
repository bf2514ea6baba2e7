"""The rolling backtest: the whole fleet's major failures, forecast from many past days."""

from dataclasses import replace
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd

from gridspares.fitting.forecasts.forecast import major_failures
from gridspares.fitting.level.estimates import Estimates, estimate_from
from gridspares.fitting.level.level import year_edges
from gridspares.fitting.records.groups import FLEET
from gridspares.fitting.records.record import calendar_day, day_number
from gridspares.fitting.tables import BACKTEST_SUMMARY, ROLLING_BACKTEST
from gridspares.units import CALENDAR_DAYS_PER_YEAR

SPAN_YEARS, LEAST_RECORD_YEARS, MOST_FORECASTS = 2, 3, 15
STRAY_SHARE = 0.25


def rolling_backtest(fit: Estimates, history_start: date | None) -> pd.DataFrame:
    """The spans do not overlap, so each is a trial of its own. Each fit sees only what had happened."""
    edges = fit.tally.edges
    if not fit.tally.failures.any():
        return ROLLING_BACKTEST.conform(pd.DataFrame())
    # Minor outages are most of a log, and take too little time to matter here.
    record = replace(fit.record, outages=fit.record.outages.query("major"))
    groups, failed_at = fit.groups.merged(), record.failures()["time"]
    complete = _first_day(fit, failed_at, history_start)
    days = year_edges(complete + LEAST_RECORD_YEARS * CALENDAR_DAYS_PER_YEAR - 1, edges[-1])[1:]
    days = days[::-SPAN_YEARS][: MOST_FORECASTS + 1][::-1]
    rows = []
    for start, end in pairwise(days):
        known, years = record.wound_back(start), (end - start) / CALENDAR_DAYS_PER_YEAR
        if not (units := known.units["age_years"].count()):
            continue
        then = estimate_from(known, groups, history_start)
        forecast = major_failures(then, np.zeros(1), np.array([years]))
        low, high = forecast.low[FLEET, 0], forecast.high[FLEET, 0]
        observed = failed_at.between(start, end, inclusive="left").sum()
        rows.append(
            {
                "as_of": calendar_day(start - 1),
                "until_date": calendar_day(end - 1),
                "predicted": forecast.mean[FLEET, 0],
                "predicted_low": low,
                "predicted_high": high,
                "observed": observed,
                "inside_interval": low <= observed <= high,
                "predicted_exposure_years": units * years,
                "observed_exposure_years": record.exposure_years(start, end).sum(),
            }
        )
    return ROLLING_BACKTEST.conform(pd.DataFrame(rows))


def _first_day(fit: Estimates, failed_at: pd.Series, history_start: date | None) -> float:
    """Purged years are no fair trial. But thin years with many failures may be real, and must be shown."""
    failed_at = failed_at[failed_at >= (day_number(history_start) if history_start else -np.inf)]
    if (failed_at < fit.window.purged_until).mean() > STRAY_SHARE:
        return failed_at.min()
    return max(fit.tally.edges[0], fit.window.purged_until)


def backtest_summary(forecasts: pd.DataFrame) -> pd.DataFrame:
    row = {
        "forecasts": len(forecasts),
        "intervals_held": forecasts["inside_interval"].sum(),
        "share_held": forecasts["inside_interval"].mean(),
        "predicted": forecasts["predicted"].sum(),
        "observed": forecasts["observed"].sum(),
    }
    return BACKTEST_SUMMARY.conform(pd.DataFrame([row]))
