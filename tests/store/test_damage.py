import shutil
from datetime import date

import pytest

import gridspares
from gridspares.errors import GridsparesError
from gridspares.pipeline.replacing.recording import record_replacement
from gridspares.store.runs import last_run
from gridspares.store.workspace import Workspace
from tests.flows.watching import published_run, rows
from tests.pipeline.nights import said
from tests.refreshing import refresh, rerun

pytestmark = [pytest.mark.xdist_group("safety"), pytest.mark.usefixtures("unchecked")]

DAY = date(2026, 6, 1)


def test_damaged_runs_are_skipped_with_a_warning_each(config):
    workspace = Workspace(config)
    first = last_run(workspace).folder
    accidents = {
        2: lambda folder: (folder / "manifest.json").write_text(""),
        3: lambda folder: (folder / "life_fits.parquet").write_text(""),
        4: lambda folder: (folder / "manifest.json").unlink(),
        5: lambda folder: (folder / "rerun/inputs/assets.parquet").unlink(),
    }
    for number, accident in accidents.items():
        accident(shutil.copytree(first, first.with_name(f"00000{number}{first.name[6:]}")))
    (workspace.failed / f"000006{first.name[6:]}").mkdir()
    killed = workspace.staging / f"000007{first.name[6:]}"
    killed.mkdir()
    (killed / "manifest.json").write_text("{")

    assert last_run(workspace).folder == first
    record_replacement(workspace, "N00", "NX", DAY, "failure")
    results = rerun(config)
    assert published_run(config) == results.run_id
    warned = results["warnings"].query("code == 'damaged_run'")["message"]
    assert sorted(message[9] for message in warned) == list("23456")
    assert gridspares.runs(config)["run_id"][0] == results.run_id
    assert (first.name,) in rows(config, "select run_id from history.life_fits")
    assert "input" in set(gridspares.diff(config=config)["kind"])


def test_a_run_from_a_newer_release_is_not_taken_for_a_damaged_one(config):
    (last_run(Workspace(config)).folder / "manifest.json").write_text('{"format_version": 99}')
    with pytest.raises(GridsparesError, match="from a newer gridspares"):
        refresh(config)


def test_no_replacement_number_is_used_twice_and_a_missing_record_is_named(config):
    workspace = Workspace(config)
    record_replacement(workspace, "N00", "NX", DAY, "failure")
    rerun(config)
    record_replacement(workspace, "N02", "seen by no run", DAY, "failure")
    for file in workspace.replacements.iterdir():
        file.unlink()

    assert record_replacement(workspace, "S00", "SX", DAY, "failure").replacement_id == 3
    results = rerun(config)
    restored, lost = results["warnings"].query("code == 'replacement_missing'")["message"]
    assert '"N00" replaced by "NX"' in restored and "replacement 2 is missing" in lost
    assert results["replacements"].set_index("replacement_id")["state"].to_dict() == {
        1: "applied",
        3: "applied",
    }
    assert sorted(file.stem for file in workspace.replacements.iterdir()) == ["000001", "000003"]
    assert "replacement_missing" not in said(refresh(config))
