"""The fleet's outlay by fiscal year: the plan's actions, and the reorders and repairs that failures bring."""

from datetime import date

import numpy as np
import pandas as pd
from scipy import sparse

from gridspares.model.fiscal import anniversary, fiscal_year, share_left
from gridspares.planner.report.plan_tables import OUTLAY_KINDS, SPENDING
from gridspares.units import FloatArray

RANGE = (0.05, 0.95)
MONEY_STEPS = 4096
DAMPING = 16.0
"""Sums beyond the last step wrap round to the first, with exp(−this) of their probability."""


def spending(
    actions: pd.DataFrame,
    years: pd.DataFrame,
    doubt: pd.DataFrame,
    as_of: date,
    fiscal_year_start: str,
    committed: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """`years` is `fleet_years`, and `doubt` gives each pool's `hazard_log_sd`.
    `committed` are the orders that have been placed, each with its `fiscal_year`.

    A planning year starts on the as-of date's anniversary. Its actions are paid then, and its reorders
    evenly through it.
    """
    planning = {int(year) for year in (*actions["year"].unique(), *years["year"].unique())}
    fiscal = {year: fiscal_year(anniversary(as_of, year), fiscal_year_start) for year in planning}
    share = {year: share_left(anniversary(as_of, year), fiscal_year_start) for year in planning}
    totals: dict[tuple[int, str], FloatArray] = {}
    for (year, action), cost in (
        actions[actions["action"] != "install"]
        .groupby(["year", "action"], observed=True)["cost"]
        .sum()
        .items()
    ):
        totals[int(fiscal[year]), action] = np.full(3, float(cost))

    pools = years.merge(doubt[["region", "pool", "hazard_log_sd"]], on=["region", "pool"], how="left")
    repairs = pools["expected_repairs"].astype(float).fillna(0)
    for kind, numbers in (("reorder", pools["expected_failures"] - repairs), ("repair", repairs)):
        rows = pools.assign(number=numbers, cost=pools[f"{kind}_cost"]).query("number > 0 and cost > 0")
        number, costs = (rows[name].to_numpy(dtype=float) for name in ("number", "cost"))
        log_sd = rows["hazard_log_sd"].to_numpy(dtype=float, na_value=0.0)
        first, early = (np.array([each[year] for year in rows["year"]]) for each in (fiscal, share))
        for year in np.union1d(first, first + 1):
            part = early * (first == year) + (1 - early) * (first + 1 == year)
            if (own := part > 0).any():
                mean = part @ costs
                low, high = _quantiles((part * number)[own], (costs / number)[own], log_sd[own])
                # With rare failures even the upper quantile is 0, and the range is widened to hold the mean.
                expected = np.array([mean, min(low, mean), max(high, mean)])
                totals[int(year), kind] = totals.get((int(year), kind), 0.0) + expected

    placed = (
        {} if committed is None else committed.groupby(["fiscal_year", "action"])["price"].sum().to_dict()
    )
    keys = sorted(totals | placed, key=lambda key: (key[0], OUTLAY_KINDS.index(key[1])))
    figures = np.array([totals.get(key, np.zeros(3)) for key in keys]).reshape(-1, 3).T
    return SPENDING.frame(
        {
            "fiscal_year": [year for year, _ in keys],
            "action": [action for _, action in keys],
            **dict(zip(("cost", "cost_low", "cost_high"), figures, strict=True)),
            "committed": [placed.get(key, 0.0) for key in keys],
        }
    )


def _quantiles(failures: FloatArray, prices: FloatArray, log_sd: FloatArray) -> FloatArray:
    """Of Σ price·N, where each N is Poisson with mean failures·exp(sd·z − sd²/2), and z is one normal draw.

    Given z, the sum's transform is exp(Σ mean·(price's transform − 1)). It is inverted by FFT.
    From one z to the next the mean moves by under half the Poisson spread, unless that takes over 81 of them.
    """
    per_unit = int(np.clip(np.ceil(2 * log_sd.max() * np.sqrt(failures.sum())), 2, 10))
    levels = np.linspace(-4.0, 4.0, 8 * per_unit + 1)
    means = failures * np.exp(np.outer(levels, log_sd) - log_sd**2 / 2)
    weights = np.exp(-(levels**2) / 2)
    # By Cantelli's inequality, the upper quantile is below this.
    high = means[np.searchsorted(levels, 2.5)]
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
