import math

import numpy as np
import pandas as pd
import pytest

from gridspares.errors import GridsparesError
from tests.engines.studies import solve_study, study_keys, warning_codes

ONE_UNIT = {
    "units": [{"station_id": "A", "in_service_year": 1998, "peak_load_mw": 10}],
    "life": {"law": "weibull", "shape": 1, "scale_years": 10},
}


def test_chance_failures_add_to_wear():
    risk = solve_study("timing", **ONE_UNIT, chance_rate_per_year=0.05)["timing_risk"]
    assert risk["loss_of_load_probability"][0] == pytest.approx(1 - math.exp(-0.15))


def test_emergency_supply_takes_over_the_price_of_a_long_outage():
    risk = solve_study("timing", **ONE_UNIT, emergency_days=3, emergency_cost_per_mwh=5)["timing_risk"]
    lost_mw = (1 - math.exp(-0.1)) * 10 * 0.6
    assert risk["damage_cost"][:2].tolist() == pytest.approx(
        [lost_mw * 24 * (3 * 55 + 362 * 5), lost_mw * 24 * 55]
    )


def test_a_unit_cannot_fail_before_it_enters_service():
    risk = solve_study("timing", **ONE_UNIT, first_year=1996, years=3)["timing_risk"].query("spares == 0")
    assert risk["loss_of_load_probability"].tolist() == pytest.approx([0, 0, 1 - math.exp(-0.1)])


def test_with_no_max_spares_the_table_passes_both_plans():
    tables = solve_study("timing", max_spares=None)
    pd.testing.assert_frame_equal(tables["timing_plans"], solve_study("timing")["timing_plans"])
    assert tables["timing_risk"]["spares"].max() == 6


def test_a_plan_cut_short_by_max_spares_says_so():
    tables = solve_study("timing", max_spares=2)
    assert tables["timing_summary"]["spares"].tolist() == [2, 2]
    assert warning_codes(tables) == {"max_spares_reached"}
    assert not warning_codes(solve_study("timing"))


def test_a_plan_that_buys_nothing_has_no_ratio():
    summary = solve_study("timing", interruption_cost_per_mwh=0)["timing_summary"].set_index("plan")
    assert summary["benefit_cost_ratio"].isna().to_dict() == {"economic": True, "reliability": False}


@pytest.mark.parametrize("key", sorted(set(study_keys("timing")) - {"max_spares", "load_growth"}))
def test_a_missing_key_is_named(key):
    with pytest.raises(GridsparesError, match=f'"{key}" is missing'):
        solve_study("timing", **{key: None})


@pytest.mark.parametrize(
    "change",
    [
        {"chance_rate_per_year": -0.1},
        {"load_factor": 1.2},
        {"units": []},
        {"risk_limit_when_added": 0.2},
        {"risk_limit_when_added": 0},
        {"install_days": 400},
        {"emergency_days": 2},
    ],
    ids=str,
)
def test_a_bad_value_is_refused_by_name(change):
    with pytest.raises(GridsparesError, match=next(iter(change))):
        solve_study("timing", **change)


def test_load_does_not_grow_in_a_study_that_gives_no_growth():
    risk = solve_study("timing", **ONE_UNIT, load_growth=None)["timing_risk"]
    damage = risk.loc[risk["spares"] == 0, "damage_cost"]
    np.testing.assert_allclose(damage, -math.expm1(-0.1) * 10 * 0.6 * 8760 * 55)
