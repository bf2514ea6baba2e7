import tomllib
from importlib import import_module

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from benchmarks.fleet_pools import LIFE_LAWS, invented_study
from benchmarks.fleet_simpy import plain_histories
from gridspares.planner.calculation.pricing import Pricing
from gridspares.planner.search.evaluator.evaluator import Evaluator
from gridspares.planner.search.evaluator.parts import DECIDE, SCREEN, Effort
from gridspares.planner.simulation import simulator
from gridspares.planner.simulation.agreement import disagreements
from gridspares.planner.simulation.measures import COST, ENERGY, FAILURES, UNIT_YEARS
from gridspares.planner.simulation.simulator import Sample, Simulator, simulate
from tests.engines.studies import study_keys, warning_codes
from tests.locations import REFERENCE
from tests.marks import slow
from tests.planner.simulation.histories import histories, process_and_plan
from tests.planner.simulation.strained_classes import strained_class
from tests.planner.studies import (
    MEASURES,
    NO_AGEING,
    reference,
    simulated,
    solved,
    summary,
)

ONE_STATION = {"stations": [{"station_id": "S", "peak_load_mw": 10}], "spares_on_hand": 0, "orders": []}
PLAN_CHANGES = tomllib.loads((REFERENCE / "plan_changes.toml").read_text(encoding="utf-8"))


def one_unit(age, **unit):
    return [{"asset_id": "T", "station_id": "S", "age_years": age, "rating_mva": 20, **unit}]


def assert_same_means(one, other):
    """Within four standard errors, which are small enough to mean something."""
    error = np.hypot(stats.sem(one), stats.sem(other))
    assert (np.abs(one.mean(axis=0) - other.mean(axis=0)) <= 4 * error).all()
    assert (error <= 0.04 * other.mean(axis=0)).all()


def assert_sample_is_unbiased(keys):
    process, plan = process_and_plan(keys)
    sample = Sample(Simulator(process), 4096)
    assert process.horizon.years >= 2 * sample.simulator.early_years  # so it has short histories too
    by_year = sample.replay(plan).by_batch[:, 0]
    by_year[..., COST] *= process.horizon.discounts(mid_year=True)
    assert_same_means(
        by_year.sum(axis=1)[:, [UNIT_YEARS, ENERGY, COST, FAILURES]],
        histories(keys, 30_000, (*MEASURES, "expected_failures")),
    )


@pytest.mark.parametrize(("plan", "changes"), [("none", {"orders": []}), ("as_in_file", {})])
def test_the_simulator_reaches_the_reference_totals(plan, changes):
    expected = pd.read_csv(REFERENCE / "fleet_totals.csv").set_index(["orders", "measure"]).loc[plan]
    ours = simulated(reference(**changes), 60_000, seed=1).loc[expected.index]
    combined = np.hypot(ours["standard_error"], expected["standard_error"])
    assert ((ours["mean"] - expected["mean"]).abs() <= 4 * combined).all()
    assert np.allclose(ours["standard_error"], expected["standard_error"], rtol=0.1)


@pytest.mark.parametrize("change", PLAN_CHANGES)
def test_the_simulator_reaches_the_reference_totals_of_a_class_with_designs_and_depots(change, monkeypatch):
    monkeypatch.setattr(
        import_module("gridspares.planner.solve"), "EFFORT", Effort(scale=0.05, finest=DECIDE)
    )
    expected = pd.read_csv(REFERENCE / "plan_totals.csv").set_index(["change", "measure"]).loc[change]
    ours = simulated(study_keys("plan") | PLAN_CHANGES[change], 50_000, seed=1).loc[expected.index]
    combined = np.hypot(ours["standard_error"], expected["standard_error"])
    assert ((ours["mean"] - expected["mean"]).abs() <= 4 * combined).all()
    assert np.allclose(ours["standard_error"], 2 * expected["standard_error"], rtol=0.15)


@pytest.mark.parametrize(
    "changes",
    [
        {"emergency_days": 60, "emergency_cost_per_mwh": 40, "load_curve": [1, 0.9, 0.5, 0.5, 0.2]},
        {"life": LIFE_LAWS[1], "planned_retirement_age_years": 50, "spares_on_order": [{"due_years": 2.5}]},
        {"life": {"law": "normal", "mean_years": 12, "sd_years": 9}, "planned_retirement_age_years": 6},
    ],
)
def test_the_simulator_agrees_with_a_plain_simpy_model(changes):
    keys = invented_study(10, 2, orders=[{"year": 3, "quantity": 1}], **changes)
    keys["units"][0]["out_days"], keys["units"][5]["out_days"] = 10, 100
    plain, ours = np.array(plain_histories(keys, 1500))[:, :3], simulated(keys, 30_000).loc[list(MEASURES)]
    error = np.hypot(stats.sem(plain), ours["standard_error"])
    assert (np.abs(plain.mean(axis=0) - ours["mean"]) <= 4 * error).all()


@pytest.mark.parametrize("seed", [2, 9, *slow(5, 7)])
def test_the_simulator_agrees_with_simpy_on_strained_classes_with_every_feature(seed):
    keys = strained_class(seed)
    assert_same_means(np.array(plain_histories(keys, 1500)), histories(keys, 20_000))


@pytest.mark.parametrize(
    "changes",
    [
        {"hazard_log_sd": 0},
        {"hazard_log_sd": 0.7},
        {"hazard_log_sd": 0.3, "planned_retirement_age_years": 30},
        {"life": {"law": "weibull", "shape": 4, "scale_years": 9}, "planned_retirement_age_years": 5},
    ],
    ids=["certain", "doubt", "retirement", "repeated retirement"],
)
@pytest.mark.parametrize("seed", [4, 5])
def test_the_planners_sample_has_the_same_mean_as_plain_histories(seed, changes):
    keys = strained_class(seed, **changes)
    assert any("renewal_years" in unit for unit in keys["units"])
    assert any(spare["age_years"] for spare in keys["spares"])
    assert_sample_is_unbiased(keys)


def test_the_sample_has_that_mean_when_a_reorder_overtakes_a_late_spare():
    units = [one_unit(1, asset_id=name, rating_mva=mva)[0] for name, mva in (("A", 20), ("B", 20), ("C", 5))]
    units[0]["out_days"] = 0
    late = {"spares_on_order": [{"due_years": 5}], "stations": [{"station_id": "S", "peak_load_mw": 35}]}
    assert_sample_is_unbiased(
        reference(**ONE_STATION | late, units=units, years=8, lead_time_years=1, chance_rate_per_year=0.1)
    )


@pytest.mark.parametrize(
    "keys", [reference(lead_time_sd_years=0.5), strained_class(5)], ids=["pool", "class"]
)
def test_a_seed_gives_the_same_results_on_any_number_of_threads(keys, monkeypatch):
    given, results = process_and_plan(keys), []
    simulate(*given, 1, seed=0)
    monkeypatch.setattr(simulator, "UNITS_IN_A_TASK", 10_000)
    for threads, seed in (("1", 7), ("2", 7), ("5", 7), ("5", 8)):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        results.append(simulate(*given, 9000, seed))
    one, *more, other = (result.measures["interruption_cost_pv"] for result in results)
    assert all(np.array_equal(one, each) for each in more)
    assert not np.array_equal(one, other)
    assert all(np.array_equal(results[0].shortage_probability, r.shortage_probability) for r in results[1:3])


def test_no_two_histories_are_alike_within_a_seed_or_across_seeds():
    one, other = (histories(reference(lead_time_sd_years=0.5), 9000, seed=seed)[:, 2] for seed in (7, 8))
    assert not np.isin(other, one).any()
    assert len(np.unique(one)) == len(one)


def test_drawn_lead_times_are_lognormal_with_the_given_mean_and_deviation():
    keys = reference(**ONE_STATION, units=one_unit(5, out_days=0), life=NO_AGEING, chance_rate_per_year=0)
    row = simulated(keys, 40_000, lead_time_sd_years=0.6, install_days=0).loc["unit_years_out"]
    variance = np.log1p((0.6 / 1.5) ** 2)
    law = stats.lognorm(np.sqrt(variance), scale=1.5 * np.exp(-variance / 2))
    expected = [1.5, *law.ppf([0.05, 0.5, 0.95])]
    assert row[["mean", "percentile_5", "percentile_50", "percentile_95"]].tolist() == pytest.approx(
        expected, 0.015
    )


def test_drawn_life_parameters_give_the_failure_probability_of_their_mixture():
    covariance = [[0.09, -0.03], [-0.03, 0.04]]
    keys = reference(**ONE_STATION, units=one_unit(30), chance_rate_per_year=0, years=5, lead_time_years=6)
    shape, scale = np.exp(
        np.random.default_rng(0).multivariate_normal(np.log([3.5, 55]), covariance, 400_000)
    ).T
    mixture = -np.expm1((30 / scale) ** shape - (35 / scale) ** shape).mean()
    row = simulated(keys, 400_000, life_log_covariance=covariance).loc["expected_failures"]
    assert row["mean"] == pytest.approx(mixture, abs=4 * row["standard_error"])
    assert row["planner"] < 0.9 * mixture


@pytest.mark.parametrize("age", [0, 44, 125, 200])
def test_normal_lives_have_the_right_mean_however_old_the_unit(age):
    life = stats.norm(45, 4)
    keys = reference(
        **ONE_STATION, units=one_unit(age), life={"law": "normal", "mean_years": 45, "sd_years": 4}
    )
    years = 42 if age == 0 else 15
    row = simulated(keys, 20_000, years=years, lead_time_years=20, chance_rate_per_year=0).loc[
        "unit_years_out"
    ]
    in_service = integrate.quad(
        lambda t: np.exp(life.logsf(age + t) - life.logsf(age)), 0, years, points=[1]
    )[0]
    assert row["mean"] == pytest.approx(years - in_service, abs=4 * row["standard_error"])


def test_a_planner_that_is_off_by_a_tenth_is_caught(monkeypatch):
    right = Pricing.unserved_mwh.func
    monkeypatch.setattr(Pricing, "unserved_mwh", property(lambda self: 1.1 * right(self)))
    warnings = solved(reference(orders=[]), simulation_runs=5000)["warnings"]
    assert warnings["code"].tolist() == ["simulation_disagrees"]
    assert "unserved_mwh" in warnings["message"][0]


@pytest.mark.parametrize(("units", "spares", "runs"), [(1, 1, 50), (2, 2, 1000), (6, 2, 200), (40, 5, 3)])
def test_small_samples_of_rare_outages_raise_no_false_alarm(units, spares, runs):
    keys = invented_study(units, 1, "young", spares_on_hand=spares, orders=[])
    (process, plan), planned = process_and_plan(keys), summary(keys)
    for seed in range(60):
        measures = simulate(process, plan, runs, seed).measures
        assert not disagreements(process, 0, planned, {}, {name: measures[name][:, 0] for name in MEASURES})


def test_uncertainty_widens_the_range_without_counting_as_disagreement():
    wide = solved(reference(life_log_covariance=[[0.05, 0], [0, 0.05]]), simulation_runs=5000)
    high = wide["simulation_summary"].set_index("measure").loc["total_cost_pv", "percentile_95"]
    assert high > 1.5 * simulated(reference(), 5000).loc["total_cost_pv", "percentile_95"]
    assert not warning_codes(wide)


@pytest.mark.parametrize(
    "doubt", [{"lead_time_sd_years": 1.5}, {"life_log_covariance": [[0.1, 0], [0, 0.1]]}]
)
def test_what_only_the_simulator_draws_leaves_the_plans_figures_alone(doubt):
    def cost(**changes):
        process, plan = process_and_plan(strained_class(4, **changes))
        return Evaluator(process, Effort()).outcome(plan, SCREEN).cost_pv[0]

    assert cost(**doubt) == cost() > 0
