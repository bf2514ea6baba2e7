import shutil
from datetime import date

import pytest

from gridspares.pipeline.replacing.recording import record_replacement
from gridspares.planner.simulation.simulator import Simulator
from gridspares.store.replays import read_replays, write_replays
from gridspares.store.workspace import Workspace
from tests.refreshing import FLEET_ALONE, assert_same_tables, refresh, rerun, small_register, write_project


@pytest.fixture(scope="module")
def refreshed(tmp_path_factory):
    """Two ratings to a region, so that plans are simulated; and a second class."""
    register = small_register()
    register.loc[register["station_id"].isin(["NS0", "SS0"]), "rating_mva"] = 10
    register.loc[register["station_id"] == "SS5", ["hv_kv", "rating_mva"]] = [[132, 30], [132, 60]]
    settings = FLEET_ALONE + "[engines.fleet]\nyears = 6\nsensitivity = false\n"
    config = write_project(tmp_path_factory.mktemp("utility"), settings, assets=register)
    refresh(config)
    return config


def copy_of(config, folder):
    return shutil.copytree(config.parent, folder) / config.name


def test_a_replacement_recalls_the_other_region_and_gives_the_tables_that_it_would_without(
    refreshed, tmp_path, monkeypatch
):
    replay, simulated, results = Simulator.replay, [], []

    def noted(simulator, *given):
        simulated[-1].add(frozenset(simulator.process.units.region))
        return replay(simulator, *given)

    monkeypatch.setattr(Simulator, "replay", noted)
    for name in ("kept", "deleted"):
        workspace = Workspace(config := copy_of(refreshed, tmp_path / name))
        if name == "deleted":
            workspace.replays.unlink()
        record_replacement(workspace, "N05", "new", date(2026, 6, 1), "planned")
        simulated.append(set())
        results.append(rerun(config))
    assert simulated[1] - simulated[0] == {frozenset(["South"])}
    assert_same_tables(*results, but={"replacements"})
    classes = read_replays(Workspace(tmp_path / "kept" / refreshed.name))["voltage_class"]
    assert set(classes) == {"66/11 kV", "132/11 kV"}


@pytest.mark.parametrize("damage", ["one bit", "cut short", "another file"])
def test_a_damaged_file_is_not_read(refreshed, tmp_path, damage):
    workspace = Workspace(copy_of(refreshed, tmp_path / "copy"))
    stored = bytearray(workspace.replays.read_bytes())
    stored[len(stored) // 2] ^= 1
    other = next(workspace.runs.glob("*/actions.parquet")).read_bytes()
    workspace.replays.write_bytes(
        {"one bit": stored, "cut short": stored[:-99], "another file": other}[damage]
    )
    assert read_replays(workspace) is None


def test_a_file_from_other_code_is_not_read(refreshed, monkeypatch):
    assert len(read_replays(Workspace(refreshed)))
    monkeypatch.setattr("gridspares.store.replays._CODE", b"another release")
    assert read_replays(Workspace(refreshed)) is None


def test_a_file_that_cannot_be_written_costs_only_time(refreshed, tmp_path, caplog):
    workspace = Workspace(copy_of(refreshed, tmp_path / "copy"))
    rows = read_replays(workspace)
    workspace.replays.unlink()
    workspace.replays.mkdir()
    write_replays(workspace, rows)
    assert "will be slower" in caplog.text
    assert not list(workspace.staging.iterdir())
    assert read_replays(workspace) is None
