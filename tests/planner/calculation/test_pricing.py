from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.fleet_agreement import compare
from benchmarks.fleet_pools import invented_study
from gridspares.engines.registry import engine
from gridspares.planner.calculation.lead_time_demand import count_law
from gridspares.planner.calculation.pricing import Planner
from gridspares.planner.simulation.agreement import TOLERANCES
from tests.engines.studies import warning_codes
from tests.locations import REFERENCE
from tests.planner.studies import (
    MEASURES,
    NO_AGEING,
    ordered_in,
    planner_of,
    reference,
    simulated,
    solved,
    summary,
)

TOTALS = list(pd.read_csv(REFERENCE / "fleet_totals.csv").itertuples())


@pytest.mark.parametrize("row", TOTALS, ids=lambda row: f"{row.orders}-{row.measure}")
def test_the_planner_reaches_the_reference_totals(row):
    keys = reference(orders=[]) if row.orders == "none" else reference()
    tolerance = 0.02 if row.measure == "unit_years_out" else 0.05
    assert summary(keys)[row.measure] == pytest.approx(row.mean, rel=tolerance)


def test_the_reference_plan_has_its_shortage_probability_stock_and_capital_cost():
    tables = solved(reference())
    years = tables["fleet_years"].set_index("year")
    assert years.loc[5, "shortage_probability"] == pytest.approx(0.15, abs=0.005)
    assert years.loc[[1, 7, 8], "spares_owned"].tolist() == [3, 3, 4]
    assert years.loc[[1, 2, 8, 9], "spares_delivered"].tolist() == [1, 3, 3, 4]
    annuity = 1_200_000 * 0.05 / (1 - 1.05**-45)
    capital = annuity * (2 * sum(1.05**-k for k in range(20)) + sum(1.05**-k for k in range(7, 20)))
    assert tables["fleet_summary"]["capital_cost_pv"][0] == pytest.approx(capital)


# The hardest pools found: very old pairs, units out now, and spares due after a lead time.
HARDEST = {
    "varied": (0, 4, 7, 11, 14, 21, 25, 26, 35, 49, 55, 62, 67, 152, 174, 387, 1682, 2185, 2438, 2462, 2534),
    "strained": (229, 739, 784, 812),
}


@pytest.mark.parametrize(("family", "seed"), [(name, seed) for name in HARDEST for seed in HARDEST[name]])
def test_the_planner_agrees_with_the_simulator(family, seed):
    rows = compare(family, seed, unit_histories=300_000).set_index("measure")
    assert (rows["beyond_sampling"] <= pd.Series(TOLERANCES)).all()
    assert rows.loc["unit_years_out", "error"] < 0.01


def test_the_planner_agrees_with_the_simulator_on_each_years_shortage():
    years = solved(reference(), simulation_runs=40_000)["fleet_years"]
    assert np.allclose(years["shortage_probability"], years["simulated_shortage_probability"], atol=0.012)


def steady_state(units, spares, failures_in_a_lead_time):
    """With no ageing and no install time: the units in service for each number on order, and its chance."""
    on_order = np.arange(units + spares + 1)
    running = units - np.maximum(on_order - spares, 0)
    law = np.cumprod(np.append(1, running[:-1] * failures_in_a_lead_time / on_order[1:]))
    return running, law / law.sum()


@pytest.mark.parametrize(("units", "spares"), [(1, 1), (3, 1), (4, 3), (30, 4)])
def test_with_no_ageing_the_queue_settles_to_the_product_form(units, spares):
    rate, lead = 0.04, 3
    keys = invented_study(
        units, life=NO_AGEING, chance_rate_per_year=rate, lead_time_years=lead, install_days=0
    )
    running, law = steady_state(units, spares, rate * lead)
    last = solved(keys, spares_on_hand=spares, orders=[], years=30)["fleet_years"].iloc[-1]
    assert last["unit_years_out"] == pytest.approx(law @ (units - running), rel=0.003)
    short = (law * running)[spares:].sum() / (law @ running)
    assert last["shortage_probability"] == pytest.approx(short, rel=0.01)


@pytest.mark.parametrize(("units", "spares"), [(3, 1), (6, 1), (6, 3), (24, 5), (30, 6), (300, 45)])
@pytest.mark.parametrize("peak_mw", [15, 35])
def test_with_no_ageing_stations_of_three_lose_the_energy_of_the_product_form(units, spares, peak_mw):
    rate, lead = 0.03, 4
    keys = reference(
        units=[{"asset_id": i, "station_id": i // 3, "age_years": 9, "rating_mva": 20} for i in range(units)],
        stations=[{"station_id": i, "peak_load_mw": peak_mw} for i in range(units // 3)],
        life=NO_AGEING,
        chance_rate_per_year=rate,
        lead_time_years=lead,
        install_days=0,
        load_curve=[1, 1],
        load_growth=0,
    )
    running, law = steady_state(units, spares, rate * lead)
    at_a_station = np.arange(4)[:, None]
    lost_mw = np.maximum(peak_mw - 20 * at_a_station, 0) * stats.hypergeom.pmf(
        at_a_station, units, running, 3
    )
    last = solved(keys, spares_on_hand=spares, orders=[], years=30)["fleet_years"].iloc[-1]
    assert last["unserved_mwh"] == pytest.approx(8760 * units / 3 * lost_mw.sum(axis=0) @ law, rel=0.02)


@pytest.mark.parametrize(("units", "spares"), [(20, 0), (20, 2), (500, 0), (500, 8)])
def test_with_no_ageing_the_planner_settles_near_the_full_sharing_chain(units, spares):
    sharing = engine("sharing")
    shared = {"lead_time_years": 1.5, "install_days": 28, "interruption_cost_per_mwh": 1, "spare_cost": 1}
    groups = [{"name": "all", "units": units, "major_rate_per_year": 0.01}]
    chain = sharing.study(**shared, max_spares=8, unit_load_mw=1, carrying_rate=0.05, groups=groups)
    levels = sharing.solve(chain)["sharing_levels"].query("group_name == 'all' and spares == @spares")
    keys = invented_study(units, life=NO_AGEING, chance_rate_per_year=0.01, spares_on_hand=spares, orders=[])
    out = solved(keys)["fleet_years"]["unit_years_out"].iloc[-1]
    assert out == pytest.approx(levels["expected_units_out"].item(), rel=0.01)


@pytest.mark.parametrize(
    ("on_hand", "on_order", "wait_years"),
    [(1, [], 0), (0, [{"due_years": 0.4}], 0.4), (0, [], 1.5), (0, [{"due_years": 3}], 3)],
)
def test_a_position_empty_now_waits_for_the_first_unit_that_is_coming(on_hand, on_order, wait_years):
    keys = reference(
        stations=[{"station_id": "S", "peak_load_mw": 10}],
        units=[{"asset_id": "T", "station_id": "S", "age_years": 9, "rating_mva": 20, "out_days": 4}],
        life=NO_AGEING,
        chance_rate_per_year=0,
        load_growth=0,
        discount_rate=0,
        emergency_days=10,
        emergency_cost_per_mwh=100,
        orders=[],
    )
    years = wait_years + 28 / 365
    expected = [years, years * 8760 * 7, years * 8760 * 7 * 100 + 6 * 24 * 7 * 400]
    rows = simulated(keys, 2, spares_on_hand=on_hand, spares_on_order=on_order).loc[list(MEASURES)]
    assert rows["planner"].tolist() == pytest.approx(expected)
    assert rows["mean"].tolist() == pytest.approx(expected)


def test_emergency_supply_is_priced_aright_while_a_late_order_leaves_a_position_empty():
    unit = {"station_id": "S", "age_years": 40, "rating_mva": 20}
    keys = reference(
        stations=[{"station_id": "S", "peak_load_mw": 18}],
        units=[unit | {"asset_id": "A", "out_days": 150}, unit | {"asset_id": "B"}],
        spares_on_hand=0,
        spares_on_order=[{"due_years": 4}],
        orders=[],
        emergency_days=90,
        emergency_cost_per_mwh=30,
    )
    cost = simulated(keys, 100_000).loc["interruption_cost_pv"]
    assert cost["planner"] == pytest.approx(cost["mean"], rel=0.05)


@pytest.mark.parametrize(("size", "out_now"), [(8, 2), (12, 0), (12, 3), (20, 1)])
def test_a_large_station_of_like_units_agrees_with_the_simulator(size, out_now):
    units = [{"asset_id": i, "station_id": "S", "age_years": 55, "rating_mva": 10} for i in range(size)]
    for unit in units[:out_now]:
        unit["out_days"] = 30
    keys = reference(units=units, stations=[{"station_id": "S", "peak_load_mw": 8.5 * size}], orders=[])
    tables = solved(keys, simulation_runs=30_000)
    rows = tables["simulation_summary"]
    assert rows["planner"].tolist() == pytest.approx(rows["mean"].tolist(), rel=0.05)
    assert warning_codes(tables) == ({"large_station"} if size > 8 else set())


def test_a_station_already_overloaded_is_charged_only_for_what_failures_add():
    unit = {"asset_id": "T", "station_id": "S", "age_years": 50, "rating_mva": 10}
    totals = summary(reference(units=[unit], stations=[{"station_id": "S", "peak_load_mw": 100}]))
    assert totals["unserved_mwh"] == pytest.approx(totals["unit_years_out"] * 8760 * 10, rel=0.005)


def test_an_effective_age_takes_the_place_of_the_age():
    units = reference()["units"]
    tested = [unit | {"age_years": 1, "effective_age_years": unit["age_years"]} for unit in units]
    assert summary(reference(units=tested)).equals(summary(reference()))


def test_doubling_the_hazard_is_the_same_as_the_law_with_twice_the_hazard():
    process = planner_of(reference()).point
    doubled = replace(process, ageings=(replace(process.ageings[0], hazard_factor=2.0),))
    life = {"law": "weibull", "shape": 3.5, "scale_years": 55 / 2 ** (1 / 3.5)}
    expected = summary(reference(life=life, chance_rate_per_year=0.008))["total_cost_pv"]
    assert Planner(doubled).price(ordered_in(reference())).total_cost_pv == pytest.approx(expected)


@given(st.floats(1e-4, 1), st.floats(1e-4, 1))
def test_two_moments_give_the_exact_law_of_any_two_positions(p, q):
    law = np.zeros(8)
    count_law(p + q, -(p * p + q * q), law)
    assert law[:3] == pytest.approx(np.convolve([1 - p, p], [1 - q, q]), abs=1e-7)


@pytest.mark.parametrize(("excess", "exact"), [(-18.0, stats.binom(200, 0.3)), (0.0, stats.poisson(60))])
def test_two_moments_give_the_binomial_and_poisson_laws(excess, exact):
    law = np.zeros(150)
    count_law(60.0, excess, law)
    assert law == pytest.approx(exact.pmf(np.arange(150)), abs=1e-5)


@given(st.integers(1, 30), st.integers(0, 99), st.integers(0, 4), st.sampled_from(["young", "very old"]))
def test_one_more_spare_never_adds_to_time_out_or_lost_energy(units, seed, spares, ages):
    given = [invented_study(units, seed, ages, spares_on_hand=n, orders=[]) for n in (spares, spares + 1)]
    fewer, more = (planner_of(each).price(ordered_in(each)) for each in given)
    assert more.unit_years_out.sum() <= fewer.unit_years_out.sum() * 1.001
    assert more.unserved_mwh.sum() <= fewer.unserved_mwh.sum() * 1.001
