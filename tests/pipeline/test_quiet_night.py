"""A night on which little has changed prices the last plan again, and carries its analyses over."""

import shutil
from datetime import timedelta

import pandas as pd
import pytest

from gridspares.dashboards.content import doubts, options
from gridspares.dashboards.published import Published
from gridspares.pipeline.replacing.recording import record_replacement
from gridspares.pipeline.replanning.reproduction import differences, plan_again
from gridspares.pipeline.run import VERSIONS
from gridspares.store.workspace import Workspace
from tests.pipeline.editing import edit_register, latest
from tests.refreshing import AS_OF, FLEET_ALONE, refresh, rerun, small_register, write_project

CARRIED = ("fleet_sensitivity", "fleet_sensitivity_orders", "fleet_sharing")
PRICED = ["priced_by_run", "priced_as_of"]


def night(config, days):
    return refresh(config, AS_OF + timedelta(days))


def priced_by(results):
    """By region, the earlier run that priced its sensitivity, or "" if this one did."""
    return results["fleet_sensitivity"].fillna({"priced_by_run": ""}).groupby("region")["priced_by_run"].max()


@pytest.fixture(scope="module")
def two_nights(tmp_path_factory):
    """Two regions with a depot each, and stations whose load outruns one unit."""
    register = small_register()
    stations = pd.DataFrame({"station_id": register["station_id"].dropna().unique(), "peak_load_mw": 32})
    settings = FLEET_ALONE + "[engines.fleet]\nyears = 6\nsimulation_runs = 0\nmoves = false\n"
    settings += "emergency_cost_per_mwh = 4000\n[assumptions]\nchance_rate_per_year = 0.02\n"
    config = write_project(tmp_path_factory.mktemp("utility"), settings, assets=register, stations=stations)
    return config, night(config, 0), night(config, 1)


@pytest.fixture
def config(two_nights, tmp_path):
    return shutil.copytree(two_nights[0].parent, tmp_path / "copy") / two_nights[0].name


def test_the_analyses_are_carried_over_under_the_name_of_their_run_and_the_actions_are_priced(two_nights):
    config, first, second = two_nights
    for name in CARRIED:
        assert len(first[name]) and first[name][PRICED].isna().all(axis=None)
        pd.testing.assert_frame_equal(first[name].drop(columns=PRICED), second[name].drop(columns=PRICED))
        assert second[name][PRICED].drop_duplicates().values.tolist() == [[first.run_id, pd.Timestamp(AS_OF)]]
    lines = ["action", "year", "design", "depot", "quantity"]
    pd.testing.assert_frame_equal(first["actions"][lines], second["actions"][lines])
    savings = [each["actions"]["annual_saving"].sum() for each in (first, second)]
    assert savings[0] != savings[1] == pytest.approx(savings[0], rel=0.02)
    assert "no new search" in second["warnings"].set_index("code").at["plan_kept", "message"]
    published = Published(Workspace(config))
    for shown in (doubts.in_brief, doubts.in_full, doubts.sensitivity_grid, options.sharing):
        assert f"run {first.run_id} (as of 30 Jun" in repr(shown(published))
    assert differences(second, plan_again(config, second)).empty


def test_they_keep_their_first_runs_name_and_are_priced_again_after_30_days(two_nights, config):
    assert set(priced_by(night(config, 30))) == {two_nights[1].run_id}
    again = night(config, 31)
    assert set(priced_by(again)) == {""} and again["fleet_sharing"]["priced_by_run"].isna().all()


@pytest.mark.slow
def test_a_quiet_nights_plan_is_as_good_as_a_fresh_search(config):
    quiet = night(config, 29)["fleet_summary"]["total_cost_pv"].sum()
    shutil.rmtree(Workspace(config).runs.parent)
    assert quiet == pytest.approx(night(config, 29)["fleet_summary"]["total_cost_pv"].sum(), rel=0.005)


@pytest.mark.parametrize("change", ["a setting", "a spare", "a transfer", "the same date"])
def test_what_has_changed_is_searched_and_priced_again(two_nights, config, change):
    if change == "a setting":
        config.write_text(config.read_text() + "lead_time_years = 2\n")
    elif change == "a spare":
        edit_register(config, {"NX": {"status": "retired", "retired_date": str(AS_OF)}})
    elif change == "a transfer":
        stations = pd.read_csv(file := config.with_name("stations.csv"))
        stations.assign(transfer_mw=(stations["station_id"] == "NS0") * 0.01).to_csv(file, index=False)
    results = night(config, 1 if change == "the same date" else 2)
    assert priced_by(results).to_dict() == {
        "North": "",
        "South": two_nights[1].run_id if change == "a transfer" else "",
    }
    assert results["fleet_sharing"]["priced_by_run"].isna().all()


def test_a_failure_is_reordered_and_leaves_the_other_regions_analyses_standing(two_nights, config):
    record_replacement(Workspace(config), "N05", "NX", AS_OF + timedelta(1), "failure")
    assert rerun(config)["actions"].query("action == 'reorder'")["asset_id"].tolist() == ["N05"]
    assert priced_by(latest(config))["South"] == two_nights[1].run_id


def test_nothing_is_carried_over_an_upgrade_and_that_run_is_reproduced(config, monkeypatch):
    monkeypatch.setitem(VERSIONS, "numpy", "newer")
    upgraded = night(config, 2)
    assert set(priced_by(upgraded)) == {""}
    monkeypatch.undo()
    assert differences(upgraded, plan_again(config, upgraded)).empty
