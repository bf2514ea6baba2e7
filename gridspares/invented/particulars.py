"""What a well-kept register knows beyond ratings and dates, invented for the sample utility."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridspares.invented.utility import Utility
from gridspares.units import CALENDAR_DAYS_PER_YEAR

VECTOR_GROUPS = {33: "Dyn11", 66: "Dyn11", 132: "YNd1"}  # by high-side kV
OTHER_SHIFT_SHARE = 0.15  # of the 33 kV stations, which are Yyn0
BANKS, PHASE_MVA, BANK_PEAK_MW = 2, 20, 28
MAKES = {"Make A": 0.3, "Make B": 0.3, "Make C": 0.2, "Make D": 0.2}
LAST_MAKE_ODDS = 3
"""How much likelier the last make is among the units that have had a major failure."""
CONDITION_SHARE = 0.15  # of the failures past 45 years of age, which a test saw coming
IMPEDANCES_PCT = {33: 10, 66: 12, 132: 18}  # the usual one, by high-side kV
CUSTOMERS_PER_MW = 250, 550  # the least and the most
PLANNED_DATES = pd.date_range("2028-06-30", periods=5, freq="6ME")


def with_particulars(utility: Utility, rng: np.random.Generator) -> Utility:
    assets, stations = utility.assets.copy(), utility.stations.copy()
    left = assets["retired_date"].fillna(pd.Timestamp(utility.as_of))
    age_years = (left - assets["in_service_date"]).dt.days / CALENDAR_DAYS_PER_YEAR
    _add_nameplates(rng, assets)
    _add_banks(assets, stations)
    _add_makes(rng, assets, utility.outages)
    _add_condition(rng, assets, age_years)
    _add_sites(rng, stations, assets)
    outages = _with_failures_foreseen(rng, assets, age_years, utility.outages)
    _add_impedances(rng, assets)
    stations["customers"] = (stations["peak_load_mw"] * rng.uniform(*CUSTOMERS_PER_MW, len(stations))).round(
        -1
    )
    return replace(utility, assets=assets, stations=stations, outages=outages)


def _add_nameplates(rng: np.random.Generator, assets: pd.DataFrame) -> None:
    """Units that run in parallel are alike, so each draw is for a station."""
    station, ids = pd.factorize(assets["station_id"])
    shifted = (rng.random(len(ids)) < OTHER_SHIFT_SHARE)[station] & (assets["hv_kv"] == 33)
    group = assets["hv_kv"].map(VECTOR_GROUPS).mask(shifted, "Yyn0")
    older_spelling = (group == "Dyn11") & (assets["in_service_date"] < "1965")
    assets["vector_group"] = group.mask(older_spelling, "Dy11")
    overload = rng.choice([np.nan, 1.1, 1.2, 1.3], len(ids))[station]
    assets["emergency_rating_mva"] = (assets["rating_mva"] * overload).round(1)


def _add_impedances(rng: np.random.Generator, assets: pd.DataFrame) -> None:
    """A station's units match each other, and a few stations are far from the usual figure."""
    station, ids = pd.factorize(assets["station_id"])
    scatter = rng.lognormal(0, 0.06, len(ids))[station]
    assets["impedance_pct"] = (assets["hv_kv"].map(IMPEDANCES_PCT) * scatter).round(1)


def _add_banks(assets: pd.DataFrame, stations: pd.DataFrame) -> None:
    """The three units of a few 132 kV stations become the phases of one bank."""
    large = assets.query("status == 'in_service' and region == 'Central' and hv_kv == 132")
    sizes = large.groupby("station_id").size()
    banked = sizes.index[sizes == 3][:BANKS]
    phases = {"phases": 1, "bank": "T1", "rating_mva": PHASE_MVA, "emergency_rating_mva": np.nan}
    for name, value in phases.items():
        assets[name] = assets[name].mask(assets["station_id"].isin(banked), value)
    loads = ["peak_load_mw", "transfer_mw"]
    stations.loc[stations["station_id"].isin(banked), loads] = [BANK_PEAK_MW, BANK_PEAK_MW / 2]


def _add_makes(rng: np.random.Generator, assets: pd.DataFrame, outages: pd.DataFrame) -> None:
    failed = assets["asset_id"].isin(outages.loc[outages["severity"] == "major", "asset_id"])
    odds = np.tile(list(MAKES.values()), (len(assets), 1))
    odds[failed, -1] *= LAST_MAKE_ODDS
    drawn = rng.random((len(assets), 1)) * odds.sum(axis=1, keepdims=True)
    assets["manufacturer"] = np.array(list(MAKES))[(drawn > odds.cumsum(axis=1)).sum(axis=1)]


def _add_condition(rng: np.random.Generator, assets: pd.DataFrame, age_years: pd.Series) -> None:
    """Scores scatter about what CNAIM expects at each age, and some of the worst units are to be renewed."""
    expected = np.minimum(5.5, 0.5 * 11 ** (age_years / 60))
    scores = pd.Series(expected * rng.lognormal(0, 0.25, len(assets))).clip(0.5, 10).round(1)
    assets["health_score"] = scores.where(
        (assets["status"] == "in_service") & (rng.random(len(assets)) < 0.8)
    )
    worst = assets["health_score"].nlargest(len(PLANNED_DATES)).index
    assets["planned_replacement_date"] = pd.Series(PLANNED_DATES, worst)


def _with_failures_foreseen(
    rng: np.random.Generator, assets: pd.DataFrame, age_years: pd.Series, outages: pd.DataFrame
) -> pd.DataFrame:
    """The log without the last outages of the units that are now marked as retired for their condition."""
    worn = (assets["retirement_reason"] == "failure") & (age_years > 45)
    foreseen = worn & (rng.random(len(assets)) < CONDITION_SHARE)
    assets.loc[foreseen, "retirement_reason"] = "condition"
    last = ~outages["asset_id"].duplicated(keep="last")
    return outages[~(last & outages["asset_id"].isin(assets.loc[foreseen, "asset_id"]))]


def _add_sites(rng: np.random.Generator, stations: pd.DataFrame, assets: pd.DataFrame) -> None:
    """The regions lie in bands from north to south. The largest stations know their emergency supply."""
    band = pd.factorize(stations["station_id"].map(assets.groupby("station_id")["region"].first()))[0]
    stations["latitude"] = (54.5 - band - rng.random(len(stations))).round(3)
    stations["longitude"] = rng.uniform(-2.6, -0.6, len(stations)).round(3)
    stations["emergency_mw"] = np.where(stations["peak_load_mw"] > 40, 25, np.nan)
