"""Inputs that load but cannot be so. Each remedy is tested by following it."""

import re

import pandas as pd
import pytest

import gridspares
from gridspares.commands.check import is_fit_to_run
from tests.refreshing import AS_OF, small_register, write_project

STATIONS = sorted(small_register()["station_id"].dropna().unique())


def loads(sign=1, stations=STATIONS):
    """Two days of hours, with a peak of 9 MW."""
    hours = pd.date_range("2026-01-05", periods=48, freq="h")
    return pd.concat(
        pd.DataFrame({"station_id": station, "time": hours, "load_mw": sign * (9 - hours.hour / 6)})
        for station in stations
    )


def checked(folder, settings="", **tables):
    """`settings` follow the last table's block."""
    return gridspares.check(
        write_project(folder, settings, **{"assets": small_register()} | tables), as_of=AS_OF
    )


def failed(tables):
    checks = tables["quality_checks"]
    return checks["expectation"][~checks["success"]].tolist()


def message(tables, code):
    (row,) = tables["warnings"].query("code == @code").itertuples()
    assert row.level == "act"
    return row.message


def setting(text):
    return re.search(r'set ([\w.]+ = (true|\[.*?]|".*?"))', text)[1]


def test_demand_of_the_wrong_sign_stops_a_run_until_it_is_turned(tmp_path):
    with pytest.raises(gridspares.GridsparesError, match="negative sign") as stop:
        checked(tmp_path, loads=loads(-1))
    tables = checked(tmp_path, setting(str(stop.value)), loads=loads(-1))
    assert set(tables["stations"]["peak_load_mw"]) == {9}
    assert is_fit_to_run(tables)


def test_one_meter_of_the_wrong_sign_can_be_turned_alone_or_said_to_export(tmp_path):
    mixed = pd.concat([loads(1, STATIONS[1:]), loads(-1, STATIONS[:1])])
    tables = checked(tmp_path, loads=mixed)
    assert not is_fit_to_run(tables)
    followed = checked(tmp_path, setting(message(tables, "no_demand")), loads=mixed)
    assert set(followed["stations"]["peak_load_mw"]) == {9}
    assert is_fit_to_run(checked(tmp_path, "demand_is_negative = false", loads=mixed))


def test_several_meters_at_one_time_are_added_once_their_column_is_named(tmp_path):
    both = pd.concat([loads().assign(Quality="ok", Feeder=name) for name in ("East", "West")])
    tables = checked(tmp_path, loads=both)
    assert failed(tables) == ["a meter has one reading at a time"]
    followed = checked(tmp_path, setting(message(tables, "several_meters")), loads=both)
    assert set(followed["stations"]["peak_load_mw"]) == {18}
    assert is_fit_to_run(followed)


def test_nothing_is_fit_to_run_while_a_warning_is_left_to_act_on(tmp_path):
    overloaded = checked(tmp_path, stations=peaks([45] + [20] * 11))
    assert message(overloaded, "overloaded_station")
    assert not is_fit_to_run(overloaded)
    assert is_fit_to_run(checked(tmp_path, stations=peaks([20] * 12)))
    assert not is_fit_to_run(checked(tmp_path, assets=small_register().assign(quantity=2)))


def with_breakers():
    units = small_register()
    return pd.concat(
        [units, units[:12].assign(asset_id="CB" + units["asset_id"], rating_mva=None, lv_kv=None)]
    )


@pytest.mark.parametrize(("settings", "kind"), [("", None), ('assumed_kind = "planned"', "planned")])
def test_outages_are_not_taken_for_failures_in_silence(tmp_path, settings, kind):
    log = "asset_id,started_at,ended_at\nN01,2025-01-02,2025-05-06\n"
    tables = checked(tmp_path, settings, outages=log)
    assert list(tables["outages"]["kind"]) == [kind or "forced"]
    assert is_fit_to_run(tables) == bool(kind) != ("kind_unstated" in set(tables["warnings"]["code"]))


def peaks(mw, ids=STATIONS):
    return pd.DataFrame({"station_id": ids, "peak_load_mw": mw})


@pytest.mark.parametrize(
    ("tables", "code"),
    [
        ({"stations": peaks([120] + [20] * 11)}, "peak_far_above_capacity"),
        ({"stations": peaks(0)}, "no_demand"),
        ({"stations": peaks(20, [f"Site {n}" for n in range(12)])}, "unmatched_stations"),
        ({"loads": loads(1, ["M1", "M2"])}, "loads_match_no_station"),
        ({"assets": small_register().assign(station_id="Primary")}, "station_too_large"),
        ({"assets": with_breakers()}, "may_be_other_equipment"),
        ({"assets": pd.concat([small_register()] * 2)}, "ids_repeated"),
        (
            {"outages": small_register()[["asset_id"]][:9].assign(started_at="2025-01-02")},
            "most_outages_open",
        ),
    ],
)
def test_what_cannot_be_so_fails_its_expectation(tmp_path, tables, code):
    found = checked(tmp_path, **tables)
    assert message(found, code)
    assert len(failed(found)) == 1
    assert not is_fit_to_run(found)
