"""What version 1 stored still opens, and what was written against it still runs.

format_1.tar.xz is an invented utility's project as that release left it: one refresh with every engine, then
one replacement. Never remake it. A later format adds an archive of its own beside it.
"""

import json
import shlex
from contextlib import closing
from datetime import date
from inspect import signature

import pandas as pd
import pyarrow.parquet as pq
import pytest

import gridspares
from gridspares.catalogue import catalogue
from gridspares.cli.parser import build_parser
from gridspares.pipeline.lifecycle import start_run
from gridspares.pipeline.replacing.recording import record_replacement
from gridspares.store import FORMAT_VERSION
from gridspares.store.database import read_published
from gridspares.store.results import open_results
from gridspares.store.runs import last_run
from gridspares.store.workspace import Workspace
from gridspares.tables.declaration import to_pandas
from tests.refreshing import refresh, rerun
from tests.release.format_1 import unpack_format_1

COMMAND_LINES = """
demo DIR --format json
init DIR
inspect FILE --sheet S --encoding E --delimiter D --header-row 1 --table assets --format json
check -c C --table quarantine --as-of D --format csv
run --config C --as-of D --region R --accept-fewer-rows --format table
sql QUERY -c C --format json
replace OLD --with NEW --date D --reason planned -c C --format json
replace OLD --withdraw
serve -c C
runs -c C --format json
diff A B -c C --format json
publish -c C
study FILE --table T --format json
fit FILE --sheet S --encoding E --delimiter D --header-row 1 --decimal , --format json
backtest --as-of D --until D -c C --format json
dashboard -c C --port 1 --host H
report FILE -c C
"""
FUNCTIONS = {
    "backtest": "as_of config until",
    "check": "config as_of",
    "dashboard": "config port host",
    "demo": "folder",
    "diff": "before after config",
    "fit": "file sheet encoding delimiter header_row decimal",
    "init": "folder",
    "inspect": "file sheet encoding table delimiter header_row",
    "publish": "config",
    "replace": "old new date reason config",
    "report": "file config",
    "run": "config as_of region accept_fewer_rows",
    "runs": "config",
    "serve": "config",
    "sql": "query config",
    "study": "source",
    "withdraw": "old config",
}


@pytest.fixture
def config(tmp_path):
    return unpack_format_1(tmp_path)


@pytest.mark.parametrize("line", COMMAND_LINES.strip().splitlines())
def test_its_command_lines_are_still_taken(line):
    assert build_parser().parse_args(shlex.split(line)).command == line.split()[0]


@pytest.mark.parametrize(("name", "arguments"), FUNCTIONS.items())
def test_its_functions_keep_their_arguments(name, arguments):
    assert " ".join(signature(getattr(gridspares, name)).parameters).startswith(arguments)


def test_its_tables_keep_their_columns_and_types(config):
    files = list(config.parent.glob("workspace/runs/000002-*/*.parquet"))
    assert len(files) > 50
    for file in files:
        declared = catalogue()[file.stem].schema
        assert [(f.name, f.type) for f in pq.read_schema(file) if declared.field(f.name).type != f.type] == []


def test_its_workspace_is_read_and_built_upon(config):
    stored = gridspares.sql("from recommendations", config)
    settings = set(gridspares.sql("select name from settings", config)["name"])
    assert list(gridspares.runs(config)["trigger"]) == ["replacement", "manual"]
    assert "recommendation" in set(gridspares.diff(config=config)["kind"])
    assert gridspares.report(config.with_name("plan.xlsx"), config).exists()
    assert gridspares.publish(config).format_version == 1
    pd.testing.assert_frame_equal(gridspares.sql("from recommendations", config), stored)

    record_replacement(Workspace(config), "S00", "SX", date(2026, 6, 2), "planned")
    assert list(rerun(config)["recommendations"]["spares_on_hand"]) == [0, 0]
    results = refresh(config)
    assert list(results["replacements"]["state"]) == ["applied", "applied"]
    assert settings <= set(results["settings"]["name"])
    assert results.format_version == FORMAT_VERSION
    assert list(gridspares.runs(config)["format_version"]) == [FORMAT_VERSION, FORMAT_VERSION, 1, 1]
    assert "recommendation" in set(gridspares.diff("1", results.run_id, config)["kind"])
    history = gridspares.sql("from history.recommendations order by run_id", config)
    assert list(history.columns[2:]) == catalogue()["recommendations"].names
    assert list(history["spares_on_hand"][2:4]) == list(stored["spares_on_hand"])
    assert history["run_id"].nunique() == 3


def test_its_workspace_takes_a_run_for_one_region_which_plans_every_pool(config):
    before = last_run(Workspace(config))
    results = refresh(config, region=before["pools"]["region"][0])
    assert set(results["policies"]["pool"].dropna()) == set(before["recommendations"]["pool"])
    assert gridspares.sql("from history.recommendations", config)["run_id"].nunique() == 2


def test_its_tables_are_read_with_the_columns_of_today(config):
    last = last_run(Workspace(config))
    with closing(open_results(Workspace(config))) as published:
        for name, table in catalogue().items():
            rows = last[name]
            assert list(rows.columns) == table.names
            pd.testing.assert_frame_equal(to_pandas(read_published(published, name)), rows)
            if name in last:
                stored = to_pandas(pq.read_table(last.folder / f"{name}.parquet"))
                pd.testing.assert_frame_equal(rows[stored.columns], stored)
                assert rows.drop(columns=stored.columns).isna().all(axis=None)
            else:
                assert rows.empty
    levels = last.read("warnings", ["level", "code"])
    assert list(levels.columns) == ["level", "code"] and len(levels) == len(last["warnings"]) > 0
    with pytest.raises(KeyError):
        last["no_such_table"]


def test_its_workspace_is_closed_to_that_release_by_a_write_and_not_by_a_read(config):
    def stamp():
        return json.loads(Workspace(config).stamp.read_text())["format_version"]

    gridspares.sql("from recommendations", config), gridspares.runs(config), gridspares.diff(config=config)
    assert stamp() == 1
    with start_run(config, None, "manual"):
        assert stamp() == FORMAT_VERSION > 1
