import shutil

import pytest

from tests.flows.webhook import Webhook
from tests.pipeline.nights import QUICK
from tests.refreshing import refresh, small_register, write_project


@pytest.fixture(scope="session")
def refreshed_once(tmp_path_factory):
    config = write_project(tmp_path_factory.mktemp("refreshed"), QUICK, assets=small_register())
    refresh(config)
    return config.parent


@pytest.fixture
def config(refreshed_once, tmp_path):
    """A small utility of the test's own, with one run published."""
    return shutil.copytree(refreshed_once, tmp_path / "utility") / "gridspares.toml"


@pytest.fixture
def unchecked(monkeypatch):
    """See `quick_refresh`."""
    monkeypatch.setattr("gridspares.quality.audit.Audit.require", lambda *_: None)


@pytest.fixture
def webhook(monkeypatch):
    monkeypatch.setattr("gridspares.pipeline.alerts.webhook.WAITS_SECONDS", (0, 0))
    monkeypatch.setattr("gridspares.pipeline.alerts.services.WAIT_SECONDS", 0)
    with Webhook() as listening:
        yield listening
