"""The tables that fitting reads and gives."""

from collections.abc import Iterable, Mapping
from typing import Literal

import pandas as pd

from gridspares.tables.declaration import WARNINGS, Column, Invariant, Table, count, probability, quantity

_REGION = Column("region", "text", "The region; null on the fleet's row.", nullable=True)
_POOL = Column("pool", "text", "The pool; null on a region's row and on the fleet's.", nullable=True)
_SEVERITY = Column("severity", "text", "A major failure needs a spare.", choices=("major", "minor"))
_LAW = Column("law", "text", "The law of wear.", choices=("weibull", "normal"))
_BASIS = Column(
    "basis",
    "text",
    "What weighs most in the estimate: its own records (fitted), the rest of the fleet's (pooled), "
    "or the configured prior.",
    choices=("fitted", "pooled", "prior"),
)
_OWN_WEIGHT = Column("own_weight", "number", "The weight of its own records.", "share", False, 0, 1)


def _ends(estimate: Column, low: str, high: str) -> tuple[Column, ...]:
    """An estimate and the ends of its interval."""
    bounds = (estimate.unit, True, estimate.minimum, estimate.maximum)
    return (
        estimate,
        Column(low, "number", f"The low end of the 90% interval of {estimate.name}.", *bounds),
        Column(high, "number", f"The high end of the 90% interval of {estimate.name}.", *bounds),
    )


def _ordered(low: str, high: str) -> Invariant:
    return Invariant(f"{low} is at most {high}", lambda rows: ~(rows[low] > rows[high]))


def _one_law_is_selected(rows: pd.DataFrame) -> pd.Series:
    return rows.groupby(["region", "pool"], dropna=False)["selected"].transform("sum") == 1


FAILURE_RATES = Table(
    "failure_rates",
    "Failures for each unit and year in service, for the fleet, each region and each pool.",
    (
        _REGION,
        _POOL,
        _SEVERITY,
        count("failures", "Failures inside the recorded window, each counted once."),
        quantity("exposure_years", "Time in service inside the window, less forced outages.", "unit-years"),
        *_ends(quantity("rate_per_year", "The posterior mean rate.", "1/year"), "rate_low", "rate_high"),
        *_ends(
            quantity("mean_duration_hours", "The mean length of an outage.", "hours", nullable=True),
            "mean_duration_low_hours",
            "mean_duration_high_hours",
        ),
        _BASIS,
        _OWN_WEIGHT,
    ),
    (_ordered("rate_low", "rate_high"),),
)

LIFE_FITS = Table(
    "life_fits",
    "Both laws of wear, for the fleet, each region and each pool.",
    (
        _REGION,
        _POOL,
        _LAW,
        *_ends(quantity("shape", "The Weibull shape.", "", nullable=True), "shape_low", "shape_high"),
        *_ends(
            quantity("scale_years", "The Weibull scale.", "years", nullable=True),
            "scale_low_years",
            "scale_high_years",
        ),
        *_ends(
            Column(
                "mean_years",
                "number",
                "The mean of the law; of a normal one, before its cut at age 0.",
                "years",
                nullable=True,
            ),
            "mean_low_years",
            "mean_high_years",
        ),
        *_ends(
            quantity("sd_years", "Its standard deviation, likewise.", "years", nullable=True),
            "sd_low_years",
            "sd_high_years",
        ),
        Column("log_likelihood", "number", "Of its own lives at the estimate; null with none.", "", True),
        Column("aic", "number", "Akaike's criterion; the lower law fits better.", nullable=True),
        count("failures", "Lives that ended in failure."),
        count("lives", "Lives observed, ended or not."),
        Column("selected", "boolean", "Whether this is the law chosen."),
        _BASIS,
        _OWN_WEIGHT,
        *_ends(
            quantity(
                "chance_rate_per_year",
                "Failures that need a spare and do not depend on age: fatal ones, and repaired ones.",
                "1/year",
                nullable=True,
            ),
            "chance_rate_low",
            "chance_rate_high",
        ),
        quantity("fatal_chance_rate_per_year", "The part of it that ends a life.", "1/year", nullable=True),
        quantity("log_variance_first", "The variance of log shape, or of log mean.", "", nullable=True),
        quantity("log_variance_second", "The variance of log scale, or of log sd.", "", nullable=True),
        Column("log_covariance", "number", "The covariance of those two logarithms.", nullable=True),
        quantity("mean_life_years", "The mean life under the law of wear.", "years", nullable=True),
        quantity("sd_life_years", "The standard deviation of that life.", "years", nullable=True),
    ),
    (Invariant("one law is selected", _one_law_is_selected),),
)

SURVIVAL_CURVES = Table(
    "survival_curves",
    "The share of units that reach each age, as observed and under the selected law with fatal chance "
    "failures. Both curves start at 1, at the youngest age observed.",
    (
        _REGION,
        _POOL,
        _LAW,
        quantity("age_years", "The age.", "years"),
        count("at_risk", "Units observed in service at that age."),
        *_ends(
            probability("observed", "Kaplan–Meier with late entry; null past the records.", nullable=True),
            "observed_low",
            "observed_high",
        ),
        *_ends(probability("fitted", "Survival under the fit."), "fitted_low", "fitted_high"),
    ),
    (_ordered("observed_low", "observed_high"), _ordered("fitted_low", "fitted_high")),
)

COMPONENT_FAILURES = Table(
    "component_failures",
    "Forced outages inside the recorded window, by the part that failed.",
    (
        Column("region", "text", "The region."),
        Column("pool", "text", "The pool."),
        Column("component", "text", "The part, as the outage log spells it."),
        count("failures", "Outages that name it."),
    ),
)

FIT_WINDOW = Table(
    "fit_window",
    "One row: the stretch of time that the fits take as fully recorded.",
    (
        Column("history_start", "date", "As given or inferred; null if there is no history.", nullable=True),
        Column("inferred", "boolean", "Whether history_start was left to be inferred."),
        Column("outages_from", "date", "Where the outage log is taken to start.", nullable=True),
        Column("retirements_from", "date", "Where the lives in the life fits start.", nullable=True),
        Column("as_of", "date", "The window's last day."),
    ),
)

FAILURE_LEVELS = Table(
    "failure_levels",
    "The whole fleet's major failures in each past year, and its level of failure as seen at that year's "
    "end.",
    (
        Column("end_date", "date", "The year's last day. The first year may be short."),
        count("failures", "Major failures that the fits count, without those that had a common cause."),
        quantity("expected_failures", "Those that the fleet's fitted law expects.", "failures"),
        *_ends(quantity("level", "The factor on that law's hazard.", ""), "level_low", "level_high"),
    ),
    (_ordered("level_low", "level_high"),),
)

FAILURE_OUTLOOK = Table(
    "failure_outlook",
    "What the plan takes from the fits: each selected law at today's level, and the doubt about it.",
    (
        _REGION,
        _POOL,
        count("units", "Positions in service."),
        quantity("level", "Today's hazard over that of `life_fits`, which is for the whole window.", ""),
        *_ends(
            quantity("expected_failures", "Major failures in the coming year.", "failures"),
            "failures_low",
            "failures_high",
        ),
        quantity("hazard_log_sd", "The deviation of the log of the hazard over the next three years.", ""),
        Column(
            "planned_removal_factor",
            "number",
            "How far the hazard would rise if planned removals were failures; 1 where they are few.",
            minimum=1,
        ),
        _LAW,
        *map(LIFE_FITS.column, ("shape", "scale_years", "mean_years", "sd_years", "chance_rate_per_year")),
        quantity(
            "rte_level_factor",
            "The failures that RTE's law expects of these units, over the plan's; null unless they rest on "
            "the default prior.",
            "",
            nullable=True,
        ),
        Column("repairs", "integer", "Major failures whose unit came back.", nullable=True, minimum=0),
        probability(
            "repair_share",
            "The repaired part of the chance rate; null if the fleet has under five repairs. `settings` has "
            "the share that was used.",
            nullable=True,
        ),
        quantity("repair_years", "The fleet's mean time to repair, likewise.", "years", nullable=True),
    ),
    (_ordered("failures_low", "failures_high"),),
)

MAKE_FACTORS = Table(
    "make_factors",
    "Each make's hazard against that of all units of stated make, age for age.",
    (
        Column("manufacturer", "text", "The make, as the register first spells it. Case is ignored."),
        count("units", "Its units in service."),
        count("failures", "Its major failures that the fits count."),
        quantity("expected_failures", "Its share of all such failures, for its ages and years.", "failures"),
        *_ends(quantity("factor", "Their ratio, drawn toward 1.", ""), "factor_low", "factor_high"),
    ),
    (_ordered("factor_low", "factor_high"),),
)

UNIT_FACTORS = Table(
    "unit_factors",
    "The factor on a unit's hazard. Each part leaves its voltage class's expected failures in the coming "
    "year as fitted. A unit with no row has 1, and so has every successor.",
    (
        Column("region", "text", "The region."),
        Column("pool", "text", "The pool."),
        Column("asset_id", "text", "The unit."),
        Column("manufacturer", "text", "Its make.", nullable=True),
        quantity("health_score", "Its score on the scale of Ofgem's CNAIM.", "", nullable=True),
        Column("hazard_factor", "number", "The product of the two parts.", positive=True),
        Column("make_factor", "number", "The part from `make_factors`.", positive=True),
        Column(
            "health_factor",
            "number",
            "The part from its score, by Ofgem's curve, which was not tested against failures.",
            positive=True,
        ),
    ),
)

COMMON_CAUSE_FAILURES = Table(
    "common_cause_failures",
    "Major failures that came together, as in a fire or a flood. They count as chance, and not as ageing.",
    (
        count("event", "The event's number, in order of time."),
        Column("failed_date", "date", "The day of the failure."),
        Column("region", "text", "The region."),
        Column("pool", "text", "The pool."),
        Column("station_id", "text", "The station.", nullable=True),
        Column("asset_id", "text", "The unit."),
        count("failures_in_event", "How many failures the event holds."),
    ),
)

_FORECAST_AND_OUTCOME = (
    *_ends(quantity("predicted", "Failures expected.", "failures"), "predicted_low", "predicted_high"),
    count("observed", "Failures that happened."),
    Column("inside_interval", "boolean", "Whether the interval holds what happened."),
    quantity("predicted_exposure_years", "Time in service, had the fleet kept its size.", "unit-years"),
    quantity("observed_exposure_years", "Time in service as it turned out.", "unit-years"),
)

ROLLING_BACKTEST = Table(
    "rolling_backtest",
    "The whole fleet's major failures in each past two years, as forecast from the records before them.",
    (
        Column("as_of", "date", "The last day that the forecast knows of."),
        Column("until_date", "date", "The last day that it covers."),
        *_FORECAST_AND_OUTCOME,
    ),
)

_METER = (
    Column("station_id", "text", "The station metered.", nullable=True),
    Column("region", "text", "The region metered; null with station_id for the whole fleet.", nullable=True),
)

LOAD_CURVES = Table(
    "load_curves",
    "Metered load from highest to lowest, at each hundredth of the time.",
    (
        *_METER,
        Column("time_share", "number", "The share of the time with a higher load.", "share", False, 0, 1),
        quantity("load_mw", "The load; export counts as none.", "MW"),
        Column("peak_share", "number", "The load as a share of the peak.", "share", False, 0, 1),
    ),
)

LOAD_SUMMARY = Table(
    "load_summary",
    "One row for each station or region that has a load curve.",
    (
        *_METER,
        count("readings", "Distinct times metered."),
        Column("first_time", "timestamp", "The first reading.", "UTC"),
        Column("last_time", "timestamp", "The last reading.", "UTC"),
        quantity("peak_load_mw", "The highest load.", "MW"),
        quantity("mean_load_mw", "The mean load over time.", "MW"),
        Column("load_factor", "number", "The mean over the peak.", "share", False, 0, 1),
    ),
)

TABLES = (
    FAILURE_RATES,
    LIFE_FITS,
    SURVIVAL_CURVES,
    COMPONENT_FAILURES,
    FIT_WINDOW,
    FAILURE_LEVELS,
    FAILURE_OUTLOOK,
    MAKE_FACTORS,
    UNIT_FACTORS,
    COMMON_CAUSE_FAILURES,
    ROLLING_BACKTEST,
    LOAD_CURVES,
    LOAD_SUMMARY,
)

BACKTEST = Table(
    "backtest",
    "Failures as forecast from an earlier day's records, beside what happened.",
    (
        _REGION,
        Column("year", "integer", "The calendar year; null on the row for all of them.", nullable=True),
        _SEVERITY,
        *_FORECAST_AND_OUTCOME,
    ),
)

BACKTEST_SUMMARY = Table(
    "backtest_summary",
    "One row: the forecasts of `rolling_backtest` together.",
    (
        count("forecasts", "Forecasts made."),
        count("intervals_held", "Those whose 90% interval holds what happened."),
        probability("share_held", "Their share."),
        quantity("predicted", "Failures expected, in all.", "failures"),
        count("observed", "Failures that happened, in all."),
    ),
)

LIVES = Table(
    "lives",
    "The file that `gridspares fit` reads: one row a life. A heading or `--unit` may give another unit.",
    (
        Column("time", "number", "The age at failure, or when last seen working.", "years", minimum=0),
        Column("event", "text", "1, yes or F marks a failure, and 0, no or S a survivor.", nullable=True),
        Column("censored", "text", "1 or yes marks a survivor, and 0 or no a failure.", nullable=True),
        Column(
            "entry", "number", "The age when records began; empty means 0.", "years", nullable=True, minimum=0
        ),
        quantity("quantity", "How many lives the row stands for; empty means 1.", "", nullable=True),
        quantity(
            "last_working",
            "A failure lies between this age and time; empty means at time.",
            "years",
            nullable=True,
        ),
    ),
)


def warning(
    code: str,
    level: Literal["act", "check", "note"],
    message: str,
    region: str | None = None,
    pool: str | None = None,
) -> Mapping:
    """A row of `warnings`."""
    return {"region": region, "pool": pool, "origin": "fit", "code": code, "message": message, "level": level}


def warnings_table(rows: Iterable[Mapping]) -> pd.DataFrame:
    return WARNINGS.scoped().conform(pd.DataFrame(list(rows))).drop(columns="voltage_class")
