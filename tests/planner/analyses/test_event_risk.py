"""The cost of one event, against closed forms."""

import numpy as np
import pytest
from scipy import stats

from tests.planner.simulation.test_claims import HOURS, KEYS
from tests.planner.studies import NO_AGEING, solved

LOAD, LEAD = 10, 2
DARK = LOAD * HOURS
"""The cost of a year with a station dark."""


def fleet(stations, events, units_each=1, **keys):
    """Stations that any one of their units can carry. `events` gives each one's chances of loss."""
    names = [f"S{n}" for n in range(stations)]
    units = [
        {"asset_id": f"{name}T{n}", "station_id": name, "age_years": 0, "rating_mva": 20}
        for name in names
        for n in range(units_each)
    ]
    listed = [
        {"name": name, "rate_per_year": 0.01, "loss": dict(zip(names, chances, strict=False))}
        for name, chances in events.items()
    ]
    sites = [{"station_id": name, "peak_load_mw": LOAD} for name in names]
    fixed = {"dispatch": "need", "life": NO_AGEING, "stations": sites, "units": units, "events": listed}
    return KEYS | fixed | keys


def risk(keys):
    return solved(keys)["event_risk"].set_index("event_id")


def test_a_station_is_dark_only_if_both_its_units_are_lost_however_rare_that_is():
    chances = {"Sure": 1, "Likely": 0.3, "Harmless": 0}
    rows = risk(fleet(1, {name: [chance] for name, chance in chances.items()}, units_each=2))
    for name, chance in chances.items():
        assert rows.loc[name, "expected_units_lost"] == pytest.approx(2 * chance)
        assert rows.loc[name, "cost_today"] == pytest.approx(chance**2 * LEAD * DARK, rel=0.01)
    assert list(rows.index) == list(chances)
    assert risk(fleet(3, {"Remote": [1e-7] * 3}))["cost_today"].item() == pytest.approx(3e-7 * LEAD * DARK)


def test_each_loss_beyond_the_spares_waits_a_lead_time_and_only_the_orders_of_now_count():
    orders = [{"year": 1, "quantity": 2}, {"year": 2, "quantity": 5}]
    keys = fleet(12, {"Quake": [0.25] * 12}, spares=[{"design": "any"}], orders=orders, install_days=36.5)
    row, lost = risk(keys).iloc[0], stats.binom(12, 0.25)
    for column, spares in (("cost_today", 1), ("cost_with_plan", 3)):
        years = lost.expect(lambda n, spares=spares: 0.1 * n + LEAD * np.maximum(n - spares, 0))
        assert row[column] == pytest.approx(years * DARK, rel=0.015)
        assert abs(row[column] - years * DARK) < 4 * row["standard_error"]


def test_the_cost_has_no_discount_no_horizon_and_no_ordinary_failure_but_has_the_response():
    keys = fleet(2, {"Flood": [1]}, years=1, discount_rate=0.5, chance_rate_per_year=0.5)
    row = risk(keys | {"empty_position_cost_per_day": 7}).iloc[0]
    assert row["cost_today"] == pytest.approx(LEAD * (DARK + 7 * 365))
    assert row["unserved_mwh_today"] == pytest.approx(LEAD * DARK)


def test_what_an_empty_position_costs_anyway_is_not_the_events():
    keys = fleet(2, {"Flood": [1, 1]})
    keys["units"][0]["out_days"] = 30
    row = risk(keys).iloc[0]
    assert row[["expected_units_lost", "cost_today"]].tolist() == pytest.approx([1, LEAD * DARK])


def test_the_spares_held_for_events_alone_are_those_that_the_plan_without_them_lacks():
    designs = [{"name": "any", "rating_mva": 20, "cost": 1000}]
    keys = fleet(4, {"Flood": [1, 1, 1]}, designs=designs, years=10, orders=None, discount_rate=0.05)
    tables = solved(keys)
    held, summary = tables["event_spares"].iloc[0], tables["fleet_summary"].iloc[0]
    assert held["order_now"] >= 3 and held["order_total_without_events"] == 0
    assert held["extra_cost_now"] == 1000 * held["order_now"]
    assert held["extra_capital_cost_pv"] == summary["capital_cost_pv"]
    assert held["saving_pv"] == pytest.approx(
        summary["total_cost_pv_without_plan"] - summary["total_cost_pv"]
    )
    assert "event_risk" not in solved(keys | {"events": []})
