from datetime import date

import numpy as np
import pandas as pd
from pytest import approx

from benchmarks.fitting_forecasts import make_factors
from benchmarks.fitting_records import END, START, invent_records
from gridspares.fitting import reliabilities
from tests.engines.studies import warning_codes
from tests.fitting.invented import fit, units


def curve(score):
    x = 1.087 * max(score, 4)
    return 1 + x + x**2 / 2 + x**3 / 6


def test_a_make_that_fails_thrice_as_often_is_found_and_like_makes_stay_near_one():
    unlike = make_factors((3, 1, 1), range(4))
    worst = unlike["manufacturer"] == "M0"
    assert (unlike.loc[worst, "factor_low"] > 1).all()
    assert unlike.loc[worst, "factor"].mean() / unlike.loc[~worst, "factor"].mean() == approx(3, rel=0.2)
    assert make_factors((1, 1, 1), range(4))["factor"].to_numpy() == approx(1, abs=0.15)


def test_factors_leave_a_classs_expected_failures_as_fitted():
    records = invent_records(0, 600, make_factors=(3, 1))
    assets = records.assets.assign(health_score=np.random.default_rng(0).uniform(1, 12, len(records.assets)))
    tables = fit(assets, records.outages, history_start=START)
    rows = tables["unit_factors"].merge(assets[["asset_id", "in_service_date"]])
    pools, ages = reliabilities(tables), (pd.Timestamp(END) - rows["in_service_date"]).dt.days / 365.25 + 0.5
    laws = [pools[key] for key in zip(rows["region"], rows["pool"], strict=True)]
    risk = [law.life.hazard(age) + law.chance_rate_per_year for law, age in zip(laws, ages, strict=True)]
    assert len(rows) == 600
    for name in ("make_factor", "hazard_factor"):
        assert np.average(rows[name], weights=risk) == approx(1, abs=0.01)
    assert {"makes_differ", "health_curve_untested"} <= warning_codes(tables)


def test_a_health_score_counts_against_the_score_usual_at_its_age_unless_an_effective_age_is_given():
    assets = [
        *units(1, "2006-01-01", name="Young", health_score=8.0),
        *units(1, "1950-01-01", name="Old", health_score=8.0),
        *units(1, "1950-01-01", name="Sound", health_score=1.0),
        *units(1, name="Tested", health_score=12.0, effective_age_years=50.0),
        *units(5),
    ]
    factor = fit(assets)["unit_factors"].set_index("asset_id")["hazard_factor"]
    assert list(factor[["Young0", "Old0", "Sound0"]] / factor["T0"]) == approx(
        [curve(8) / curve(4), curve(8) / curve(5.5), curve(4) / curve(5.5)]
    )
    assert factor["Tested0"] == 1


def test_cnaim_expects_fifty_years_of_a_primary_transformer_built_from_1980():
    assets = [
        *units(1, "1980-01-01", name="Newer", health_score=8.0, hv_kv=33.0),
        *units(1, "1979-12-31", name="Older", health_score=8.0, hv_kv=132.0),
        *units(1, "1980-01-01", name="Small", health_score=8.0, hv_kv=11.0),
        *units(5),
    ]
    factor = fit(assets, as_of=date(2035, 12, 31))["unit_factors"].set_index("asset_id")["hazard_factor"]
    at_56 = curve(8) / curve(0.5 * 11 ** (56 / 60))
    assert list(factor[["Newer0", "Older0", "Small0"]] / factor["T0"]) == approx(
        [curve(8) / curve(5.5), at_56, at_56], rel=1e-3
    )


def test_makes_named_for_survivors_alone_show_nothing():
    records = invent_records(0, 300, make_factors=(1, 1))
    assets = records.assets.assign(
        manufacturer=records.assets["manufacturer"].where(records.assets["retired_date"].isna())
    )
    assert fit(assets, history_start=START)["unit_factors"]["hazard_factor"].to_numpy() == approx(1)


def test_a_register_with_no_makes_or_scores_has_no_factors():
    tables = fit(units(5))
    assert tables["unit_factors"].empty and tables["make_factors"].empty
