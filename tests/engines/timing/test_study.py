import math
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

from gridspares.engines.timing.risk import assess
from gridspares.errors import GridsparesError
from tests.engines.sharing.cases import solve_study, study_keys, warning_codes
from tests.locations import REFERENCE

ONE_UNIT = {
    "units": [{"station_id": "A", "in_service_year": 1998, "peak_load_mw": 10}],
    "life": {"law": "weibull", "shape": 1, "scale_years": 10},
}


@pytest.fixture(scope="module")
def paper():
    return solve_study("timing")


@pytest.fixture(scope="module")
def beside_paper(paper):
    printed = pd.read_csv(REFERENCE / "timing_risk.csv")
    both = printed.merge(paper["timing_risk"], on=["year", "spares"], suffixes=("_printed", ""))
    assert len(both) == len(printed) == 120
    return both


def test_every_probability_is_the_papers(beside_paper):
    ours, printed = beside_paper["loss_of_load_probability"], beside_paper["loss_of_load_probability_printed"]
    np.testing.assert_allclose(ours, printed, atol=0.002, rtol=0)


def test_every_marginal_saving_over_50_000_is_the_papers(beside_paper):
    large = beside_paper.query("marginal_saving_printed > 50_000")
    assert len(large) > 50
    np.testing.assert_allclose(large["marginal_saving"], large["marginal_saving_printed"], rtol=0.035)


@pytest.mark.parametrize(
    ("plan", "years", "capital", "saving", "ratio"),
    [
        ("economic", [1998, 2003, 2009, 2014], 3_268_980, 10_181_680, 3.115),
        ("reliability", [1998, 1998, 2003, 2010, 2015], 4_819_752, 11_095_965, 2.302),
    ],
)
def test_each_plan_is_the_papers(paper, plan, years, capital, saving, ratio):
    purchases = paper["timing_plans"].query("plan == @plan")
    assert purchases["year"].tolist() == years
    assert purchases["spare_number"].tolist() == list(range(1, len(years) + 1))
    summary = paper["timing_summary"].set_index("plan").loc[plan]
    assert summary["spare_annuity"] == pytest.approx(156_916, abs=1)
    figures = summary[["capital_pv", "saving_pv", "benefit_cost_ratio"]].tolist()
    assert figures == pytest.approx([capital, saving, ratio], rel=0.003)


def test_the_round_life_law_misses_the_papers_first_cell():
    risk = solve_study("timing", life={"law": "normal", "mean_years": 45, "sd_years": 10})["timing_risk"]
    assert risk["loss_of_load_probability"][0] == pytest.approx(0.471, abs=0.0005)


@given(st.lists(st.tuples(st.floats(0, 1), st.floats(0, 10), st.floats(0, 1000)), min_size=1, max_size=7))
def test_risk_and_damage_equal_an_enumeration_of_which_units_fail(units):
    p, short, extra = np.array(units).T
    risk = assess(p[None], short[None], (short + extra)[None])
    for spares in range(len(units) + 1):
        lost = damage = 0.0
        for fails in map(np.array, product([False, True], repeat=len(units))):
            chance, k = np.where(fails, p, 1 - p).prod(), fails.sum()
            covered = min(spares, k) / max(k, 1)
            lost += chance * (k > spares)
            damage += chance * (covered * short + (1 - covered) * (short + extra))[fails].sum()
        assert risk.loss_of_load_probability[0, spares] == pytest.approx(lost, abs=1e-12)
        assert risk.damage_cost[0, spares] == pytest.approx(damage, abs=1e-9)


def test_a_large_group_of_like_units_is_binomial_far_into_the_tail():
    p = np.full((1, 3001), 0.03)
    risk = assess(p, np.zeros_like(p), np.full_like(p, 7.0))
    spares = np.arange(190)
    np.testing.assert_allclose(
        risk.loss_of_load_probability[0, spares], binom.sf(spares, 3001, 0.03), rtol=1e-9
    )
    np.testing.assert_allclose(
        risk.marginal_saving[0, spares + 1], 7 * binom.sf(spares, 3001, 0.03), rtol=1e-9
    )


def test_damage_follows_the_units_that_fail_across_blocks():
    rng = np.random.default_rng(3)
    p = rng.uniform(0, 0.2, 150)
    cost = 1e4 * p**2
    fails = rng.random((40_000, 150)) < p
    drawn = (fails @ cost) * (1 - np.minimum(15 / np.maximum(fails.sum(axis=1), 1), 1))
    damage = assess(p[None], np.zeros((1, 150)), cost[None]).damage_cost[0, 15]
    assert damage == pytest.approx(drawn.mean(), abs=4 * drawn.std() / 200)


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


def test_with_no_max_spares_the_table_passes_both_plans(paper):
    tables = solve_study("timing", max_spares=None)
    pd.testing.assert_frame_equal(tables["timing_plans"], paper["timing_plans"])
    assert tables["timing_risk"]["spares"].max() == 6


def test_a_plan_cut_short_by_max_spares_says_so(paper):
    tables = solve_study("timing", max_spares=2)
    assert tables["timing_summary"]["spares"].tolist() == [2, 2]
    assert warning_codes(tables) == {"max_spares_reached"}
    assert not warning_codes(paper)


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
