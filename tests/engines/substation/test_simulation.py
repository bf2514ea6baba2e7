import heapq
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridspares.engines.substation import shelf
from gridspares.engines.substation.simulation import simulate
from gridspares.engines.substation.solve import station_of
from gridspares.engines.substation.study import Component
from tests.engines.substation.studies import component, published, small_station, solved, study

YEARS = 6


def simulated(keys, quantities, runs):
    """The mean cost and its standard error for each rule, and the formulas' figure."""
    station = station_of(study(keys))
    plan = station.first_year_plan(quantities)
    costs = simulate(station, plan[0], runs, seed=3).curtailment_cost
    return costs.mean(axis=1), costs.std(axis=1) / math.sqrt(runs), station.curtailment(plan)[0]


def one_failure_at_a_time(failures, run, bought, reorder):
    """Hours down, from a shelf kept as a queue of the times at which units arrive."""
    kind = failures.component
    arrivals = [8760.0 * year for year, new in enumerate(np.diff(bought, prepend=0)) for _ in range(new)]
    for index in np.flatnonzero(failures.happens[run]):
        now, fitting = failures.hour[run, index], failures.replace_hours[run, index]
        on_shelf = bool(arrivals) and arrivals[0] <= now
        if not failures.unrepairable[run, index]:
            yield fitting if on_shelf else failures.repair_hours[run, index]
        elif reorder:
            heapq.heappush(arrivals, now + kind.order_hours - kind.replace_hours)
            yield max(heapq.heappop(arrivals) - now, 0) + fitting
        elif on_shelf:
            heapq.heappop(arrivals)
            yield fitting
        else:
            yield kind.order_hours


@given(st.lists(st.integers(0, 2), min_size=YEARS, max_size=YEARS), st.integers(0, 1000), st.booleans())
def test_the_shelf_rules_agree_with_a_plain_queue(purchases, seed, reorder):
    kind = Component(**component("x", order_hours=12_000, repair_hours=50, unrepairable_share=0.7))
    failures = shelf.Failures.draw(kind, 1.5, YEARS, 10, np.random.default_rng(seed))
    bought = np.cumsum(purchases)
    hours, _ = (shelf.reorder_on_use if reorder else shelf.real_shelf)(failures, bought)
    for run in range(10):
        expected = list(one_failure_at_a_time(failures, run, bought, reorder))
        np.testing.assert_allclose(hours[run, failures.happens[run]], expected)


def test_one_spare_saves_exactly_the_first_failure():
    kind = component("x", rate_per_year=0.05, order_hours=20, replace_hours=1)
    means, errors, _ = simulated(small_station([kind], {"A": {"x": 1}}, "A", years=15), 1, runs=40_000)
    failures, first = 0.75, 1 - math.exp(-0.75)
    assert means[0] == pytest.approx(failures * 1, abs=4 * errors[0])
    assert means[1] == pytest.approx(first * 1 + (failures - first) * 20, abs=4 * errors[1])


@pytest.mark.parametrize(
    ("event", "changes"),
    [
        ("A * B", {"repair_hours": 40}),
        ("A * B", {"repair_hours": 2, "maintenance_per_year": 10, "maintenance_hours": 100}),
        ("active(A) * B", {"repair_hours": 40, "active_rate_per_year": 2}),
    ],
    ids=["overlap", "maintenance", "active fault"],
)
def test_each_kind_of_overlap_simulates_to_its_formula(event, changes):
    kind = component("x", rate_per_year=2, unrepairable_share=0, **changes)
    keys = small_station([kind], {"A": {"x": 1}, "B": {"x": 1}}, event, years=10, discount_rate=0.1)
    means, errors, formula = simulated(keys, 0, runs=10_000)
    assert errors[0] < 0.03 * formula
    assert means[0] == pytest.approx(formula, abs=4 * errors[0])


def test_of_two_events_at_once_only_the_worse_counts():
    keys = small_station([component("x")], {"A": {"x": 1}}, "A")
    worse_alone, _, _ = simulated(keys, 0, runs=200)
    keys["deficiencies"].insert(0, {"capacity_mw": 0.5, "event": "A"})
    np.testing.assert_allclose(simulated(keys, 0, runs=200)[0], worse_alone)


def test_reordering_buys_every_unit_that_is_used():
    station = station_of(study(small_station([component("x")], {"A": {"x": 2}}, "A")))
    extra = simulate(station, station.first_year_plan(1)[0], 20_000, seed=0).extra_purchase_cost
    beyond_the_first = 0.6 - (1 - math.exp(-0.6))
    for costs, units in zip(extra, (0, beyond_the_first, 0.6), strict=True):
        assert costs.mean() == pytest.approx(1000 * units, abs=4 * costs.std() / math.sqrt(len(costs)))


def test_the_seed_alone_decides_the_figures():
    first, again, other = (
        solved(published("ring_bus", simulation_runs=100, seed=seed))["substation_simulation"]
        for seed in (1, 1, 2)
    )
    pd.testing.assert_frame_equal(first, again)
    assert (first["curtailment_cost"] != other["curtailment_cost"]).all()


def test_one_run_of_a_station_that_never_fails_costs_nothing_and_has_no_error():
    tables = solved(small_station([component("x", rate_per_year=0)], {"A": {"x": 1}}, "A", simulation_runs=1))
    assert list(tables["substation_simulation"]["curtailment_cost"]) == [0, 0, 0]
    assert tables["substation_simulation"]["standard_error"].isna().all()


def test_a_study_sums_up_each_shelf_rule_in_simulation_summary():
    keys = published("ring_bus", simulation_runs=200, seed=2)
    tables = solved(keys)
    summary, by_rule = tables["simulation_summary"], tables["substation_simulation"]
    assert list(summary["measure"]) == [f"curtailment_cost_{rule}" for rule in by_rule["shelf_rule"]]
    assert list(summary["mean"]) == list(by_rule["curtailment_cost"])
    assert summary["planner"].tolist() == pytest.approx([968_000] * 3, rel=0.01)
    assert abs(summary["mean"][0] - 968_000) < 4 * summary["standard_error"][0]
