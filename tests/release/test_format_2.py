"""What version 1.1 stored still opens, and what was written against it still runs.

format_2.tar.xz is an invented utility's project as that release left it: one refresh with every engine, then
one replacement. Its register has columns `price` and `purpose` that mean something else. Never remake it.
"""

import shlex
from datetime import date
from inspect import signature

import pandas as pd
import pyarrow.parquet as pq
import pytest

import gridspares
from gridspares.catalogue import catalogue
from gridspares.cli.parser import build_parser
from gridspares.pipeline.replacing.recording import record_replacement
from gridspares.store import FORMAT_VERSION
from gridspares.store.runs import last_run, runs_in
from gridspares.store.workspace import Workspace
from gridspares.tables.declaration import to_pandas
from tests.flows.watching import fingerprints, published_run
from tests.pipeline.nights import QUICK
from tests.refreshing import refresh, rerun, small_register, write_project
from tests.release.format_1 import unpack

COMMAND_LINES = """
init DIR --from A B
replace OLD --with NEW --date D --force
stress --stations A,B --with-plan -c C --format json
stress --worst 2
stress --region R --share 0.5
alert --test -c C
fit FILE --column time=T
backtest --rolling
"""
FUNCTIONS = {
    "alert": "config",
    "backtest": "as_of config until rolling",
    "fit": "file sheet encoding delimiter header_row decimal columns",
    "init": "folder from_files",
    "replace": "old new date reason config force",
    "stress": "config stations worst region share with_plan",
}


@pytest.fixture
def config(tmp_path):
    return unpack(2, tmp_path)


@pytest.mark.parametrize("line", COMMAND_LINES.strip().splitlines())
def test_its_command_lines_are_still_taken(line):
    assert build_parser().parse_args(shlex.split(line)).command == line.split()[0]


@pytest.mark.parametrize(("name", "arguments"), FUNCTIONS.items())
def test_its_functions_keep_their_arguments(name, arguments):
    assert set(arguments.split()) <= set(signature(getattr(gridspares, name)).parameters)


def test_its_tables_open_whole_and_keep_their_types(config):
    last = last_run(Workspace(config))
    assert last.format_version == 2 and len(last) > 60
    for name in last:
        stored, declared = pq.read_table(last.folder / f"{name}.parquet"), catalogue()[name].schema
        assert [field.name for field in stored.schema if declared.field(field.name).type != field.type] == []
        pd.testing.assert_frame_equal(last[name][stored.column_names], to_pandas(stored), obj=name)
    assert gridspares.sql("select action, asset_id from actions", config).to_numpy().tolist() == [
        ["move", "SX"]
    ]
    assert "action" in set(gridspares.diff(config=config)["kind"])
    for name in ("plan.html", "plan.xlsx"):
        assert gridspares.report(config.with_name(name), config).exists()


@pytest.mark.parametrize("first", ["replace", "region", "full"])
def test_its_workspace_takes_each_kind_of_run_and_keeps_its_history(config, first):
    workspace = Workspace(config)
    kept = [run.folder for run in runs_in(workspace.runs)]
    files, old = fingerprints(*kept), last_run(workspace)
    if first == "replace":
        record_replacement(workspace, "S00", "LINE", date(2026, 6, 2), "planned")
        results = rerun(config)
    else:
        results = refresh(config, region="North" if first == "region" else None)

    assert published_run(config) == results.run_id
    assert list(gridspares.runs(config)["format_version"]) == [FORMAT_VERSION, 2, 2]
    assert fingerprints(*kept) == files
    assert set(results["replacements"]["state"]) == {"applied"}
    pools = results["pools"].set_index("region")
    assert pools["positions"].to_dict() == {"North": 12, "South": 12}
    assert pools["spares_on_hand"].to_dict() == {"North": 0, "South": 2 if first == "replace" else 3}
    assert pools["spares_on_order"].to_dict() == {"North": 1, "South": 0}
    given = [run["settings"].query("given").set_index(["pool", "name"])["value"] for run in (old, results)]
    assert given[1]["South 66/11 kV", "lead_time_years"] == given[0]["South 66/11 kV", "lead_time_years"]
    assert "Hill" in set(results["depots"]["depot"])
    history = gridspares.sql(f"from history.actions where run_id = '{old.run_id}'", config)
    assert list(history["reason"]) == list(old["actions"]["reason"])


def test_columns_that_it_did_not_read_and_that_mean_something_else_cost_no_row(tmp_path):
    unrelated = {"price": "band C", "purpose": "distribution", "customers": "Acme Steel"}
    register = small_register().assign(**unrelated)
    stations = register[["station_id", *unrelated]].dropna().drop_duplicates().assign(peak_load_mw=30)
    results = refresh(write_project(tmp_path, QUICK, assets=register, stations=stations))
    assert results["quarantine"].empty and len(results["assets"]) == len(register)
    assert results["stations"]["peak_load_mw"].tolist() == [30] * len(stations)
