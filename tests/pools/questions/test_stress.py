import json

import pandas as pd
import pytest

import gridspares
from gridspares.cli import main
from tests.refreshing import FLEET_ALONE, refresh, small_register, write_project
from tests.release.format_1 import unpack_format_1

SETTINGS = """
[assumptions]
lead_time_years = 2
install_days = 20
load_curve = [1, 0.5]
interruption_cost_per_mwh = 20000
[engines.fleet]
must_restore_stations = 2
simulation_runs = 0
sensitivity = false
years = 4
"""
NAMES = {"NS0": "Mill, East", "NS1": "=1+2", "NS2": "<b>A</b>"}


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    """Each region has one spare. Station SS5 also has a unit of another voltage class."""
    units = small_register().replace({"station_id": NAMES})
    other = units[units["asset_id"] == "S11"].assign(asset_id="H1", hv_kv=132, lv_kv=33)
    peaks = units["station_id"].dropna().drop_duplicates().to_frame().assign(peak_load_mw=12.0)
    peaks.loc[peaks["station_id"] == "=1+2", "peak_load_mw"] = 36
    folder = tmp_path_factory.mktemp("stress")
    path = write_project(folder, SETTINGS + FLEET_ALONE, assets=pd.concat([units, other]), stations=peaks)
    refresh(path)
    return path


def test_one_spare_goes_to_the_station_where_it_saves_most(config):
    tables = gridspares.stress(config, stations=["Mill, East", "=1+2"])
    assert list(tables) == ["stress", "stress_stations", "stress_shortfall", "stress_load", "warnings"]
    rows = tables["stress"]
    assert len(rows) == 4 and set(rows["region"]) == {"North"}
    assert rows.dropna(subset="spare_id")[["station_id", "spare_id"]].to_numpy().tolist() == [["=1+2", "NX"]]
    waiting = rows[rows["station_id"] == "Mill, East"]
    assert waiting["unserved_mwh"].sum() == pytest.approx(9 * 24 * waiting["days_to_restore"].max())
    assert waiting["days_to_restore"].min() >= 750
    assert tables["stress_shortfall"]["shortfall"].sum() == 3


@pytest.mark.parametrize("stations", ['"Mill, East", SS0', "SS5,SS1", "<b>A</b>,NS3"])
def test_the_plan_restores_the_two_stations_that_it_must(config, stations):
    today, planned = (gridspares.stress(config, stations=stations, with_plan=each) for each in (False, True))
    assert len(planned["stress_stations"]) == 2
    assert planned["stress"]["spare_id"].notna().all() and not today["stress"]["spare_id"].notna().all()
    assert planned["stress"]["unserved_mwh"].sum() <= today["stress"]["unserved_mwh"].sum()


def test_a_station_of_two_voltage_classes_loses_both(config):
    assert set(gridspares.stress(config, stations="SS5")["stress"]["asset_id"]) == {"S10", "S11", "H1"}


def test_the_worst_stations_are_taken_from_the_fleet_or_from_a_region(config):
    def lost(**choice):
        return gridspares.stress(config, **choice)["stress_stations"]["station_id"].tolist()

    assert lost(worst=1) == ["=1+2"]
    assert lost(worst=1, region="South") == ["SS5"]
    assert lost(region="North", share=0.1) == ["=1+2"]
    assert len(lost(region="North", share=0.5)) == 3
    assert len(lost(worst=99)) == 12


@pytest.mark.parametrize(
    ("choice", "said"),
    [
        ({"stations": "NS3,ns4"}, 'no station "ns4".*nearest known one is "NS4"'),
        ({"region": "Nort", "share": 0.1}, 'no region "Nort".*"North"'),
        ({"region": "North", "share": 10}, "at most 1"),
        ({"worst": 0}, "1 or more"),
        ({"stations": " , "}, "at least one"),
        ({"share": 0.1}, "one of three ways"),
        ({"stations": "NS3", "worst": 2}, "one of three ways"),
        ({}, "one of three ways"),
    ],
)
def test_a_choice_that_cannot_be_met_is_refused(config, choice, said):
    with pytest.raises(gridspares.GridsparesError, match=said):
        gridspares.stress(config, **choice)


def test_the_command_prints_the_same_tables(config, capsys):
    assert main(["stress", "--stations", "Mill, East", "-c", str(config), "--format", "json"]) == 0
    assert [row["spare_id"] for row in json.loads(capsys.readouterr().out)["stress"]] == ["NX", None]
    assert main(["stress", "--worst", "2", "--with-plan", "-c", str(config)]) == 0
    assert "stress_shortfall" in capsys.readouterr().out


def test_results_of_the_earlier_release_need_a_new_run(tmp_path):
    config = unpack_format_1(tmp_path)
    with pytest.raises(gridspares.GridsparesError, match=r"earlier release.*gridspares run"):
        gridspares.stress(config, worst=1)
