"""A run's fits as tables, and each pool's reliability read back from them."""

import math
from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from gridspares.fitting.cautions import cautions, level_cautions
from gridspares.fitting.forecasts.outlook import ORDER_SPAN_YEARS, failure_outlook
from gridspares.fitting.forecasts.removals import planned_removals
from gridspares.fitting.forecasts.rolling import rolling_backtest
from gridspares.fitting.intervals import Z, interval
from gridspares.fitting.level.estimates import Estimates, estimate
from gridspares.fitting.level.factors import factors
from gridspares.fitting.level.level import Level
from gridspares.fitting.life_laws.ageing import life_fits
from gridspares.fitting.life_laws.history import History
from gridspares.fitting.life_laws.rates import durations
from gridspares.fitting.life_laws.survival import survival_curves
from gridspares.fitting.prior import Prior
from gridspares.fitting.records.record import calendar_day
from gridspares.fitting.tables import (
    COMMON_CAUSE_FAILURES,
    COMPONENT_FAILURES,
    FAILURE_LEVELS,
    FAILURE_RATES,
    FIT_WINDOW,
    warnings_table,
)
from gridspares.model.life import LifeLaw, Normal, Weibull
from gridspares.model.pool import Reliability
from gridspares.tables.declaration import PoolKey, Tables

USUAL_RECORD_YEARS = 10


def fit_reliability(
    assets: pd.DataFrame,
    outages: pd.DataFrame | None,
    *,
    as_of: date,
    history_start: date | None,
    prior: Prior,
    pool_priors: Mapping[tuple[str, str], Prior],
    history: History | None = None,
) -> Tables:
    """Fit the cleaned tables as they stood at the end of `as_of`. `outages` is None where there is no log."""
    fit = estimate(assets, outages, as_of, history_start, prior, pool_priors, history)
    removal_factor, on_removals = planned_removals(fit, history_start)
    outlook = failure_outlook(fit, removal_factor)
    by_unit, on_factors = factors(fit, assets)
    warnings = [*cautions(fit, inferred=history_start is None), *level_cautions(fit, outlook, history)]
    return {
        "failure_rates": _failure_rates(fit),
        "life_fits": life_fits(fit.ageing, fit.repaired, fit.groups),
        "survival_curves": survival_curves(fit.ageing, fit.groups),
        "component_failures": _component_failures(fit),
        "fit_window": _fit_window(fit, as_of, history_start),
        "failure_levels": _failure_levels(fit),
        "failure_outlook": outlook,
        **by_unit,
        "common_cause_failures": _common_cause_failures(fit, assets),
        "rolling_backtest": rolling_backtest(fit, history_start),
        "warnings": warnings_table([*warnings, *on_removals, *on_factors]),
    }


def reliabilities(tables: Tables) -> dict[tuple[str, str], Reliability]:
    """By (region, pool), from the tables of `fit_reliability` alone. The basis is that of the life law."""
    rates = {(row.region, row.pool, row.severity): row for row in tables["failure_rates"].itertuples()}
    outlook = {
        (row.region, row.pool): row for row in tables.get("failure_outlook", pd.DataFrame()).itertuples()
    }
    components: dict[tuple[str, str], dict[str, int]] = {}
    for row in tables["component_failures"].itertuples():
        components.setdefault((row.region, row.pool), {})[row.component] = int(row.failures)
    fits, pools = tables["life_fits"], {}
    for fit in fits[fits["selected"] & fits["pool"].notna()].itertuples():
        key = fit.region, fit.pool
        major, minor, today = rates[*key, "major"], rates[*key, "minor"], outlook.get(key)
        pools[key] = Reliability(
            life=_life(today or fit),
            chance_rate_per_year=(today or fit).chance_rate_per_year,
            major_rate_per_year=major.rate_per_year,
            minor_rate_per_year=minor.rate_per_year,
            minor_repair_hours=minor.mean_duration_hours,
            basis=fit.basis,
            life_log_covariance=(
                (fit.log_variance_first, fit.log_covariance),
                (fit.log_covariance, fit.log_variance_second),
            ),
            component_failures=components.get(key, {}),
            hazard_log_sd=today.hazard_log_sd if today else _doubt_without_outlook(major),
            planned_removal_factor=today.planned_removal_factor if today else 1.0,
            rte_level_factor=rte if pd.notna(rte := getattr(today, "rte_level_factor", None)) else None,
        )
    return pools


def fitted_settings(tables: Tables) -> dict[PoolKey, dict[str, float]]:
    """By pool, the settings that the records give where the user does not."""
    names = ["repair_share", "repair_years"]
    rows = tables.get("failure_outlook", pd.DataFrame()).reindex(columns=["region", "pool", *names])
    return rows.dropna().set_index(["region", "pool"]).to_dict("index")


def _doubt_without_outlook(major: Any) -> float:
    """For a stored run that has none: that of the major rate's interval, and the usual drift and scatter."""
    if not major.rate_low > 0:
        return math.sqrt(math.log(2)) if major.rate_high > 0 else 0.0
    level = Level.unseen(USUAL_RECORD_YEARS, major.own_weight).ahead([0], [ORDER_SPAN_YEARS])[1].item()
    rate = (math.log(major.rate_high / major.rate_low) / (2 * Z)) ** 2
    return math.sqrt(math.log1p(rate) + math.log1p(level))


def _life(fit: Any) -> LifeLaw:
    if fit.law == "weibull":
        return Weibull(shape=fit.shape, scale_years=fit.scale_years)
    return Normal(mean_years=fit.mean_years, sd_years=fit.sd_years)


def _failure_rates(fit: Estimates) -> pd.DataFrame:
    groups, outages = fit.groups, fit.record.outages
    # The open outage of a retired unit will never end, so it says nothing about how long repairs take.
    abandoned = ~outages["ended"] & outages["unit"].isin(fit.record.units.query("retired").index)
    outages = outages[(outages["start"] >= fit.window.outages_from) & ~abandoned]
    major = {**fit.major.columns(), **durations(outages[outages["major"]], groups, None)}
    minor = {**fit.minor.columns(), **durations(outages[~outages["major"]], groups, "minor_repair_hours")}
    rows = [groups.scope.assign(severity="major", **major), groups.scope.assign(severity="minor", **minor)]
    return FAILURE_RATES.conform(pd.concat(rows).sort_index(kind="stable"))


def _component_failures(fit: Estimates) -> pd.DataFrame:
    named = fit.record.components.join(fit.record.outages, on="outage")
    named = named[named["start"] >= fit.window.outages_from]
    counts = named.assign(row=fit.groups.first_pool + fit.groups.unit_pool[named["unit"]])
    counts = counts.groupby(["row", "component"]).size().reset_index(name="failures")
    return COMPONENT_FAILURES.conform(counts.join(fit.groups.scope, on="row").drop(columns="row"))


def _failure_levels(fit: Estimates) -> pd.DataFrame:
    tally = fit.tally
    _, levels, doubts = tally.follow(fit.groups.fleet_prior)
    rows = {
        "end_date": [calendar_day(edge - 1) for edge in tally.edges[1:]],
        "failures": tally.failures.astype(int),
        "expected_failures": tally.expected.clip(min=0),
        **interval("level", "", np.log(levels), np.log1p(doubts)),
    }
    return FAILURE_LEVELS.conform(pd.DataFrame(rows)[: None if tally.failures.any() else 0])


def _common_cause_failures(fit: Estimates, assets: pd.DataFrame) -> pd.DataFrame:
    events = fit.events
    rows = assets.iloc[events["unit"]][["region", "pool", "station_id", "asset_id"]].assign(
        event=events["event"].to_numpy(),
        failed_date=[calendar_day(time) for time in events["time"]],
        failures_in_event=events.groupby("event")["unit"].transform("size").to_numpy(),
    )
    return COMMON_CAUSE_FAILURES.conform(rows)


def _fit_window(fit: Estimates, as_of: date, history_start: date | None) -> pd.DataFrame:
    outages_from, retirements_from = fit.window.outages_from, fit.window.retirements_from
    row = {
        "history_start": history_start or calendar_day(min(outages_from, retirements_from)),
        "inferred": history_start is None,
        "outages_from": calendar_day(outages_from),
        "retirements_from": calendar_day(retirements_from),
        "as_of": as_of,
    }
    return FIT_WINDOW.conform(FIT_WINDOW.frame([row]))
