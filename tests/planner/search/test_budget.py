from dataclasses import replace
from functools import cache
from itertools import combinations_with_replacement, product

import numpy as np
import pytest

from gridspares.planner.calculation.pricing import Planner
from gridspares.planner.calculation.stock_point import stock_point
from gridspares.planner.problem.from_pools import LinkedPools
from tests.engines.studies import warning_codes
from tests.marks import slow
from tests.planner.linked import QUICK, members_of, run
from tests.planner.small_fleets import PRICE, keys_of
from tests.planner.studies import as_orders, reference, solved, summary
from tests.pools.invented import invented_pool

PRICES = (700_000, 1_100_000, 1_600_000)
YEARS = 5


def members(budget, risk_limits=(None, None, None)):
    pools = [invented_pool((1, 2, 3) * (3 + i), seed=i, on_hand=0, region=f"R{i}") for i in range(3)]
    given = QUICK | {"years": YEARS, "budget_per_year": budget}
    own = [
        given | {"spare_cost": price, "risk_limit": limit}
        for price, limit in zip(PRICES, risk_limits, strict=True)
    ]
    return members_of(*zip(pools, own, strict=True))


def planner_of(member):
    process = LinkedPools([member]).process
    return Planner(stock_point(process, 0, process.no_plan()))


def plan_of(tables, member):
    rows = tables["fleet_budget_orders"].query("region == @member.pool.region")
    return np.cumsum(np.bincount(rows["year"] - 2026, rows["quantity"], YEARS)).astype(int)


@cache
def every_plan(index):
    planner = planner_of(members(None)[index])
    plans = np.array([(*plan, plan[-1]) for plan in combinations_with_replacement(range(4), YEARS - 1)])
    return np.diff(plans, prepend=0) * PRICES[index], np.array(
        [planner.price(p).total_cost_pv for p in plans]
    )


@pytest.mark.parametrize("budget", [700_000, 2_500_000, *slow(1_800_000, 4_000_000)])
def test_orders_within_a_budget_cost_no_more_than_exhaustive_search_and_are_priced_right(budget):
    given = members(budget)
    tables = run(given)
    (a, a_cost), (b, b_cost), (c, c_cost) = map(every_plan, range(3))
    fits = ((a[:, None, None] + b[:, None] + c) <= budget).all(axis=-1)
    least = (a_cost[:, None, None] + b_cost[:, None] + c_cost)[fits].min()
    planners = [planner_of(member) for member in given]
    ours = [planner.price(plan_of(tables, member)) for planner, member in zip(planners, given, strict=True)]
    assert tables["fleet_budget_orders"].groupby("year")["purchase_cost"].sum().max() <= budget
    assert sum(plan.total_cost_pv for plan in ours) <= least * 1.001
    assert tables["fleet_summary"]["total_cost_pv"].tolist() == pytest.approx(
        [plan.total_cost_pv for plan in ours]
    )
    assert tables["fleet_orders"].equals(tables["fleet_budget_orders"])
    for row, plan, planner in zip(tables["recommendations"].itertuples(), ours, planners, strict=True):
        saved = planner.price(0 * plan.ordered).total_cost_pv - plan.total_cost_pv
        assert row.order_now == plan.ordered[0]
        assert row.shortage_probability == pytest.approx(plan.shortage_probability[2], abs=0.003)
        assert row.annual_saving == pytest.approx(planner.point.horizon.levelled(saved), rel=0.01, abs=1)
        assert ("within the budget" in row.reason) == row.limited_by_budget


def test_a_budget_of_nothing_orders_nothing_and_an_ample_one_changes_nothing():
    none, ample, unset = (run(members(budget)) for budget in (0, 1e9, None))
    assert none["fleet_budget_orders"].empty
    assert (none["recommendations"][["order_now", "annual_saving"]] == 0).all(axis=None)
    assert none["recommendations"]["order_now_without_budget"].equals(unset["recommendations"]["order_now"])
    assert ample["recommendations"].equals(unset["recommendations"])
    assert warning_codes(none) - warning_codes(ample) >= {"budget_limits_orders"}


def test_a_spare_dearer_than_a_years_budget_is_named_and_bought_only_by_saving_up():
    tight = members(1_000_000)[2:]
    saving = [replace(m, settings=m.settings.model_copy(update={"budget_carries_over": True})) for m in tight]
    never, later = run(tight), run(saving)
    assert never["actions"].empty
    assert "budget_too_small" in warning_codes(never) - warning_codes(later)
    assert later["actions"]["year"].min() == 2027


def test_a_risk_limit_has_first_call_on_the_budget_and_a_miss_is_said():
    limits = (0.02, None, None)
    met, missed = run(members(2_800_000, limits)), run(members(700_000, limits))
    assert met["recommendations"]["order_now"][0] > run(members(2_800_000))["recommendations"]["order_now"][0]
    assert met["recommendations"]["risk_limit_met"][0]
    assert "the risk limit of 2% is not met" in missed["recommendations"]["reason"][0]
    assert "budget_misses_risk_limit" in warning_codes(missed)


def test_the_order_of_pools_changes_nothing():
    given = members(2_000_000)
    expected = run(given)
    assert all(rows.equals(expected[name]) for name, rows in run(given[::-1]).items())


def test_the_curve_starts_from_no_orders_and_each_further_sum_buys_less():
    tables = run(members(None))
    curve, rows = tables["fleet_budget_curve"], tables["recommendations"]
    none = np.average(rows["shortage_probability_without_plan"], weights=rows["expected_failures"])
    assert curve["shortage_probability"][0] == pytest.approx(none)
    value = (-curve["interruption_cost_pv"].diff() / curve["purchase_cost"].diff())[1:]
    assert value[:3].min() > 5 * value[~curve["in_plan"]].max()
    assert curve["shortage_probability"].is_monotonic_decreasing
    assert curve["in_plan"][1:].sum() == rows["order_now"].sum()


@pytest.mark.parametrize("risk_limit", [None, 0.1])
def test_a_study_finds_the_cheapest_plan_within_its_budget(risk_limit):
    keys = reference(orders=None, years=YEARS, risk_limit=risk_limit)
    assert solved(keys)["fleet_orders"]["quantity"].max() > 1
    tables = solved(keys, budget_per_year=1.5 * keys["spare_cost"])
    costs = [
        summary(keys, orders=as_orders((*first, 0)))["total_cost_pv"] for first in product((0, 1), repeat=4)
    ]
    assert set(tables["fleet_orders"]["quantity"]) == {1}
    assert tables["fleet_summary"]["total_cost_pv"].item() == pytest.approx(min(costs))
    assert "budget_limits_orders" in warning_codes(tables)


def test_a_study_whose_budget_buys_no_spare_orders_nothing_and_says_that_it_misses_the_risk_limit():
    tables = solved(reference(orders=None, years=YEARS, risk_limit=0.05, budget_per_year=0))
    assert tables["fleet_orders"].empty
    assert {"budget_limits_orders", "risk_limit_not_met"} <= warning_codes(tables)


@pytest.mark.parametrize(("budget", "warned"), [(2_400_000, set()), (2_399_999, {"orders_over_budget"})])
def test_given_orders_are_priced_as_they_stand_whatever_the_budget(budget, warned):
    tables = solved(reference(budget_per_year=budget))
    assert list(tables["fleet_orders"]["quantity"]) == [2, 1]
    assert warning_codes(tables) == warned


def test_a_budget_that_covers_reorders_holds_back_those_of_the_plan_that_is_published():
    # With no spares, positions stand empty for years and cannot fail, so the plan's own reorders are fewer.
    keys = keys_of([{}] * 10, chance_rate_per_year=0.3, hazard_log_sd=0.05)
    free = solved(keys)["fleet_years"]["reorder_cost"]
    budget = 3.7 * PRICE
    tables = solved(keys, budget_per_year=budget, budget_covers_reorders=True)
    reorders = tables["fleet_years"].set_index("year")["reorder_cost"]
    bought = (
        tables["fleet_orders"].groupby("year")["purchase_cost"].sum().reindex(reorders.index, fill_value=0)
    )
    assert ((bought == 0) | (bought + reorders <= budget)).all()
    assert (bought.to_numpy() > np.maximum(budget - free, 0)).any()
