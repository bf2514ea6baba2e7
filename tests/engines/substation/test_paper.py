import pandas as pd
import pytest

from tests.engines.studies import warning_codes
from tests.engines.substation.studies import optimum, published, solved
from tests.locations import REFERENCE

CASES = ("single_bus_a", "single_bus_b", "single_bus_c", "ring_bus")
IN_BOTH = ("transformer", "breaker", "current_transformer", "voltage_transformer", "disconnector", "arrester")


def case(name, **changes):
    if name == "ring_bus":
        return published(name, **changes)
    keys = published("single_bus", **changes)
    keys["deficiencies"][0]["capacity_mw"] = {"a": 0, "b": 150, "c": 180}[name[-1]]
    return keys


@pytest.mark.parametrize("name", CASES)
def test_each_policy_costs_what_the_paper_says(name):
    tables = solved(case(name))
    ours = tables["substation_costs"].set_index("policy")
    paper = pd.read_csv(REFERENCE / "substation_costs.csv").query("case == @name")
    assert set(paper["policy"]) == set(ours.index)
    for row in paper.itertuples():
        assert ours.loc[row.policy, "curtailment_cost"] == pytest.approx(row.curtailment_cost, rel=0.01)
        assert ours.loc[row.policy, "investment_cost"] == pytest.approx(row.investment_cost, abs=1000)


@pytest.mark.parametrize("name", CASES)
def test_the_plan_is_the_papers(name):
    first, later = (
        (IN_BOTH, ("disconnector", "current_transformer"))
        if name == "ring_bus"
        else ((*IN_BOTH, "busbar"), ("voltage_transformer",))
    )
    orders = solved(case(name))["substation_orders"]
    expected = [(each, 1, 1) for each in first] + [(each, 14, 1) for each in later]
    assert sorted(zip(orders["component"], orders["year"], orders["quantity"], strict=True)) == sorted(
        expected
    )


@pytest.mark.parametrize("name", CASES)
def test_hooke_jeeves_stops_short_of_the_optimum_by_under_six_in_a_thousand(name):
    exact = optimum(solved(case(name)))
    tables = solved(case(name, search="hooke_jeeves", sweep_costs_per_mwh=[]))
    assert 1 <= optimum(tables)["total_cost"] / exact["total_cost"] <= 1.006
    assert optimum(tables)["search"] == "hooke_jeeves"
    assert "inexact_search" in warning_codes(tables)


def test_the_ring_simulates_to_the_published_figure_only_if_a_spare_is_always_there():
    tables = solved(published("ring_bus", simulation_runs=50_000, seed=1))
    simulated = tables["substation_simulation"].set_index("shelf_rule")
    costs = simulated["curtailment_cost"]
    assert 0.927e6 < costs["always_there"] < 1.095e6
    assert costs["real_shelf"] == pytest.approx(16e6, rel=0.15)
    assert costs["real_shelf"] / costs["always_there"] == pytest.approx(17, rel=0.15)
    assert costs["reorder_on_use"] == pytest.approx(1.6e6, rel=0.15)
    assert list(simulated["formula_curtailment_cost"]) == [optimum(tables)["curtailment_cost"]] * 3


def test_a_study_with_no_simulation_says_what_its_costs_assume():
    assert list(solved(published("ring_bus"))["warnings"]["code"]) == ["spare_always_there"]


def test_each_row_of_the_sweep_is_the_optimum_of_a_study_at_that_cost():
    sweep = solved(published("ring_bus", sweep_costs_per_mwh=[0, 0.3, 3, 315]))["substation_sweep"]
    for row in sweep.itertuples():
        alone = solved(published("ring_bus", interruption_cost_per_mwh=row.interruption_cost_per_mwh))
        assert row.total_cost == pytest.approx(optimum(alone)["total_cost"])
        assert row.spares_bought == alone["substation_orders"]["quantity"].sum()
    assert sweep["spares_bought"].iloc[0] == 0
    assert sweep["investment_cost"].diff().iloc[1:].gt(0).all()
