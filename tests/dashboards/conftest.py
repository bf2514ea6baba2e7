import os
import shutil
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect, sync_playwright

from gridspares.dashboards.published import Published
from gridspares.store.workspace import Workspace
from tests.dashboards.serving import PATIENCE_MS
from tests.dashboards.workspaces import BUDGET, LATER_SETTINGS, awkward_tables, plain_tables
from tests.refreshing import FLEET_ALONE, refresh, write_project

CHROMIUM_FLAGS = ["--disable-background-networking", "--disable-gpu", "--disable-software-rasterizer"]


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """Every engine, on `awkward_tables`."""
    settings, top = "[assumptions]\nsimulation_runs = 200\n", "empty_position_years = 2"
    config = write_project(tmp_path_factory.mktemp("awkward"), settings, top, **awkward_tables())
    return SimpleNamespace(config=config, results=refresh(config), published=Published(Workspace(config)))


@pytest.fixture(scope="session")
def twice(tmp_path_factory):
    """The planner alone: first on the defaults, then on other assumptions and a budget."""
    folder, runs = tmp_path_factory.mktemp("twice"), []
    later = "".join(
        f"{name} = {value}\n" for name, value in (LATER_SETTINGS | {"budget_per_year": BUDGET}).items()
    )
    for assumptions in ("", later):
        settings = f"{FLEET_ALONE}[assumptions]\nsimulation_runs = 0\nsensitivity = false\n{assumptions}"
        config = write_project(folder, settings, **plain_tables())
        results, workspace = refresh(config), Workspace(config)
        database = shutil.copy(workspace.results, folder / f"{results.run_id}.duckdb")
        runs.append(
            SimpleNamespace(config=config, results=results, published=Published(workspace), database=database)
        )
    return runs


@pytest.fixture(scope="module")
def browser():
    """Playwright keeps an event loop running in this thread, so it must not outlast its own tests."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH.")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    yield from _watched_page(browser)


@pytest.fixture(scope="module")
def lasting_page(browser):
    """For tests that share one visit, since loading the app is most of their cost."""
    yield from _watched_page(browser)


def _watched_page(browser):
    """A page that fails its test if a script on it fails, or if it asks another host for anything."""
    context = browser.new_context(viewport={"width": 1280, "height": 900}, reduced_motion="reduce")
    context.set_default_timeout(PATIENCE_MS)
    page, addresses, errors = context.new_page(), [], []
    context.on("request", lambda request: addresses.append(request.url))
    page.on("websocket", lambda socket: addresses.append(socket.url))
    page.on("pageerror", lambda error: errors.append(error.message))
    yield page
    context.close()
    own = ("http://127.0.0.1:", "ws://127.0.0.1:", "blob:", "data:", "file:")
    assert addresses
    assert [address for address in addresses if not address.startswith(own)] == []
    assert errors == []
