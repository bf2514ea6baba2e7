import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from gridspares.fitting import derive_load_curves, load_shapes, metered_peaks
from gridspares.model.assumptions import Assumptions
from gridspares.model.load import unserved_power
from gridspares.tables.inputs import LOADS
from tests.engines.studies import warning_codes
from tests.fitting.invented import assert_declared
from tests.locations import public_file


def meter(load, start="2024-01-01", freq="h", **where):
    return pd.DataFrame(
        {"time": pd.date_range(start, periods=len(load), freq=freq), "load_mw": load, **where}
    )


def derive(*meters):
    tables = derive_load_curves(LOADS.conform(pd.concat(meters)))
    assert_declared(tables)
    return tables


def test_pjms_curve_keeps_its_peak_its_mean_and_its_unserved_power():
    raw = pd.read_csv(public_file("pjm_ekpc_hourly.csv"))
    time = pd.to_datetime(raw["Datetime"], format="%d-%m-%Y %H:%M")
    tables = derive(pd.DataFrame({"time": time, "load_mw": raw["EKPC_MW"]}))
    summary, curve = tables["load_summary"].iloc[0], tables["load_curves"]["load_mw"]
    assert (summary["peak_load_mw"], round(summary["mean_load_mw"])) == (3490, 1464)
    assert unserved_power(curve, 0) == approx(1464, rel=0.002)
    assert unserved_power(curve, 1500) == approx((raw["EKPC_MW"] - 1500).clip(lower=0).mean(), rel=0.03)
    assert warning_codes(tables) == set()


def test_evenly_spread_loads_in_any_order_give_a_straight_line():
    shuffled = meter(np.linspace(20, 100, 8760)).sample(frac=1, random_state=0)
    assert load_shapes(derive(shuffled))["fleet", ""] == approx(np.linspace(1, 0.2, 101), abs=1e-4)


def test_a_reading_counts_for_its_interval_and_a_hole_for_nothing():
    hourly, quarterly = meter([10.0] * 1000), meter([30.0] * 4000, "2024-09-01", "15min")
    assert derive(hourly, quarterly)["load_summary"]["mean_load_mw"][0] == approx(20)


def test_a_row_belongs_to_its_station_else_its_region_else_the_fleet():
    day = np.arange(1.0, 25)
    meters = meter(day, station_id="007", region="North"), meter(2 * day, region="North"), meter(3 * day)
    assert set(load_shapes(derive(*meters))) == {("station", "007"), ("region", "North"), ("fleet", "")}
    assert metered_peaks(LOADS.conform(pd.concat(meters))).to_dict() == {"007": 24}


def test_doubtful_meters_are_named():
    tables = derive(
        meter([5.0] * 3, station_id="few"),
        meter([-5.0] * 30, station_id="exporting"),
        meter([5.0] * 200, station_id="short"),
        meter([5.0] * 9000 + [999], station_id="spiked"),
    )
    named = {row.code: row.message.split(": ")[-1] for row in tables["warnings"].itertuples()}
    assert named == {
        "load_curve_unusable": "exporting, few.",
        "load_under_a_year": "short.",
        "load_spike": "spiked.",
    }
    assert set(load_shapes(tables)) == {("station", "short"), ("station", "spiked")}


def test_no_readings_give_no_curves():
    assert load_shapes(derive(meter([]))) == load_shapes({}) == {}


@given(st.lists(st.floats(-50, 500, allow_subnormal=False), min_size=24, max_size=200))
def test_every_curve_is_one_that_the_engines_accept(load):
    shape = load_shapes(derive(meter([*load, 1.0])))["fleet", ""]
    assert Assumptions(spare_cost=1, carrying_rate=0.1, load_curve=shape).load_curve[0] == 1
