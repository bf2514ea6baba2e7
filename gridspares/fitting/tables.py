"""The tables that fitting reads and gives."""

from collections.abc import Iterable, Mapping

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
            Column("mean_years", "number", "The mean of the law.", "years", nullable=True),
            "mean_low_years",
            "mean_high_years",
        ),
        *_ends(
            quantity("sd_years", "The standard deviation of the law.", "years", nullable=True),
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
        *_ends(quantity("predicted", "Failures expected.", "failures"), "predicted_low", "predicted_high"),
        count("observed", "Failures that happened."),
        Column("inside_interval", "boolean", "Whether the interval holds what happened."),
        quantity("predicted_exposure_years", "Time in service, had the fleet kept its size.", "unit-years"),
        quantity("observed_exposure_years", "Time in service as it turned out.", "unit-years"),
    ),
)

LIVES = Table(
    "lives",
    "The file that `gridspares fit` reads: one row a life, in any one unit of time.",
    (
        Column("time", "number", "The age at failure, or when last seen working.", minimum=0),
        Column("event", "number", "1 for a failure, 0 otherwise.", minimum=0, maximum=1),
        Column("entry", "number", "The age when records began; empty means 0.", nullable=True, minimum=0),
    ),
)


def warning(code: str, message: str, region: str | None = None, pool: str | None = None) -> Mapping:
    """A row of `warnings`."""
    return {"region": region, "pool": pool, "origin": "fit", "code": code, "message": message}


def warnings_table(rows: Iterable[Mapping]) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=["region", "pool", *WARNINGS.names], dtype="str")
