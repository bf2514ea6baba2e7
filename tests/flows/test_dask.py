import subprocess
import sys
from contextlib import contextmanager

import pytest

from gridspares.errors import GridsparesError
from gridspares.flows.hosting import dask_cluster
from gridspares.settings.config import load_config
from gridspares.settings.operating import Dask
from gridspares.store.runs import runs_in
from gridspares.store.workspace import Workspace
from tests.flows.watching import PATIENCE_SECONDS, add_settings, free_port, without_prefect_server
from tests.locations import ROOT
from tests.marks import UNDER_WINE
from tests.refreshing import AS_OF, assert_same_tables, command

pytestmark = [
    pytest.mark.xdist_group("safety"),
    pytest.mark.skipif(UNDER_WINE, reason="Dask waits for ever for the coarse ticks of Windows' own clock"),
]


@contextmanager
def cluster(workers, forbidden):
    """Its address, and a function that stops it and counts the tasks that it did."""
    words = [sys.executable, "-m", "tests.flows.cluster", str(workers), str(forbidden)]
    with subprocess.Popen(
        words, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            yield (
                process.stdout.readline().strip(),
                lambda: int(process.communicate(timeout=PATIENCE_SECONDS)[0]),
            )
        finally:
            process.kill()


@pytest.mark.slow
def test_a_cluster_that_cannot_read_the_workspace_gives_the_same_tables(config, monkeypatch):
    with cluster(2, forbidden=config.parent) as (address, tasks_done):
        add_settings(config, f'[dask]\naddress = "{address}"\nconnect_timeout_seconds = 60\n')
        done = command("run", "-c", config, "--as-of", AS_OF, env=without_prefect_server(config.parent))
        assert done.returncode == 0, done.stderr

        monkeypatch.setattr(dask_cluster, "__version__", "9.9")
        with pytest.raises(GridsparesError, match=r"has gridspares 1\.\S+ and this is gridspares 9\.9"):
            dask_cluster.size_on_cluster(load_config(config).dask, [])
        assert tasks_done() == 2 + 1  # two regions, and their voltage class
    here, on_dask = runs_in(Workspace(config).runs)
    assert_same_tables(on_dask, here, but=["settings"])


def test_a_scheduler_with_no_worker_is_not_waited_for(tmp_path):
    with cluster(0, forbidden=tmp_path) as (address, _):
        settings = Dask(address=address, connect_timeout_seconds=60, worker_timeout_seconds=0.5)
        with pytest.raises(GridsparesError, match=r"has had no worker for 0\.5 seconds"):
            dask_cluster.size_on_cluster(settings, [])


def test_an_unreachable_scheduler_is_named():
    address = f"tcp://127.0.0.1:{free_port()}"
    with pytest.raises(GridsparesError, match=f"The Dask scheduler at {address} does not answer"):
        dask_cluster.size_on_cluster(Dask(address=address, connect_timeout_seconds=0.5), [])


@pytest.mark.parametrize("address", ["", "127.0.0.1", "http://127.0.0.1:8787/status"])
def test_an_address_that_is_not_a_schedulers_is_refused_with_its_key(config, address):
    add_settings(config, f'[dask]\naddress = "{address}"\n')
    with pytest.raises(GridsparesError, match=r'"dask\.address": should be a scheduler'):
        load_config(config)
