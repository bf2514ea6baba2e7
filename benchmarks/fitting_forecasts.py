"""Whether forecasts hold when the level moves, the register was purged, or makes differ.

Run `python -m benchmarks fitting_forecasts`.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from benchmarks.fitting_records import (
    END,
    START,
    STATIC,
    LevelPath,
    Records,
    invent_records,
    leaping,
    steady,
    tripling,
    wandering,
)
from benchmarks.ratio import Ratio
from gridspares.fitting import Prior
from gridspares.fitting.forecasts.forecast import coming_year, major_failures
from gridspares.fitting.level.estimates import Estimates, estimate
from gridspares.fitting.level.factors import factors
from gridspares.fitting.records.groups import FLEET

SEEDS = range(1000, 1200)


def two_year_forecasts(
    level: LevelPath, seeds: Sequence[int], priors: Sequence[Prior] = (Prior(), STATIC)
) -> list[pd.DataFrame]:
    """For each prior, one row a utility of 300 units: the forecast of its last two years, after twenty."""
    day, rows = END.replace(year=END.year - 2), [[] for _ in priors]
    for seed in seeds:
        records = invent_records(seed, 300, level)
        failed = records.assets.loc[records.assets["retirement_reason"] == "failure", "retired_date"]
        observed = (pd.concat([failed, records.outages["started_at"]]) > pd.Timestamp(day)).sum()
        for own, prior in zip(rows, priors, strict=True):
            fit = estimate(*records.on(day), day, START, prior, {})
            forecast = major_failures(fit, np.zeros(1), np.array([2.0]))
            mean, low, high = (each[FLEET, 0] for each in (forecast.mean, forecast.low, forecast.high))
            own.append((mean, observed, low <= observed <= high, high - low))
    return [pd.DataFrame(own, columns=["predicted", "observed", "held", "width"]) for own in rows]


def purged_forecasts(seeds: Sequence[int]) -> pd.DataFrame:
    """Next year's failures of 600 units: whole, and with seven years of retirements and seven strays."""
    rows = []
    for seed in seeds:
        records = invent_records(seed, 600)
        fits = _fit(records), _fit(records.purged(years=7, strays=7, seed=seed))
        rows.append([*(coming_year(f)[FLEET] for f in fits), *(f.window.purged_until > 0 for f in fits)])
    return pd.DataFrame(rows, columns=["whole", "purged", "false_alarm", "found"])


def make_factors(truth: Sequence[float], seeds: Sequence[int]) -> pd.DataFrame:
    """The rows of `make_factors` for fleets of 600 units. The makes are M0, M1 and so on."""
    utilities = (invent_records(seed, 600, make_factors=truth) for seed in seeds)
    return pd.concat(factors(_fit(each), each.assets)[0]["make_factors"] for each in utilities)


def _fit(records: Records) -> Estimates:
    return estimate(records.assets, records.outages, END, START, Prior(), {})


def measure() -> list[Ratio]:
    ratios, n = [], len(SEEDS)
    for level, least in ((steady, 0.87), (wandering, 0.87), (tripling, 0.8), (leaping, 0.8)):
        ours, static = two_year_forecasts(level, SEEDS)
        name = level.__name__
        for whose, rows, bound in ((name, ours, least), (f"{name}, static fit", static, None)):
            ratios += [
                Ratio(f"{whose}: 90% intervals that hold", rows["held"].sum(), n, None, bound, "fleets"),
                Ratio(f"{whose}: forecast over outcome", *rows[["predicted", "observed"]].mean(), unit=""),
            ]
        if level is steady:
            widths = ours["width"].mean(), static["width"].mean()
            ratios.append(Ratio("steady: width over the static fit's", *widths, 4 / 3, unit="failures"))

    purges = purged_forecasts(SEEDS)
    error = (purges["purged"] / purges["whole"] - 1).abs().mean()
    unlike, alike = make_factors((3, 1, 1, 1), SEEDS), make_factors((1, 1, 1, 1), SEEDS)
    worst = unlike["manufacturer"] == "M0"
    means = unlike.loc[worst, "factor"].mean(), unlike.loc[~worst, "factor"].mean()
    near = alike["factor"].between(1 / 1.2, 1.2).sum()
    return [
        *ratios,
        Ratio("purged: forecast over the whole one's", *purges[["purged", "whole"]].mean(), 1.15, 0.85, ""),
        Ratio("purged: mean size of the gap", error, 1, 0.15, unit=""),
        Ratio("purged: found", purges["found"].sum(), n, unit="fleets"),
        Ratio("whole: taken as purged", purges["false_alarm"].sum(), n, 0.02, unit="fleets"),
        Ratio(
            "thrice as bad a make: found", (unlike.loc[worst, "factor_low"] > 1).sum(), n, None, 0.9, "fleets"
        ),
        Ratio("thrice as bad a make: factor over the others'", *means, 3.6, 2.4, ""),
        Ratio("like makes: within 20% of 1", near, len(alike), None, 0.95, "makes"),
    ]
