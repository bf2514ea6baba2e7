"""What errors of the fits cost: plans made from their best estimates, and priced under the truth.

Run `python -m benchmarks fitting_plans`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

import gridspares
from benchmarks.fitting_records import END, START, STATIC, invent_records
from benchmarks.ratio import Ratio
from gridspares.fitting import Prior
from gridspares.fitting.forecasts.outlook import failure_outlook
from gridspares.fitting.level.estimates import estimate
from gridspares.invented import Laws
from gridspares.model.assumptions import Assumptions, default_spare_cost
from gridspares.units import CALENDAR_DAYS_PER_YEAR, FloatArray

SEEDS = range(1000, 1600)
"""With 200, the sampling error is as large as the gap between the two fits."""
RATING_MVA = 20
Study = dict[str, Any]


def plan_costs(seed: int, ratio: float, priors: Sequence[Prior]) -> FloatArray:
    """The cost of the best plans, then of each prior's, for one region's three pools, with no spares.

    Of all nine pools, with 600 units, three fail `ratio` times as often as the sample and three as seldom.
    """
    rng, laws = np.random.default_rng([seed, 1]), Laws()
    factors = rng.permutation(np.repeat([1 / ratio, 1, ratio], 3))
    records = invent_records(seed, 600, pool_factors=factors)
    fits = [estimate(records.assets, records.outages, END, START, prior, {}) for prior in priors]
    outlooks = [failure_outlook(fit, np.ones(len(fit.groups))).set_index("pool") for fit in fits]
    costs = []
    serving = records.assets[records.assets["status"] == "in_service"]
    for pool, units in serving[serving["region"] == "R0"].groupby("pool"):
        study, factor = _study(rng, units), factors[int(pool[1:])]
        known = study | {
            "life": laws.life.stretched(factor ** (-1 / laws.life.shape)).model_dump(),
            "chance_rate_per_year": laws.chance_rate_per_year * factor,
        }
        best = gridspares.study(known)
        plans = [_orders(best), *(_orders(gridspares.study(study | _laws(o.loc[pool]))) for o in outlooks)]
        priced = {plans[0]: best}
        for plan in set(plans) - set(priced):
            orders = [{"year": year, "quantity": quantity} for year, quantity in plan]
            priced[plan] = gridspares.study(known | {"orders": orders})
        costs.append([priced[plan]["fleet_summary"]["total_cost_pv"].item() for plan in plans])
    return np.sum(costs, axis=0)


def _study(rng: np.random.Generator, units: pd.DataFrame) -> Study:
    """At a run's defaults, with stations loaded as the sample's are."""
    settings = Assumptions(spare_cost=default_spare_cost(RATING_MVA), carrying_rate=1)
    keys = settings.model_dump(
        exclude={"carrying_rate", "transport_days", "max_spares", "repair_share", "repair_years"}
    )
    ages = (pd.Timestamp(END) - units["in_service_date"]).dt.days / CALENDAR_DAYS_PER_YEAR
    stations = pd.DataFrame({"station_id": units["station_id"].unique()})
    stations["peak_load_mw"] = RATING_MVA * rng.uniform(0.7, 1.35, len(stations))
    rows = units[["asset_id", "station_id", "rating_mva"]].assign(age_years=ages)
    tables = {"stations": stations.to_dict("records"), "units": rows.to_dict("records")}
    return {"engine": "fleet", "spares_on_hand": 0, **keys, **tables}


def _laws(outlook: pd.Series) -> Study:
    life = outlook[["law", "shape", "scale_years", "mean_years", "sd_years"]].dropna().to_dict()
    return {"life": life, "chance_rate_per_year": outlook["chance_rate_per_year"]}


def _orders(tables: dict[str, pd.DataFrame]) -> tuple[tuple[int, int], ...]:
    return tuple(tables["fleet_orders"][["year", "quantity"]].itertuples(index=False, name=None))


def excess_percent(ratio: float, priors: Sequence[Prior], seeds: Sequence[int]) -> FloatArray:
    """By utility and prior, how much dearer its plans are than the best."""
    costs = np.array([plan_costs(seed, ratio, priors) for seed in seeds])
    return 100 * (costs[:, 1:] / costs[:, :1] - 1)


def measure() -> list[Ratio]:
    ratios = [Ratio("like pools: excess cost", excess_percent(1, [Prior()], SEEDS).mean(), 1, 0.8, unit="%")]
    ours, static = excess_percent(2, [Prior(), STATIC], SEEDS).mean(axis=0)
    return [*ratios, Ratio("unlike pools: excess cost over the static fit's", ours, static, 1, unit="%")]
