"""Service by need, repairs, relocation and events, against a separate simulation and a plain model."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.fleet_agreement import RESPONSE_TOLERANCES, compare
from benchmarks.fleet_simpy import plain_histories
from gridspares.errors import GridsparesError
from gridspares.planner.simulation.measures import (
    COST,
    CUSTOMER_HOURS,
    ENERGY,
    EVENT_LOSSES,
    FAILURES,
    RELOCATIONS,
    REPAIRS,
    RESPONSE,
    SHORTAGES,
    UNIT_YEARS,
)
from gridspares.planner.simulation.simulator import Sample, Simulator
from tests.engines.studies import study_keys
from tests.locations import REFERENCE
from tests.marks import slow
from tests.planner.simulation.histories import WHOLE_BILL, histories, process_and_plan
from tests.planner.simulation.strained_classes import responsive_class
from tests.planner.simulation.test_claims import KEYS, failing
from tests.planner.studies import NO_AGEING, study, summary

CHANGES = tomllib.loads((REFERENCE / "response_changes.toml").read_text(encoding="utf-8"))
TOTALS = pd.read_csv(REFERENCE / "response_totals.csv").set_index(["change", "measure"])


def sampled(keys, size):
    """By batch, year and measure, on the planner's own histories."""
    process, plan = process_and_plan(keys)
    by_year = Sample(Simulator(process), size).replay(plan).by_batch[:, 0]
    by_year[..., [COST, RESPONSE]] *= process.horizon.discounts(mid_year=True)[:, None]
    return by_year


def at_one_station(*units, **keys):
    station = {"station_id": "S", "peak_load_mw": 10} | keys.pop("station", {})
    named = [{"asset_id": f"T{i}"} | unit for i, unit in enumerate(units)]
    return KEYS | {"dispatch": "need", "stations": [station], "units": named} | keys


@pytest.mark.parametrize("change", CHANGES)
def test_the_simulator_reaches_the_reference_totals(change):
    expected = TOTALS.loc[change]
    ours = histories(study_keys("plan") | CHANGES[change], 50_000, expected.index, seed=1)
    combined = np.hypot(stats.sem(ours), expected["standard_error"])
    assert (np.abs(ours.mean(axis=0) - expected["mean"]) <= 4 * combined).all()
    assert np.allclose(stats.sem(ours), 2 * expected["standard_error"], rtol=0.15)


@pytest.mark.parametrize("change", CHANGES)
def test_the_planner_reaches_the_reference_totals_with_an_error_of_about_one_percent(change):
    expected, ours = TOTALS.loc[change, "mean"], summary(study_keys("plan") | CHANGES[change])
    for measure, mean in expected.items():
        assert ours[measure] == pytest.approx(mean, rel=0.03 if measure == "unit_years_out" else 0.05)
    parts = ("interruption_cost_pv", "response_cost_pv", "capital_cost_pv")
    assert ours["total_cost_pv"] == pytest.approx(sum(ours[name] for name in parts))
    assert ours["standard_error_pv"] < 0.012 * ours["total_cost_pv"]


@pytest.mark.parametrize("seed", [2, *slow(5, 9)])
def test_the_simulator_agrees_with_a_plain_model_on_mobile_units_banks_and_empty_positions(seed):
    keys = responsive_class(seed)
    plain, ours = np.array(plain_histories(keys, 2000)), histories(keys, 20_000)
    error = np.hypot(stats.sem(plain), stats.sem(ours))
    assert (np.abs(plain.mean(axis=0) - ours.mean(axis=0)) <= 4 * error).all()
    assert (error[:4] < 0.05 * ours.mean(axis=0)[:4]).all()


@pytest.mark.parametrize("seed", [1, 4, 5])
def test_probing_and_oversampled_events_leave_the_mean_alone_when_queues_are_reordered(seed):
    keys = responsive_class(seed)
    ours = sampled(keys, 4096).sum(axis=1)[:, [UNIT_YEARS, ENERGY, COST, RESPONSE, RELOCATIONS, FAILURES]]
    plain = histories(keys, 30_000, (*WHOLE_BILL, "expected_failures"))
    error = np.hypot(stats.sem(ours), stats.sem(plain))
    assert (np.abs(ours.mean(axis=0) - plain.mean(axis=0)) <= 4 * error).all()


def test_an_event_of_one_in_a_million_years_is_not_left_to_luck():
    event = {"name": "Rare", "rate_per_year": 1e-6, "loss": {"S": 0.3}}
    keys = at_one_station(failing(40), failing(40), life=NO_AGEING, years=20, events=[event])
    totals = sampled(keys, 2048).mean(axis=0).sum(axis=0)
    # The station is dark if both units are lost: for two years, or until the horizon.
    assert totals[ENERGY] == pytest.approx(1e-6 * 0.3**2 * 10 * 8760 * (20 * 2 - 2), rel=0.04)
    assert totals[EVENT_LOSSES] == pytest.approx(1e-6 * 20 * 0.6, rel=0.02)
    assert totals[FAILURES] == totals[SHORTAGES] == 0


@pytest.mark.parametrize(("repair_years", "share"), [(0.5, 0.7), (2.5, 0)])
def test_a_share_of_chance_failures_is_repaired_unless_a_new_unit_comes_sooner(repair_years, share):
    terms = {"repair_share": 0.7, "repair_years": repair_years, "chance_rate_per_year": 0.1}
    totals = sampled(at_one_station(failing(40), life=NO_AGEING, **terms), 16_384).mean(axis=0).sum(axis=0)
    assert totals[REPAIRS] / totals[FAILURES] == pytest.approx(share, abs=0.02)


def test_a_failure_that_leaves_a_dearer_spare_on_the_shelf_is_no_shortage():
    designs = [
        {"name": "small", "rating_mva": 10, "cost": 1},
        {"name": "large", "rating_mva": 20, "cost": 9e9},
    ]
    keys = at_one_station(failing(1, rating_mva=10), designs=designs, spares=[{"design": "large"}])
    totals = sampled(keys, 16).mean(axis=0).sum(axis=0)
    assert totals[[FAILURES, UNIT_YEARS, SHORTAGES]].tolist() == pytest.approx([1, 2, 0], abs=1e-5)


def test_customers_are_off_supply_in_the_share_of_load_that_is_lost_and_not_carried():
    emergency = {"emergency_days": 73, "emergency_cost_per_mwh": 0, "emergency_mw": 4}
    keys = at_one_station(failing(1), station={"customers": 500}, **emergency)
    hours = sampled(keys, 16).mean(axis=0)[:, CUSTOMER_HOURS].sum()
    assert hours == pytest.approx(500 * 8760 * (0.2 + 0.6 * 1.8), rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"repair_share": 0.5, "repair_years": 1}, '"repair_share" needs dispatch = "need"'),
        ({"relocation_days": 9, "relocation_cost": 0}, '"relocation_days" needs dispatch = "need"'),
        (CHANGES["events"] | {"dispatch": "first_come"}, '"events" needs dispatch = "need"'),
        ({"swap_cost": 0}, "count_response_cost"),
        ({"dispatch": "need", "relocation_days": 9}, 'needs "relocation_cost" as well'),
        ({"dispatch": "need", "repair_share": 0.5}, 'needs "repair_years" as well'),
        ({"dispatch": "need", "events": [{"name": "E", "rate_per_year": 1, "loss": {"S001": 1}}]}, "S01"),
    ],
)
def test_a_key_that_would_be_passed_over_is_refused(keys, cause):
    with pytest.raises(GridsparesError, match=cause):
        study(study_keys("plan") | keys)


@pytest.mark.parametrize("seed", [2, 3, *slow(0, 1, 4, 5)])
def test_planner_and_simulator_agree_on_invented_classes_that_mix_every_key(seed):
    rows = compare("responsive", seed, 400_000).set_index("measure")
    assert "response_cost_pv" in rows.index
    assert (rows["beyond_sampling"] <= pd.Series(RESPONSE_TOLERANCES)[rows.index]).all()


def test_frequent_harmless_events_do_not_pass_for_sampling_error():
    """Their weights differ from batch to batch, and multiply the whole cost of ordinary failures."""
    units = [{"station_id": "S", "age_years": 10, "rating_mva": 10}] * 8
    keys = at_one_station(*units, chance_rate_per_year=0.2, years=10)
    events = [{"name": "Gale", "rate_per_year": 0.2, "loss": {"S": 1e-9}}]
    calm, windy = (
        sampled(keys | more, 4096)[..., UNIT_YEARS].sum(axis=1) for more in ({}, {"events": events})
    )
    assert windy.mean() == pytest.approx(calm.mean(), rel=0.02)
    assert windy.std() < 1.6 * calm.std()
