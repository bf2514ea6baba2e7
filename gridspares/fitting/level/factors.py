"""Each unit's hazard against others of its age, by its make and its health score."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gridspares.fitting.level.estimates import Estimates
from gridspares.fitting.life_laws.competing_risks import STEP_YEARS, step_ages
from gridspares.fitting.life_laws.rates import gamma_interval
from gridspares.fitting.records.groups import ratio
from gridspares.fitting.records.spread import factor_variances
from gridspares.fitting.tables import MAKE_FACTORS, UNIT_FACTORS, warning
from gridspares.tables.declaration import Tables
from gridspares.units import CALENDAR_DAYS_PER_YEAR, FloatArray, IntArray
from gridspares.wording import abridged

# Ofgem's Common Network Asset Indices Methodology (CNAIM), for transformers.
CURVE_CONSTANT, FLAT_BELOW_SCORE = 1.087, 4
NEW_SCORE, END_OF_LIFE_SCORE = 0.5, 5.5


def normal_expected_life(units: pd.DataFrame) -> FloatArray:
    """50 years for a unit of 33 to 132 kV that was built from 1980 on, and otherwise 60."""
    newer = units["in_service_date"].dt.year >= 1980
    return np.where(newer & units["hv_kv"].astype(float).between(33, 132), 50.0, 60.0)


def health_ratio(score: FloatArray, age_years: FloatArray, life_years: FloatArray) -> FloatArray:
    """g(H) / g(H₀), with g = 1 + x + x²/2 + x³/6, x = 1.087·max(H, 4), and H₀ the score usual at that age."""

    def curve(score: FloatArray) -> FloatArray:
        x = CURVE_CONSTANT * np.maximum(score, FLAT_BELOW_SCORE)
        return 1 + x + x**2 / 2 + x**3 / 6

    aged = np.minimum(age_years / life_years, 1)
    return curve(score) / curve(NEW_SCORE * (END_OF_LIFE_SCORE / NEW_SCORE) ** aged)


def factors(fit: Estimates, assets: pd.DataFrame) -> tuple[Tables, list[Mapping]]:
    """`make_factors` and `unit_factors`, and what a reader should know about them."""
    assets = assets.reset_index(drop=True)
    names = assets["manufacturer"].astype("str").str.strip().replace("", None)
    make = pd.factorize(names.str.casefold(), sort=True)[0]
    serving = fit.record.units["age_years"].dropna().index.to_numpy()
    makes = _make_factors(fit, names, make, serving)
    units = _unit_factors(fit, assets.loc[serving], np.r_[makes["factor"], 1][make[serving]])
    tables = {
        "make_factors": MAKE_FACTORS.conform(makes[(makes["units"] > 0) | (makes["expected_failures"] > 0)]),
        "unit_factors": UNIT_FACTORS.conform(units),
    }
    return tables, _warnings(makes, units)


def _make_factors(fit: Estimates, names: pd.Series, make: IntArray, serving: IntArray) -> pd.DataFrame:
    """(failures + k) / (expected + k), with k the larger the more alike the makes prove.

    Units of no stated make stay out: a register often names the makes of its survivors alone.
    """
    count = make.max(initial=-1) + 1

    def totals(unit: IntArray, values: FloatArray | None = None) -> FloatArray:
        return np.bincount(make[unit] + 1, values, count + 1)[1:].astype(float)

    # Makes that served in bad years are expected to have failed more.
    tally, (failures, expected) = fit.tally, np.zeros((2, count))
    levels = tally.follow(fit.groups.fleet_prior)[1]
    for stream in tally.streams if count else ():
        failures += totals(stream.failed_unit[stream.failed_at < tally.edges[-1]])
        so_far = [totals(stream.unit, stream.hazard_until(edge)) for edge in tally.edges]
        expected += levels @ np.diff(so_far, axis=0)
    expected = expected.clip(min=0) * ratio(failures.sum(), expected.sum())
    weight = 1 / factor_variances(failures, expected)
    low, high = gamma_interval(failures + weight, expected + weight)
    return pd.DataFrame(
        {
            "manufacturer": names[make >= 0].groupby(make[make >= 0]).first(),
            "units": totals(serving).astype(int),
            "failures": failures.astype(int),
            "expected_failures": expected,
            "factor": (failures + weight) / (expected + weight),
            "factor_low": np.where(expected > 0, low, np.nan),
            "factor_high": np.where(expected > 0, high, np.nan),
        }
    )


def _unit_factors(fit: Estimates, units: pd.DataFrame, by_make: FloatArray) -> pd.DataFrame:
    groups, unit = fit.groups, units.index.to_numpy()
    row, steps = groups.first_pool + groups.unit_pool[unit], fit.record.units.loc[unit, "age_years"]
    step = ((steps.to_numpy() + 0.5) / STEP_YEARS).astype(int)
    risk = fit.ageing.hazard(step_ages(step.max(initial=0) + 1))[0][row, step] + fit.repaired.mean[row]
    kind = pd.factorize(units["voltage_class"], use_na_sentinel=False)[0]

    def mean(values: FloatArray, weights: FloatArray, among: IntArray) -> FloatArray:
        return ratio(np.bincount(among, values * weights), np.bincount(among, weights), 1.0)[among]

    # As far as a pool's fit is its own, it already holds its mix of makes, which must not count twice.
    own = fit.ageing.own_weight[row]
    make = by_make / (own * mean(by_make, risk, row) + (1 - own) * mean(by_make, risk, np.zeros_like(row)))
    make /= mean(make, risk, kind)

    by_age = units["effective_age_years"].isna().to_numpy()
    age = (fit.record.now - fit.record.units.loc[unit, "start"].to_numpy()) / CALENDAR_DAYS_PER_YEAR
    score = units["health_score"].to_numpy(float, na_value=np.nan)
    health = np.nan_to_num(health_ratio(score, age, normal_expected_life(units)), nan=1)
    health = np.where(by_age, health / mean(health, risk * make * by_age, kind), 1)
    rows = units[["region", "pool", "asset_id", "manufacturer", "health_score"]].assign(
        hazard_factor=make * health, make_factor=make, health_factor=health
    )
    described = units["manufacturer"].notna() | units["health_score"].notna()
    return rows[described | ~np.isclose(make * health, 1)]


def _warnings(makes: pd.DataFrame, units: pd.DataFrame) -> list[Mapping]:
    warnings = []
    if len(worse := makes[makes["factor_low"] > 1].sort_values("factor", ascending=False)):
        named = (
            f"{row.manufacturer} {row.factor:.1f} times ({row.factor_low:.1f} to {row.factor_high:.1f})"
            for row in worse.itertuples()
        )
        message = f"Makes that fail more often than the fleet, age for age: {abridged(named, 5)}."
        warnings.append(
            warning("makes_differ", "note", f"{message} The plan allows for it; see make_factors.")
        )
    if (moved := ~np.isclose(units["health_factor"], 1)).any():
        least, most = units.loc[moved, "health_factor"].agg(["min", "max"])
        message = (
            f"Health scores multiply units' hazards by {least:.2g} to {most:.2g}. The curve is Ofgem's "
            "(CNAIM), and was not tested against failures. Check that the scores are on its scale, 0.5 "
            "(new) to 15 (worst), or set unit_factors = false."
        )
        warnings.append(warning("health_curve_untested", "check", message))
    return warnings
