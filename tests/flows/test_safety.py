import json
import logging
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path

import pytest

import gridspares
from gridspares.errors import GridsparesError
from gridspares.pipeline.lifecycle import start_run
from gridspares.pipeline.replacing.recording import record_replacement
from gridspares.store import durable
from gridspares.store.results import open_results
from gridspares.store.runs import last_run, runs_in
from gridspares.store.workspace import Workspace
from tests.flows.accidents import exit_code, quick_refresh, refresh_killed, start
from tests.flows.watching import PATIENCE_SECONDS, add_settings, fingerprints, published_run, rows, until
from tests.locations import ROOT
from tests.refreshing import AS_OF, assert_same_tables, refresh, rerun, store_again

pytestmark = [pytest.mark.xdist_group("safety"), pytest.mark.usefixtures("unchecked")]

KILLED = 15 if sys.platform == "win32" else -9
STAGES = ("extract", "clean", "fit", "size", "combine", "publish")
BEFORE_THE_FIRST_RENAME, BETWEEN_THE_RENAMES = "runs", "results.duckdb"


def test_a_refresh_killed_in_any_stage_leaves_the_last_results_whole_and_the_next_cleans_up(config):
    workspace = Workspace(config)
    first, before = last_run(workspace), fingerprints(workspace.results, workspace.runs)

    # Each run starts on what the last one left, and has to get further than that one did.
    for earlier, moment in enumerate([*STAGES, BEFORE_THE_FIRST_RENAME]):
        assert exit_code(start(refresh_killed, config, moment)) == KILLED, moment
        assert fingerprints(workspace.results, workspace.runs) == before, moment
        assert (len(runs_in(workspace.staging)), len(runs_in(workspace.failed))) == (1, earlier), moment

    assert_same_tables(refresh(config), first)
    assert not list(workspace.staging.iterdir())
    ended = rows(config, "select status, finished_at is not null from runs order by run_id")
    assert ended == [("succeeded", True), *[("failed", False)] * 7, ("succeeded", True)]


def test_a_run_killed_between_its_two_renames_is_published_by_the_next(config):
    workspace, first = Workspace(config), published_run(config)
    record_replacement(workspace, "N00", "NX", date(2026, 5, 1), "failure")

    assert exit_code(start(refresh_killed, config, BETWEEN_THE_RENAMES)) == KILLED
    assert published_run(config) == first

    assert rerun(config) is None  # the killed run had applied the replacement
    assert published_run(config) == last_run(workspace).run_id != first
    assert rows(config, "select state from replacements") == [("applied",)]
    assert not list(workspace.staging.iterdir())


def test_a_full_disk_leaves_the_last_results_whole(config, tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    script = 'mount -t tmpfs -o size=200m tmpfs "$0" && exec "$@"'
    on_small_disk = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, disk]
    if not shutil.which("unshare") or subprocess.run([*on_small_disk, "true"], check=False).returncode:
        pytest.skip("this system lets no process mount a small disk of its own")
    command = [*on_small_disk, sys.executable, "-m", "tests.flows.accidents", config.parent, disk]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, timeout=PATIENCE_SECONDS, check=False)
    assert done.returncode == 0, done.stderr.decode()

    *failures, success = json.loads(done.stdout)
    assert len(failures) >= 2
    for each in failures:
        assert "The disk is full" in each["error"]
        assert (each["published"], each["left"]) == (published_run(config), [])
    assert success["published"] > published_run(config)


def test_a_run_waits_for_the_one_before_it_and_builds_on_it(config, caplog):
    caplog.set_level(logging.INFO, "gridspares")
    with ThreadPoolExecutor() as pool:
        with start_run(config, AS_OF, "manual"):
            other_process = start(quick_refresh, config)
            other_thread = pool.submit(store_again, config)
            until(lambda: "Waiting for another run" in caplog.text)
            other_process.join(0.5)
            assert other_process.is_alive()
            assert len(runs_in(Workspace(config).staging)) == 1
        other_thread.result()
    assert exit_code(other_process) == 0
    runs = rows(config, "select run_id[:6], status, started_at, finished_at from runs order by 1")
    assert [run[:2] for run in runs] == [(f"00000{n}", "succeeded") for n in (1, 2, 3)]
    assert runs[1][3] <= runs[2][2]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows refuses to rename over an open file")
def test_an_open_reader_does_not_block_a_run_and_keeps_seeing_its_own(config):
    latest = "select max(run_id) from runs"
    first = published_run(config)
    with open_results(Workspace(config)) as reader:
        assert exit_code(start(quick_refresh, config)) == 0
        assert reader.execute(latest).fetchall() == [(first,)]
        assert reader.execute("select count(*) from assets").fetchall() == [(26,)]
        assert rows(config, latest)[0][0] > first


def test_a_run_that_a_scanner_holds_is_waited_for_and_never_discarded(config, monkeypatch):
    workspace, rename, refusals = Workspace(config), Path.replace, [3]

    def as_windows_does(path, target):
        if target.parent == workspace.runs and refusals[0]:
            refusals[0] -= 1
            raise PermissionError(13, "Access is denied")
        return rename(path, target)

    monkeypatch.setattr(Path, "replace", as_windows_does)
    second = store_again(config)
    assert (published_run(config), refusals) == (second.run_id, [0])

    monkeypatch.setattr(durable, "HELD_SECONDS", 0)
    refusals[0] = 2
    for attempt in (store_again, gridspares.publish):
        with pytest.raises(
            GridsparesError, match=r"(?s)000003.* succeeded and is kept.*`gridspares publish`"
        ):
            attempt(config)
    assert published_run(config) == second.run_id
    third = gridspares.publish(config)
    assert published_run(config) == third.run_id > second.run_id
    assert_same_tables(third, second)
    assert list(gridspares.runs(config)["status"]) == ["succeeded"] * 3
    assert not list(workspace.staging.iterdir())


def test_pruning_removes_old_runs_but_no_replacement(config):
    workspace = Workspace(config)
    add_settings(config, top="keep_runs = 2")
    record_replacement(workspace, "N00", "NX", date(2026, 5, 1), "failure")
    records = fingerprints(workspace.replacements)
    kept = [rerun(config).run_id, store_again(config).run_id]
    for _ in range(3):
        with pytest.raises(GridsparesError, match="A source broke"), start_run(config, AS_OF, "manual"):
            raise GridsparesError("A source broke.")

    assert [run.run_id for run in runs_in(workspace.runs)] == kept
    assert len(runs_in(workspace.failed)) == 2
    assert fingerprints(workspace.replacements) == records
    assert rows(config, "select old_asset_id, state from replacements") == [("N00", "applied")]
    assert rows(config, "select distinct run_id from history.recommendations") == [(kept[0],)]


@pytest.mark.parametrize(
    "use",
    [
        refresh,
        gridspares.runs,
        gridspares.publish,
        lambda config: gridspares.sql("from runs", config),
        lambda config: gridspares.diff(config=config),
    ],
    ids=["run", "runs", "publish", "sql", "diff"],
)
def test_a_workspace_from_a_newer_format_version_is_refused_and_left_alone(config, use):
    workspace = Workspace(config)
    workspace.stamp.write_text('{"format_version": 99}')
    before = fingerprints(workspace.folder)
    with pytest.raises(GridsparesError, match="format version 99, from a newer gridspares"):
        use(config)
    assert fingerprints(workspace.folder) == before
