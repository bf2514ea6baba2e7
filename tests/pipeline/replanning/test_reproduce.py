import json
import shutil
from datetime import date, timedelta

import pandas as pd
import pyarrow.compute as pc
import pytest

import gridspares
from gridspares.cli import main
from gridspares.pipeline.replacing.recording import record_replacement
from gridspares.store.runs import INPUTS_FOLDER, MANIFEST, read_table, write_table
from gridspares.store.workspace import Workspace
from tests.flows.watching import files_holding, fingerprints
from tests.pipeline.nights import Utility
from tests.refreshing import AS_OF, refresh, rerun
from tests.release.format_1 import unpack


@pytest.fixture(scope="module")
def kept(tmp_path_factory):
    """A full run, one that builds on it, a replacement's and a region's. Then all else is taken away."""
    more = '[alerts]\nwebhook_url = "http://127.0.0.1:9/hunter2"\n[sources.loads]\npath = "loads.csv"\n'
    utility = Utility(tmp_path_factory.mktemp("kept"), more, "history_start = 2015-01-01")
    config = utility.export()
    times = pd.date_range("2026-01-01", periods=60, freq="D")
    loads = pd.DataFrame({"time": times, "station_id": "NS0", "load_mw": 20 + times.day % 11})
    loads.to_csv(config.with_name("loads.csv"), index=False)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("gridspares.quality.audit.Audit.require", lambda *_: None)
        runs = {"first": refresh(config), "next night": refresh(config, AS_OF + timedelta(days=1))}
        record_replacement(Workspace(config), "N00", "LINE", date(2026, 6, 1), "failure")
        runs["replacement"] = rerun(config)
        utility.stations["peak_load_mw"] = 36
        runs["region"] = refresh(utility.export(), AS_OF + timedelta(days=2), "South")
    config.write_text('[sources.assets]\nurl = "${NOT_SET}"\n[assumptions]\nlead_time_years = 9\n')
    for file in [*config.parent.glob("*.csv"), *Workspace(config).replacements.iterdir()]:
        file.unlink()
    return config, runs


def alone(kept, name, folder):
    """A workspace with that run and no other."""
    config, runs = kept
    return shutil.copy(config, folder), shutil.copytree(
        runs[name].folder, folder / "workspace/runs" / runs[name].run_id
    )


@pytest.mark.parametrize("name", ["next night", "replacement", "region"])
def test_each_kind_of_run_is_made_again_from_its_own_folder_and_nothing_is_written(kept, name, tmp_path):
    config, folder = alone(kept, name, tmp_path)
    before = fingerprints(tmp_path)
    assert gridspares.reproduce(folder.name, config).to_dict("records") == []
    assert fingerprints(tmp_path) == before


def test_no_secret_is_kept(kept):
    assert not files_holding("hunter2", kept[1]["region"].folder)


def test_it_plans_from_the_stored_rows_and_names_what_differs_with_the_versions(kept, tmp_path, capsys):
    config, folder = alone(kept, "first", tmp_path)
    rows = read_table(folder / INPUTS_FOLDER, "assets")
    write_table(folder / INPUTS_FOLDER, "assets", rows.filter(pc.field("asset_id") != "LINE"))
    manifest = json.loads((folder / MANIFEST).read_text())
    manifest["versions"]["numba"] = "0.1"
    (folder / MANIFEST).write_text(json.dumps(manifest))

    assert main(["reproduce", "1", "-c", str(config), "--format", "json"]) == 1
    found = {(row["table_name"], row["name"]): row for row in json.loads(capsys.readouterr().out)}
    spares = found["pools", "spares_on_hand"]
    assert (spares["stored"], spares["reproduced"], found["versions", "numba"]["stored"]) == ("4", "1", "0.1")


def test_an_earlier_releases_run_is_planned_again_under_its_own_settings(tmp_path):
    found = gridspares.reproduce(1, unpack(2, tmp_path)).set_index("table_name")
    assert found.loc[["versions"], "stored"].tolist() == ["1.1.0"]
    assert not {"assets", "stations", "depots"} & set(found.index)
