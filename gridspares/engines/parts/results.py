"""The `parts` tables, as a study and a pool both get them."""

import numpy as np
import pandas as pd

from gridspares.engines.parts import refurbishment, tables
from gridspares.engines.parts.stocking import MeanFailure, ServiceLife, mean_failure
from gridspares.engines.parts.study import Station
from gridspares.engines.parts.survival import Survival
from gridspares.tables.declaration import Tables

FEW_SURVIVE = 0.05


def judge(station: Station, survival: Survival, share_source: str) -> Tables:
    prices = np.array([part.count * part.cost for part in station.parts])
    shares = {
        "part": [part.name for part in station.parts],
        "failure_share": [part.failure_share for part in station.parts],
        "source": share_source,
        "purchase_cost": prices,
    }
    return {
        **_stocking(station, survival, prices),
        **_refurbishing(station, survival),
        tables.SHARES.name: tables.SHARES.frame(shares),
    }


def law_row(survival: Survival) -> pd.DataFrame:
    """For a survival with one law of wear, or none."""
    wear = survival.wear[0].model_dump() if survival.wear else {}
    return tables.FIT.frame([{"chance_rate_per_year": survival.chance_rate_per_year, **wear}])


def late_purchase_warning(results: Tables, survival: Survival) -> dict[str, str]:
    purchases = results[tables.PURCHASES.name]
    late = purchases["part"][survival(purchases["age_years"] - 1) < FEW_SURVIVE]
    message = (
        f"Under {FEW_SURVIVE:.0%} of units reach the age given for {', '.join(late)} with no failure. The "
        "method weighs a part's price by that chance, so it understates the cost for a unit that gets there."
    )
    return {"few_units_reach_age": message} if len(late) else {}


def _stocking(station: Station, survival: Survival, prices: np.ndarray) -> Tables:
    life = ServiceLife(station, survival)
    parts, years = len(station.parts), station.years
    each_alone = mean_failure(station, np.eye(parts, dtype=bool)[:, None, :])
    without, with_all = (life.yearly(mean_failure(station, stocked)) for stocked in (False, True))
    with_one = life.yearly(each_alone)
    saving = without.cost - with_one.cost
    investment = life.annual_investment(prices[:, None], each_alone)
    justified = np.logical_or.accumulate((saving >= investment) & (saving > 0), axis=1)
    with_plan = life.yearly(mean_failure(station, justified.T))

    every_year = {
        "part": np.repeat(np.array([part.name for part in station.parts], dtype=object), years),
        "age_years": np.tile(life.ages, parts),
        "annual_investment": investment.ravel(),
        "annual_saving": saving.ravel(),
    }
    first_years = np.flatnonzero(np.diff(justified, axis=1, prepend=False))
    first_years = first_years[np.argsort(first_years % years, kind="stable")]
    unavailability = {
        "age_years": life.ages,
        "survival_probability": survival(life.ages),
        "unavailability_without_spares": without.unavailability,
        "unavailability_with_spares": with_all.unavailability,
        "unavailability_with_plan": with_plan.unavailability,
        "unserved_without_spares_mwh": without.unserved_mwh,
        "unserved_with_plan_mwh": with_plan.unserved_mwh,
    }
    return {
        tables.PURCHASES.name: tables.PURCHASES.frame(
            {key: rows[first_years] for key, rows in every_year.items()}
        ),
        tables.YEARS.name: tables.YEARS.frame(
            {**every_year, "justified": justified.ravel(), "unavailability": with_one.unavailability.ravel()}
        ),
        tables.UNAVAILABILITY.name: tables.UNAVAILABILITY.frame(unavailability),
    }


def _refurbishing(station: Station, survival: Survival) -> Tables:
    def best_age(failure: MeanFailure) -> float | None:
        return refurbishment.best_age(survival, float(failure.days), station.refurbishment_days)

    no_spares, all_spares = mean_failure(station, False), mean_failure(station, True)
    ages = np.arange(1, station.years + 1)
    without, with_all = (
        refurbishment.cycle(station, survival, each, ages) for each in (no_spares, all_spares)
    )
    by_age = {
        "age_years": ages,
        "unavailability_without_spares": without.unavailability,
        "unavailability_with_spares": with_all.unavailability,
        "annual_cost_without_spares": without.annual_cost,
        "annual_cost_with_spares": with_all.annual_cost,
        "present_worth_share": refurbishment.present_worth(station, ages),
    }
    age = best_age(no_spares)
    summary = {
        "refurbishment_age_with_spares_years": best_age(all_spares) or np.nan,
        "buying_present_worth_share": (1 + station.discount_rate) ** -station.years,
        "discount_rate": station.discount_rate,
        "refurbishment_share_per_year": station.refurbishment_share_per_year,
        "installed_mw": station.installed_mw,
        "peak_load_mw": station.load_curve_mw[0],
        "interruption_cost_per_mwh": station.interruption_cost_per_mwh,
    }
    if age is not None:
        summary |= {
            "refurbishment_age_years": age,
            "refurbishment_annual_cost": float(
                refurbishment.cycle(station, survival, no_spares, age).annual_cost
            ),
            "refurbishing_present_worth_share": float(refurbishment.present_worth(station, age)),
        }
    return {
        tables.SUMMARY.name: tables.SUMMARY.frame([summary]),
        tables.REFURBISHMENT.name: tables.REFURBISHMENT.frame(by_age),
    }
