from itertools import combinations_with_replacement, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridspares.engines.substation import hooke_jeeves
from gridspares.engines.substation.dynamic_programme import componentwise_plan, exact_plan
from gridspares.engines.substation.solve import station_of
from tests.engines.studies import warning_codes
from tests.engines.substation.studies import (
    component,
    cost_by_hand,
    optimum,
    published,
    random_station,
    small_station,
    solved,
    study,
)


def least_by_exhaustive_search(keys, most):
    plans = list(combinations_with_replacement(range(most + 1), keys["years"]))
    return min(cost_by_hand(keys, {"x": x, "y": y}) for x, y in product(plans, plans))


@pytest.mark.parametrize("seed", range(16))
def test_the_dynamic_programme_finds_what_exhaustive_search_finds(seed):
    keys = random_station(seed)
    tables = solved(keys)
    orders = tables["substation_orders"]
    bought = {
        name: [
            orders.loc[(orders["component"] == name) & (orders["year"] <= year), "quantity"].sum()
            for year in (1, 2, 3)
        ]
        for name in "xy"
    }
    least = least_by_exhaustive_search(keys, most=4)
    assert cost_by_hand(keys, bought) == pytest.approx(least, rel=1e-9)
    assert optimum(tables)["total_cost"] == pytest.approx(least, rel=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_skipping_purchase_levels_of_a_fast_moving_component_loses_nothing(seed):
    keys = random_station(seed, years=2, highest_rate=2)
    assert optimum(solved(keys))["total_cost"] == pytest.approx(
        least_by_exhaustive_search(keys, 13), rel=1e-9
    )


def test_of_two_spares_that_remove_the_same_overlap_only_the_cheaper_is_bought():
    components = [component("x", cost=9), component("y", cost=4)]
    tables = solved(
        small_station(components, {"A": {"x": 1}, "B": {"y": 1}}, "A * B", interruption_cost_per_mwh=10)
    )
    assert list(tables["substation_orders"]["component"]) == ["y"]


@given(st.integers(0, 10_000), st.integers(1, 12))
def test_no_other_search_beats_the_exact_one(seed, years):
    station = station_of(study(random_station(seed, years)))
    least = station.total(exact_plan(station))[0]
    for search in (componentwise_plan, hooke_jeeves.hooke_jeeves_plan):
        plan = search(station)
        assert (np.diff(plan, axis=1, prepend=0) >= 0).all()
        assert station.total(plan)[0] >= least * (1 - 1e-12)


@pytest.mark.parametrize("name", ["single_bus", "ring_bus"])
def test_the_fallback_finds_the_published_plans(name):
    station = station_of(study(published(name)))
    np.testing.assert_array_equal(componentwise_plan(station), exact_plan(station))


def test_a_stock_used_up_exactly_is_empty():
    # Three years at a rounded third leave a sliver of the first unit.
    keys = small_station([component("x", rate_per_year=0.3333333333333, cost=1)], {"A": {"x": 1}}, "A")
    assert solved(keys)["substation_orders"]["quantity"].sum() == 2


def test_too_many_states_fall_back_with_a_warning_and_series_components_stay_optimal():
    components = [component(f"c{number}", rate_per_year=0.11 * number, cost=200) for number in range(1, 31)]
    changes = {"years": 20, "discount_rate": 0.05, "sweep_costs_per_mwh": [1]}
    tables = solved(
        small_station(components, {"A": {each["name"]: 1 for each in components}}, "A", **changes)
    )
    assert optimum(tables)["search"] == "componentwise"
    assert {"exact_search_too_large", "events_not_rare"} <= warning_codes(tables)
    alone = [solved(small_station([each], {"A": {each["name"]: 1}}, "A", **changes)) for each in components]
    assert optimum(tables)["total_cost"] == pytest.approx(sum(optimum(each)["total_cost"] for each in alone))


def test_hooke_jeeves_cut_short_is_still_no_worse_than_the_comparison_policies(monkeypatch):
    monkeypatch.setattr(hooke_jeeves, "MAX_TRIALS", 1)
    costs = solved(published("ring_bus", search="hooke_jeeves"))["substation_costs"].set_index("policy")
    assert costs.loc["optimal", "total_cost"] == costs.loc["no_transformer", "total_cost"]


def test_load_growth_raises_each_years_curtailment():
    keys = small_station([component("x", cost=1e9)], {"A": {"x": 1}}, "A", load_growth=0.1)
    assert optimum(solved(keys))["curtailment_cost"] == pytest.approx(0.1 * 1000 * (1 + 1.1 + 1.21))
