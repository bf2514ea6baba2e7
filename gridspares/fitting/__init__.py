"""Failure rates, life laws and load curves, from a utility's own records. Pure: tables in, tables out.

In reading order: `prior`, `records/`, `life_laws/`, `level/` and `forecasts/`. `reliability` makes a run's
tables of them, with `cautions`. `life_files/` and `loads` stand apart.
"""

from gridspares.fitting.forecasts.backtesting import backtest, backtest_rolling
from gridspares.fitting.life_files.lives import fit_lives
from gridspares.fitting.life_laws.history import History
from gridspares.fitting.loads import LOAD_CURVE_WARNINGS, derive_load_curves, load_shapes, metered_peaks
from gridspares.fitting.prior import Prior
from gridspares.fitting.reliability import fit_reliability, fitted_settings, reliabilities
from gridspares.fitting.tables import BACKTEST, BACKTEST_SUMMARY, LIVES, TABLES

__all__ = [
    "BACKTEST",
    "BACKTEST_SUMMARY",
    "LIVES",
    "LOAD_CURVE_WARNINGS",
    "TABLES",
    "History",
    "Prior",
    "backtest",
    "backtest_rolling",
    "derive_load_curves",
    "fit_lives",
    "fit_reliability",
    "fitted_settings",
    "load_shapes",
    "metered_peaks",
    "reliabilities",
]
