"""`respond`, `coverage` and the lines for empty positions, on an invented utility worked out by hand."""

import json

import pandas as pd
import pytest

import gridspares
from gridspares.cli import main
from tests.refreshing import FLEET_ALONE, refresh, write_project

SETTINGS = """
[assumptions]
lead_time_years = 2
install_days = 20
load_curve = [1, 1]
power_factor = 1
load_growth = 0
interruption_cost_per_mwh = 100
emergency_cost_per_mwh = 100
years = 4
[designs.small]
rating_mva = 10
fits = ["66/11 kV"]
cost = 1000000
impedance_pct = 10.5
[designs.large]
rating_mva = 20
fits = ["66/11 kV"]
cost = 1600000
[engines.fleet]
minor_outages = false
simulation_runs = 0
sensitivity = false
"""
RELOCATION = "relocation_days = 45\nrelocation_cost = 300000\n"
DARK_DAY = 8 * 24 * 100
"""What a day costs at a station that loses its 8 MW."""


def utility(folder, more="", *, spares=("SP1",), out=None, mobile=False):
    """D and E each have one small unit. F has two, and can do without either. The spares are large."""
    units = [("D1", "D", 10), ("E1", "E", 10), ("F1", "F", 10), ("F2", "F", 10)]
    rows = [
        {"asset_id": name, "station_id": station, "impedance_pct": impedance, "in_service_date": "1990-01-01"}
        | {"status": "in_service", "rating_mva": 10}
        for name, station, impedance in units
    ]
    rows += [{"asset_id": name, "status": "spare", "rating_mva": 20, "impedance_pct": 12} for name in spares]
    rows += [{"asset_id": "M1", "status": "mobile", "rating_mva": 6}] * mobile
    assets = pd.DataFrame(rows).assign(region="North", hv_kv=66, lv_kv=11, due_date=None)
    outages = [{"asset_id": "F1", "started_at": "2001-01-01", "ended_at": "2001-01-02", "severity": "minor"}]
    for name, due in (out or {}).items():
        outages.append({"asset_id": name, "started_at": "2026-05-01", "severity": "major"})
        if due:
            assets.loc[assets["asset_id"] == name, ["status", "due_date"]] = ["in_repair", due]
    stations = pd.DataFrame({"station_id": list("DEF"), "peak_load_mw": 8, "customers": [800, 800, None]})
    tables = {"assets": assets, "stations": stations, "outages": pd.DataFrame(outages).assign(kind="forced")}
    config = write_project(folder, SETTINGS + more + FLEET_ALONE, **tables)
    return config, refresh(config)


def options(config, unit):
    return gridspares.respond(unit, config)["response"].set_index("option")


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return utility(tmp_path_factory.mktemp("whole"), mobile=True)


@pytest.fixture(scope="module")
def borrowing(tmp_path_factory):
    return utility(tmp_path_factory.mktemp("borrowing"), RELOCATION, spares=(), out={"D1": None})


@pytest.fixture(scope="module")
def repairing(tmp_path_factory):
    return utility(tmp_path_factory.mktemp("repairing"), out={"D1": "2027-12-01"})


def test_a_dark_station_takes_the_large_spare_and_a_mobile_unit_meanwhile(whole):
    rows = options(whole[0], "D1")
    assert rows["chosen"].to_dict() == {"install": True, "mobile": True, "wait": False}
    assert rows.loc["install", ["asset_id", "design", "depot"]].tolist() == ["SP1", "large", "North"]
    assert rows["days_to_restore"].tolist() == pytest.approx([20, 2, 750])
    assert rows["unserved_mwh"].tolist() == pytest.approx([8 * 24 * 20, 24 * (8 * 2 + 2 * 18), 8 * 24 * 750])
    assert rows.loc[["install", "wait"], "cost"].tolist() == pytest.approx(
        [20 * DARK_DAY + 6e5, 750 * DARK_DAY]
    )


def test_a_station_that_loses_nothing_leaves_the_large_spare_and_is_told_of_its_impedance(whole):
    rows = options(whole[0], "F1")
    assert rows["chosen"].to_dict() == {"wait": True, "install": False, "mobile": False}
    assert rows.loc["wait", "design"] == "small" and "must be ordered" in rows.loc["wait", "reason"]
    assert "12%, and that of F2 beside it is 10%: the two may not share load" in rows.loc["install", "reason"]
    assert "share load" not in rows.loc["wait", "reason"]


def test_a_failed_position_borrows_when_there_is_no_spare_and_the_donor_waits_in_its_stead(borrowing):
    rows = options(borrowing[0], "D1")
    assert rows["chosen"].to_dict() == {"relocate": True, "wait": False}
    assert rows.loc["relocate", ["asset_id", "days_to_restore"]].tolist() == ["F1", 45]
    assert rows.loc["relocate", "cost"] == pytest.approx(45 * DARK_DAY + 300_000)
    assert list(options(borrowing[0], "E1").index) == ["wait"]  # F has nothing left to lend


def test_a_stress_test_borrows_as_the_plan_does(tmp_path):
    config, _ = utility(tmp_path, RELOCATION, spares=())
    rows = gridspares.stress(config, stations="D,E")["stress"]
    assert rows["source"].tolist() == ["new_order", "relocate"]
    assert rows["days_to_restore"].tolist() == [750, 45]


def test_a_position_in_repair_takes_the_spare(repairing):
    rows = options(repairing[0], "D1")
    assert rows["chosen"].to_dict() == {"install": True, "wait": False}
    assert "Its own unit comes in" in rows.loc["wait", "reason"]
    assert options(repairing[0], "E1").loc[lambda rows: rows["chosen"], "asset_id"].isna().all()


def test_the_first_action_is_to_install_that_spare_and_nothing_is_reordered(repairing):
    actions = repairing[1]["actions"]
    first = actions.iloc[0]
    assert first[["action", "asset_id", "station_id", "position_id", "cost"]].tolist() == [
        "install",
        "SP1",
        "D",
        "D1",
        0,
    ]
    assert "reorder" not in set(actions["action"])


def test_a_relocation_is_listed_and_paid_for_and_its_order_names_the_failed_unit(borrowing):
    actions, spending = borrowing[1]["actions"], borrowing[1]["spending"]
    assert actions[["action", "asset_id"]].head(2).to_numpy().tolist() == [
        ["relocate", "F1"],
        ["reorder", "D1"],
    ]
    assert actions["action"].tolist().count("reorder") == 1
    assert spending.loc[spending["action"] == "relocate", "cost"].tolist() == [300_000]


def test_an_install_line_says_that_the_spare_may_not_share_load(tmp_path):
    _, results = utility(tmp_path, "empty_position_cost_per_day = 5000\n", out={"F1": None})
    assert "that of F2 beside it is 10%" in results["actions"].query("action == 'install'")["reason"].item()


@pytest.mark.parametrize("case", ["whole", "borrowing", "repairing"])
def test_coverage_names_what_respond_chooses(case, request):
    config, results = request.getfixturevalue(case)
    for row in results["coverage"].itertuples():
        chosen = options(config, row.asset_id).iloc[0]
        assert chosen["days_to_restore"] == pytest.approx(row.days_to_restore)
        assert pd.Series([chosen["asset_id"], row.spare_id]).nunique(dropna=False) == 1


def test_a_unit_that_is_to_be_kept_is_not_lent(tmp_path):
    keep = '[[decisions]]\nreason = "It is under trial"\nasset_id = "F1"\nkeep = true\n'
    config, _ = utility(tmp_path, RELOCATION + keep, spares=())
    assert options(config, "D1").loc["relocate", "asset_id"] == "F2"


def test_repairs_are_priced_in_spending_and_take_the_place_of_reorders(tmp_path):
    terms = "repair_cost_share = 0.2\n[regions.North]\n"
    terms += "repair_share = 1\nrepair_years = 0.5\nchance_rate_per_year = 0.05\n"
    _, results = utility(tmp_path, terms, spares=())
    years, spent = results["fleet_years"], results["spending"].groupby("action")["cost"].sum()
    assert years["expected_repairs"].sum() > 0.8 * years["expected_failures"].sum()
    assert spent["repair"] == pytest.approx(0.2 * 1e6 * years["expected_repairs"].sum())
    assert spent["reorder"] < 0.2 * 1.6e6 * years["expected_failures"].sum()


def test_the_command_gives_json_by_table_and_a_short_table(whole, capsys):
    assert main(["respond", "D1", "-c", str(whole[0]), "--format", "json"]) == 0
    assert [row["option"] for row in json.loads(capsys.readouterr().out)["response"]] == [
        "install",
        "mobile",
        "wait",
    ]
    assert main(["respond", "D1", "-c", str(whole[0])]) == 0
    assert "1. It is on the shelf. A day without this position costs about 19,000" in capsys.readouterr().out


@pytest.mark.parametrize(("name", "cause"), [("e1", 'nearest known one is "E1"'), ("SP1", "is a spare")])
def test_an_id_that_has_no_position_is_refused_with_the_cause(whole, name, cause):
    with pytest.raises(gridspares.GridsparesError, match=cause):
        gridspares.respond(name, whole[0])


def test_replace_says_that_the_new_unit_may_not_share_load(tmp_path, caplog, monkeypatch):
    config, _ = utility(tmp_path)
    monkeypatch.setattr("gridspares.commands.replace._rerun", lambda config, *_: refresh(config))
    gridspares.replace("F1", "SP1", "2026-05-20", config=config)
    assert "SP1: Its impedance is 12%, and that of F2 beside it is 10%" in caplog.text
