"""The fleet's outlay by fiscal year: the plan's actions, and the reorders that failures will bring."""

import calendar
from datetime import date

import numpy as np
import pandas as pd
from scipy import sparse

from gridspares.planner.report.plan_tables import ACTION_KINDS, SPENDING
from gridspares.units import FloatArray

RANGE = (0.05, 0.95)
MONEY_STEPS = 4096
DAMPING = 16.0
"""Sums beyond the last step wrap round to the first, with exp(−this) of their probability."""
_LEVELS = np.linspace(-4.0, 4.0, 81)


def spending(
    actions: pd.DataFrame, years: pd.DataFrame, doubt: pd.DataFrame, as_of: date, fiscal_year_start: str
) -> pd.DataFrame:
    """`years` is `fleet_years`, and `doubt` gives each pool's `hazard_log_sd`.

    A planning year starts on the as-of date's anniversary. Its actions are paid then, and its reorders
    evenly through it.
    """
    planning = {int(year) for year in (*actions["year"].unique(), *years["year"].unique())}
    starts = {year: _fiscal_year_and_share(as_of, year, fiscal_year_start) for year in planning}
    fiscal, share = ({year: start[part] for year, start in starts.items()} for part in (0, 1))
    totals: dict[tuple[int, str], FloatArray] = {}
    for (year, action), cost in actions.groupby(["year", "action"], observed=True)["cost"].sum().items():
        totals[int(fiscal[year]), action] = np.full(3, float(cost))

    pools = years.merge(doubt[["region", "pool", "hazard_log_sd"]], on=["region", "pool"], how="left")
    pools = pools[(pools["reorder_cost"] > 0) & (pools["expected_failures"] > 0)]
    failures, costs = (pools[name].to_numpy(dtype=float) for name in ("expected_failures", "reorder_cost"))
    log_sd = pools["hazard_log_sd"].to_numpy(dtype=float, na_value=0.0)
    first, early = (np.array([each[year] for year in pools["year"]]) for each in (fiscal, share))
    for year in np.union1d(first, first + 1):
        part = early * (first == year) + (1 - early) * (first + 1 == year)
        if (own := part > 0).any():
            mean = part @ costs
            low, high = _quantiles((part * failures)[own], (costs / failures)[own], log_sd[own])
            # With rare failures even the upper quantile is 0, and the range is widened to hold the mean.
            reorders = np.array([mean, min(low, mean), max(high, mean)])
            totals[int(year), "reorder"] = totals.get((int(year), "reorder"), 0.0) + reorders

    keys = sorted(totals, key=lambda key: (key[0], ACTION_KINDS.index(key[1])))
    figures = np.array([totals[key] for key in keys]).reshape(-1, 3).T
    return SPENDING.frame(
        {
            "fiscal_year": [year for year, _ in keys],
            "action": [action for _, action in keys],
            **dict(zip(("cost", "cost_low", "cost_high"), figures, strict=True)),
        }
    )


def _fiscal_year_and_share(as_of: date, year: int, fiscal_year_start: str) -> tuple[int, float]:
    """The fiscal year in which a planning year starts, and the share of its days that fall there."""
    start, end = (
        date(each, as_of.month, min(as_of.day, calendar.monthrange(each, as_of.month)[1]))
        for each in (year, year + 1)
    )
    month, day = map(int, fiscal_year_start.split("-"))
    fiscal = year - (start < date(year, month, day))
    return fiscal, (min(date(fiscal + 1, month, day), end) - start) / (end - start)


def _quantiles(failures: FloatArray, prices: FloatArray, log_sd: FloatArray) -> FloatArray:
    """Of Σ price·N, where each N is Poisson with mean failures·exp(sd·z − sd²/2), and z is one normal draw.

    Given z, the sum's transform is exp(Σ mean·(price's transform − 1)). It is inverted by FFT.
    """
    means = failures * np.exp(np.outer(_LEVELS, log_sd) - log_sd**2 / 2)
    weights = np.exp(-(_LEVELS**2) / 2)
    # By Cantelli's inequality, the upper quantile is below this.
    high = means[np.searchsorted(_LEVELS, 2.5)]
    step = (high @ prices + 6 * np.sqrt(high @ prices**2)) / (MONEY_STEPS - 2)
    if (main := prices[failures.argmax()]) > step:
        step = main / (main // step)
    # A price between two steps is shared between them, which keeps its mean.
    below, rest = np.divmod(np.minimum(np.round(prices / step, 9), MONEY_STEPS - 1.5), 1.0)
    places = (np.tile(np.arange(len(prices)), 2), np.append(below, below + 1).astype(np.int64))
    on_steps = sparse.csr_array((np.append(1 - rest, rest), places), shape=(len(prices), MONEY_STEPS))
    damped = np.exp(-DAMPING * np.arange(MONEY_STEPS) / MONEY_STEPS)
    logs = np.fft.rfft(means @ on_steps * damped) - means.sum(axis=1, keepdims=True)
    transform = np.exp(logs, out=np.zeros_like(logs), where=logs.real > -3 * DAMPING)
    chances = np.fft.irfft(weights @ transform / weights.sum()) / damped
    return step * np.searchsorted(np.maximum.accumulate(np.cumsum(chances)), RANGE)
