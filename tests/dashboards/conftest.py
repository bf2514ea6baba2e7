import shutil
from types import SimpleNamespace

import pytest

from gridspares.dashboards.published import Published
from gridspares.store.workspace import Workspace
from tests.dashboards.browsing import browser, lasting_page, page  # noqa: F401 - fixtures
from tests.dashboards.workspaces import (
    BUDGET,
    LATER_SETTINGS,
    PRIOR,
    SHARED_SETTINGS,
    awkward_tables,
    plain_tables,
    shared_tables,
)
from tests.refreshing import FLEET_ALONE, refresh, write_project
from tests.release.format_1 import unpack_format_1


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """Every engine, on `awkward_tables`."""
    settings, top = (
        f"[assumptions]\n{PRIOR}simulation_runs = 200\n",
        'empty_position_years = 2\ncurrency = "£"',
    )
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
        settings = f"{FLEET_ALONE}[assumptions]\n{PRIOR}simulation_runs = 0\nsensitivity = false\n"
        settings += assumptions
        config = write_project(folder, settings, **plain_tables())
        results, workspace = refresh(config), Workspace(config)
        database = shutil.copy(workspace.results, folder / f"{results.run_id}.duckdb")
        runs.append(
            SimpleNamespace(config=config, results=results, published=Published(workspace), database=database)
        )
    return runs


@pytest.fixture(scope="session")
def shared(tmp_path_factory):
    """The planner alone, on `shared_tables`, with a plan and a decision of the user's."""
    folder = tmp_path_factory.mktemp("shared")
    config = write_project(folder, SHARED_SETTINGS, "empty_position_years = 2", **shared_tables())
    return SimpleNamespace(config=config, results=refresh(config), published=Published(Workspace(config)))


@pytest.fixture(scope="session")
def earlier(tmp_path_factory):
    """As release 1.0 left it."""
    config = unpack_format_1(tmp_path_factory.mktemp("earlier"))
    return SimpleNamespace(config=config, published=Published(Workspace(config)))
