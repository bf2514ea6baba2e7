"""`results.duckdb` equals its run, and where it cannot, our own readers use the run."""

import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

import gridspares
from gridspares.dashboards.content.history import staleness
from gridspares.dashboards.published import Published, identity
from gridspares.errors import GridsparesError
from gridspares.store import durable
from gridspares.store.runs import last_run
from gridspares.store.workspace import Workspace
from tests.flows.watching import add_settings, published_run, rows
from tests.refreshing import refresh, store_again

pytestmark = [pytest.mark.xdist_group("safety"), pytest.mark.usefixtures("unchecked")]

CLIENT = """
import duckdb, os, sys
db = duckdb.connect(sys.argv[1])
for line in sys.stdin:
    db.close() if line == "close\\n" else db.execute(line)
    print(flush=True)
os._exit(0)
"""
EDIT, RATINGS = "update assets set rating_mva = 99", "select distinct rating_mva from assets"


@contextmanager
def analyst(config):
    """A client that opens the file as DuckDB does by default, and exits without closing it."""
    words = [sys.executable, "-c", CLIENT, Workspace(config).results]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as client:

        def enter(line):
            print(line, file=client.stdin, flush=True)
            assert client.stdout.readline()

        yield enter


@pytest.mark.skipif(sys.platform == "win32", reason="Windows refuses to rename over an open file")
def test_the_edits_of_a_client_that_stays_connected_reach_no_run(config):
    with analyst(config) as enter:
        enter(EDIT)
        assert rows(config, RATINGS) == [(20,)]
        run_id = store_again(config).run_id
        enter(EDIT)
        assert published_run(config) == run_id
        enter("close")
    assert published_run(config) == run_id


@pytest.mark.parametrize("ending", ["select 1", "close"], ids=["left in the log", "written to the file"])
def test_an_edit_is_never_read_as_a_result_and_publish_removes_it(config, caplog, ending):
    assert (rows(config, RATINGS), caplog.text) == ([(20,)], "")  # though this workspace is a copy
    with analyst(config) as enter:
        enter(EDIT)
        enter(ending)
    assert rows(config, RATINGS) == [(20,)] and "has been edited" in caplog.text
    assert gridspares.publish(config).run_id == published_run(config)


def test_a_damaged_database_is_passed_over(config, caplog):
    Workspace(config).results.write_bytes(b"")
    assert rows(config, RATINGS) == [(20,)] and "gridspares publish" in caplog.text


def test_where_the_rename_is_refused_the_run_succeeds_and_our_own_readers_use_it(
    config, monkeypatch, caplog, webhook
):
    workspace, first, rename = Workspace(config), published_run(config), Path.replace
    shown = identity(workspace)
    add_settings(config, f"{webhook.section}on_change = true\n[regions.North]\nspare_cost = 100")

    def as_windows_does(path, target):
        if target == workspace.results:
            raise PermissionError(13, "The process cannot access the file")
        return rename(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_windows_does)
        patch.setattr(durable, "HELD_SECONDS", 0)
        second = refresh(config).run_id
        assert "refused to replace" in caplog.text
        assert [(call["run_id"], "holds an earlier run" in call["text"]) for call in webhook.calls] == [
            (second, True)
        ]
        with pytest.raises(GridsparesError, match=r"(?s)refused to replace.*`gridspares publish`"):
            gridspares.publish(config)
    assert published_run(config) == first
    assert rows(config, "select max(run_id) from runs") == [(second,)]
    assert rows(config, "select distinct run_id from history.recommendations") == [(first,)]
    page = Published(workspace)
    assert page.run["run_id"] == second and identity(workspace) != shown
    assert "holds an earlier run" in staleness(page)[0].text

    assert gridspares.publish(config).run_id == published_run(config) == last_run(workspace).run_id
    assert not list(workspace.staging.iterdir()) and not staleness(Published(workspace))
