from itertools import combinations_with_replacement

import numpy as np
import pytest

from benchmarks.fleet_pools import invented_study, strained_study
from gridspares.planner.search.order_timing import best_orders
from tests.engines.studies import warning_codes
from tests.planner.studies import as_orders, planner_of, reference, solved, summary


@pytest.mark.parametrize(
    ("units", "ages", "changes"),
    [
        (3, "very old", {}),
        (8, "mixed", {"interruption_cost_per_mwh": 3000, "load_growth": 0.15}),
        (12, "mixed", {"lead_time_years": 0.5, "chance_rate_per_year": 0.03}),
        (10, "mixed", {"risk_limit": 0.03, "interruption_cost_per_mwh": 10}),
        (6, "very old", {"risk_limit": 0.2, "lead_time_years": 2, "interruption_cost_per_mwh": 1}),
    ],
)
def test_the_plan_costs_within_one_percent_of_exhaustive_search(units, ages, changes):
    keys = invented_study(units, 3, ages, years=5, spares_on_hand=0, **changes)
    planner = planner_of(keys)
    reached = int(np.ceil(keys["lead_time_years"]))
    every = [planner.price(np.array(plan)) for plan in combinations_with_replacement(range(6), 5)]
    allowed = [p for p in every if (p.shortage_probability[reached:] <= keys.get("risk_limit", 1)).all()]
    found = best_orders(planner)
    assert 0 < found.ordered[-1] <= 5
    assert found.total_cost_pv == pytest.approx(min(p.total_cost_pv for p in allowed), rel=0.01)


def test_a_spare_that_pays_only_for_the_failures_it_allows_is_not_ordered():
    keys = strained_study(614) | {"years": 5, "spare_cost": 1e7, "spares_on_hand": 0, "lead_time_years": 1.5}
    planner = planner_of(keys)
    none, one = (planner.price(np.full(5, number)).total_cost_pv for number in (0, 1))
    assert best_orders(planner).total_cost_pv == none < one < 1.03 * none


def test_pricing_the_best_orders_gives_the_best_orderss_figures():
    best = solved(reference(orders=None))
    orders = best["fleet_orders"][["year", "quantity"]].to_dict("records")
    assert solved(reference(orders=orders))["fleet_years"].equals(best["fleet_years"])
    assert best["fleet_summary"]["total_cost_pv"][0] < summary(reference())["total_cost_pv"]


def test_an_empty_list_of_orders_is_priced_and_not_optimised():
    assert solved(reference(orders=[]))["fleet_orders"].empty


@pytest.mark.parametrize("limit", [0.3, 0.02, 1e-4])
def test_the_risk_limit_holds_in_every_year_an_order_can_reach_and_no_spare_is_idle(limit):
    keys = reference(orders=None, risk_limit=limit, interruption_cost_per_mwh=0)
    tables = solved(keys)
    assert tables["fleet_years"]["shortage_probability"][2:].max() <= limit
    assert warning_codes(tables) == {"risk_limit_too_late"}
    quantities = np.diff(tables["fleet_years"]["spares_owned"], prepend=1)
    quantities[np.flatnonzero(quantities)[-1]] -= 1
    assert "risk_limit_not_met" in warning_codes(solved(keys, orders=as_orders(quantities)))


def test_max_spares_caps_the_stock_and_says_that_the_limit_is_missed():
    tables = solved(reference(orders=None, risk_limit=0.001, max_spares=3))
    assert tables["fleet_years"]["spares_owned"].tolist() == [3] * 20
    assert {"max_spares_reached", "risk_limit_not_met"} <= warning_codes(tables)


def test_the_cost_curve_is_least_at_the_plan_and_prices_other_first_orders_as_a_study_does():
    tables = solved(reference(orders=None))
    levels, best = tables["fleet_levels"], tables["fleet_summary"]["total_cost_pv"][0]
    assert levels.loc[levels["best"], "total_cost_pv"].item() == pytest.approx(best)
    assert levels["total_cost_pv"].min() == pytest.approx(best, rel=1e-3)
    most = levels.iloc[-1]
    priced = summary(reference(orders=as_orders([most["order_now"]])))
    assert most["total_cost_pv"] == pytest.approx(priced["total_cost_pv"], rel=0.002)


@pytest.mark.parametrize("on_hand", [0, 1])
def test_a_small_pools_cost_curve_holds_for_spares_that_its_plan_does_not_order(on_hand):
    keys = invented_study(5, 1, chance_rate_per_year=0.03, spares_on_hand=on_hand, spare_cost=1e9)
    levels = solved(keys)["fleet_levels"].set_index("order_now")
    assert levels.loc[0, "best"]
    for number in (1, 2):
        priced = summary(keys, orders=as_orders([number]))["interruption_cost_pv"]
        assert levels.loc[number, "interruption_cost_pv"] == pytest.approx(priced, rel=0.03)


@pytest.mark.parametrize(
    ("assumption", "key", "value"),
    [("lead_time", "lead_time_years", 1.5), ("interruption_cost", "interruption_cost_per_mwh", 500)],
)
def test_a_sensitivity_row_is_the_study_with_that_key_changed(assumption, key, value):
    rows = solved(reference(orders=None, sensitivity=True))["fleet_sensitivity"].set_index(
        ["assumption", "factor"]
    )
    assert rows.loc["failure_rate", "order_now"].diff().iloc[1] > 0
    for factor in (0.5, 2):
        changed = solved(reference(orders=None, **{key: factor * value}))
        row = rows.loc[assumption, factor]
        assert row["total_cost_pv"] == pytest.approx(changed["fleet_summary"]["total_cost_pv"][0])
        assert row["order_now"] == changed["fleet_years"]["spares_owned"][0] - 1
