"""Renewals, the budget and spending, from a register to the published tables."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from tests.refreshing import FLEET_ALONE, refresh, small_register, write_project

AS_OF = date(2026, 12, 31)
PRICE, YEARS = 1e6, 6
SETTINGS = f"""
[assumptions]
life = {{ law = "weibull", shape = 3.47, scale_years = 81.4 }}
chance_rate_per_year = 0.0037
lead_time_years = 2
spare_cost = {PRICE}
{FLEET_ALONE}
[engines.fleet]
years = {YEARS}
simulation_runs = 0
sensitivity = false
"""


def run(folder, settings="", **planned):
    """Each region's units are aged 66.8, 62.8, and so on down to 22.8. `planned` gives dates by unit."""
    units = small_register()
    units["planned_replacement_date"] = units["asset_id"].map(planned)
    results = refresh(write_project(folder, SETTINGS + settings, assets=units), AS_OF)
    expected = results["actions"]["cost"].sum() + results["fleet_years"]["reorder_cost"].sum()
    assert results["spending"]["cost"].sum() == pytest.approx(expected)
    return results


def renewed(results):
    return results["actions"].query("action == 'renew'").set_index("asset_id")["year"].to_dict()


def outlays(results, kinds=("buy", "move", "add_mobile", "renew")):
    actions = results["actions"]
    by_year = actions[actions["action"].isin(kinds)].groupby("year")["cost"].sum()
    return by_year.reindex(AS_OF.year + np.arange(YEARS), fill_value=0).to_numpy()


def failures(results):
    return results["fleet_years"].pivot(index="year", columns="region", values="expected_failures")


@pytest.fixture(scope="module")
def advised(tmp_path_factory):
    return run(tmp_path_factory.mktemp("advised"), "failure_cost = 3e6\n")


def test_renewals_are_only_advice_until_they_are_asked_for(advised, tmp_path):
    advice = advised["fleet_renewals"].dropna(subset="year").set_index("asset_id")
    assert len(advice) and not advice["in_plan"].any() and not renewed(advised)
    made = run(tmp_path, "failure_cost = 3e6\nplan_renewals = true\n")
    assert renewed(made) == advice["year"].to_dict()
    assert (failures(made).iloc[-1] < 0.8 * failures(advised).iloc[-1]).all()


def test_the_year_that_ends_on_the_as_of_date_gets_one_day_of_reorders(advised):
    first = advised["spending"].query("fiscal_year == 2026 and action == 'reorder'")["cost"].item()
    assert first == pytest.approx(advised["fleet_years"].query("year == 2026")["reorder_cost"].sum() / 365)


def test_renewals_by_age_are_costed_paced_and_no_sooner_than_a_lead_time(advised, tmp_path):
    results = run(tmp_path, "planned_retirement_age_years = 60\nrenewals_per_year = 1\n", N00="2029-06-30")
    south = {"S00": 2026, "S01": 2027, "S02": 2028, "S03": 2030}
    assert renewed(results) == south | {"N01": 2026, "N02": 2027, "N03": 2030}
    assert outlays(results, ["renew"]).sum() == 7 * PRICE
    pd.testing.assert_frame_equal(failures(results).iloc[:2], failures(advised).iloc[:2], rtol=0.02)
    assert (failures(results).iloc[-1] < 0.8 * failures(advised).iloc[-1]).all()


@pytest.mark.slow
@pytest.mark.parametrize("covers_reorders", [False, True])
def test_a_budget_below_one_price_saves_up_for_renewals(covers_reorders, tmp_path):
    results = run(
        tmp_path,
        "failure_cost = 3e6\nplan_renewals = true\nplanned_retirement_age_years = 60\nrenewals_per_year = 1\n"
        "budget_per_year = 9e5\nbudget_carries_over = true\n"
        f"budget_covers_reorders = {str(covers_reorders).lower()}\n",
    )
    reorders = results["spending"].query("action == 'reorder'")["cost"].to_numpy()[:YEARS]
    left = np.cumsum(9e5 - outlays(results) - covers_reorders * reorders)
    assert (left >= -0.01 * PRICE).all() and left[-1] < PRICE
    assert renewed(results)
    assert set(results["fleet_renewals"].query("in_plan")["asset_id"]) == set(renewed(results))
