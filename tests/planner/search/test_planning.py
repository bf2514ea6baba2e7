"""The plan for designs and depots, against a separate simulation's figures and against exhaustive search."""

import tomllib
from dataclasses import replace

import pandas as pd
import pytest

from benchmarks.fleet_agreement import MIXED_TOLERANCES, compare
from benchmarks.fleet_classes import invented_class
from benchmarks.fleet_search import TOLERANCE, excess
from gridspares.planner.search.evaluator import evaluation
from gridspares.planner.search.evaluator.parts import Effort
from gridspares.planner.search.parameters import SEARCH
from tests.engines.studies import study_keys
from tests.locations import REFERENCE
from tests.marks import slow
from tests.planner.small_fleets import keys_of
from tests.planner.studies import simulated, solved, summary

CHANGES, BEST = (
    tomllib.loads((REFERENCE / f"plan_{n}.toml").read_text("utf-8")) for n in ("changes", "best")
)
RESPONSES, BEST_BY_NEED = (
    tomllib.loads((REFERENCE / f"response_{n}.toml").read_text("utf-8")) for n in ("changes", "best")
)
TOTALS = pd.read_csv(REFERENCE / "plan_totals.csv").set_index(["change", "measure"])["mean"]


def unplanned(change):
    return {
        key: value
        for key, value in (study_keys("plan") | (CHANGES | RESPONSES)[change]).items()
        if key not in ("orders", "moves")
    }


def as_given(tables):
    orders = tables["fleet_orders"].drop(columns="purchase_cost")
    return {"orders": orders.to_dict("records"), "moves": tables["fleet_moves"].to_dict("records")}


@pytest.mark.parametrize("change", CHANGES)
def test_the_planner_reaches_the_reference_totals(change):
    figures = summary(study_keys("plan") | CHANGES[change])
    for measure, tolerance in MIXED_TOLERANCES.items():
        assert figures[measure] == pytest.approx(TOTALS[change, measure], rel=tolerance)


@pytest.mark.parametrize("change", [*list(BEST)[:1], *slow(*list(BEST)[1:])])
def test_the_best_plan_costs_at_most_two_percent_more_than_a_slow_search_found(change):
    keys = unplanned(change)
    tables = solved(keys)
    theirs = {name: BEST[change][name] for name in ("orders", "moves")}
    ours, slowly_found = (
        simulated(keys | plan, 100_000).loc["total_cost_pv", "mean"] for plan in (as_given(tables), theirs)
    )
    assert ours <= 1.02 * slowly_found
    assert tables["fleet_summary"]["total_cost_pv"].item() <= 1.03 * BEST[change]["total_cost_pv"]
    levels = tables["fleet_levels"]
    assert levels.loc[levels["total_cost_pv"].idxmin(), "best"]
    assert (
        tables["actions"].query("action == 'buy'")["cost"].sum()
        == tables["fleet_orders"]["purchase_cost"].sum()
    )


@pytest.mark.parametrize("change", BEST_BY_NEED)
def test_by_need_the_best_plan_costs_at_most_two_percent_more_than_a_slow_search_found(change):
    keys, theirs = unplanned(change), {name: BEST_BY_NEED[change][name] for name in ("orders", "moves")}
    ours, slowly_found = (
        simulated(keys | plan, 30_000).loc["total_cost_pv", "mean"]
        for plan in (as_given(solved(keys)), theirs)
    )
    assert ours <= 1.02 * slowly_found


@pytest.mark.parametrize("seed", [5, *slow(1, 3, 7)])
def test_by_need_the_plan_of_a_small_class_is_within_two_percent_of_exhaustive_search(seed):
    assert excess(seed, by_need=True) <= TOLERANCE


def test_once_upsizing_counts_many_small_units_get_small_spares_beside_the_large_ones():
    units = [{"rating_mva": 10 if n < 60 else 40, "age_years": 45} for n in range(66)]
    stations = [{"station_id": f"S{n}", "peak_load_mw": 5 if n < 60 else 20} for n in range(66)]
    designs = [
        {"name": "small", "rating_mva": 10, "cost": 1e6},
        {"name": "large", "rating_mva": 40, "cost": 1.1e6},
    ]
    keys = keys_of(
        units, stations, designs=designs, years=6, lead_time_years=1, interruption_cost_per_mwh=300
    )
    free, charged = (
        solved(keys | more)["fleet_stocks"].set_index("design")["order_now"]
        for more in ({}, {"dispatch": "need"})
    )
    assert charged["small"] > max(free["small"], charged["large"]) and charged["large"] > 0


@pytest.mark.parametrize("seed", [1, 2, *slow(0, *range(3, 8))])
def test_planner_and_simulator_agree_on_classes_that_mix_every_feature(seed):
    rows = compare("mixed", seed, unit_histories=600_000).set_index("measure")
    assert (rows["beyond_sampling"] <= pd.Series(MIXED_TOLERANCES)).all()


@pytest.mark.parametrize("seed", slow(0, 3))
def test_the_plan_of_a_small_class_is_within_two_percent_of_exhaustive_search(seed):
    assert excess(seed) <= TOLERANCE


def test_the_plan_is_the_same_on_any_number_of_cores(monkeypatch):
    keys, found = invented_class(5, 8, orders=None, moves=None, years=8, simulation_runs=3000), []
    for threads in "13":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        found.append(solved(keys))
    assert all(rows.equals(found[1][name]) for name, rows in found[0].items())


def test_a_large_unit_among_small_ones_gets_a_large_spare():
    stations = [{"station_id": f"S{n}", "peak_load_mw": 6 if n else 35} for n in range(12)]
    units = [
        {"asset_id": f"T{n}", "station_id": f"S{n // 2}", "age_years": 40, "rating_mva": 10 if n else 40}
        for n in range(24)
        if n != 1
    ]
    keys = {
        "stations": stations,
        "units": [u | {"fit_group": "A"} for u in units],
        "depots": None,
        "spares": None,
    }
    keys = {key: value for key, value in (unplanned("as_in_file") | keys).items() if value is not None}
    assert solved(keys)["actions"].query("now")["design"].tolist()[0] == "A40"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("assumption", "key"),
    [
        ("emergency_cost", "emergency_cost_per_mwh"),
        ("emergency_mw", "emergency_mw"),
        ("lead_time", "lead_time_years"),
    ],
)
def test_a_sensitivity_row_is_near_the_plan_made_anew_with_that_key_changed(assumption, key):
    keys = invented_class(2, 15, orders=None, moves=None, years=10, emergency_mw=8)
    keys["designs"] = [design | {"lead_time_years": None} for design in keys["designs"]]
    rows = solved(keys, sensitivity=True)["fleet_sensitivity"].set_index(["assumption", "factor"])
    anew = solved(keys | {key: 2 * keys[key]})
    assert rows.loc[(assumption, 2), "total_cost_pv"] == pytest.approx(
        anew["fleet_summary"]["total_cost_pv"].item(), rel=0.05
    )
    assert (
        abs(
            rows.loc[(assumption, 2), "order_now"] - anew["fleet_orders"].query("year == 1")["quantity"].sum()
        )
        <= 1
    )


def test_a_plan_with_too_many_lines_to_settle_costs_about_the_same_and_keeps_no_line_that_loses(monkeypatch):
    keys = invented_class(1, 40, orders=None, moves=None, dispatch="need", years=20, load_growth=0.02)
    monkeypatch.setattr("gridspares.planner.solve.EFFORT", Effort(scale=0.25))
    settled = solved(keys)
    monkeypatch.setattr(evaluation, "SEARCH", replace(SEARCH, most_purchases_settled=1))
    rough = solved(keys)
    assert (~rough["actions"]["now"]).any()
    assert (rough["actions"]["loss_if_dropped"].dropna() >= 0).all()
    totals = [each["fleet_summary"]["total_cost_pv"].item() for each in (rough, settled)]
    assert totals[0] == pytest.approx(totals[1], rel=0.01)
