import shutil

import pytest

from tests.refreshing import FLEET_ALONE, refresh, small_register, write_project

SHARING_TOO = FLEET_ALONE.replace("[engines.sharing]\nenabled = false\n", "")
NO_MOVES = "[engines.fleet]\nmoves = false\n"
"""So that nothing links one region's plan to the other's."""


@pytest.fixture(scope="session")
def refreshed_once(tmp_path_factory):
    register = small_register()
    register.loc[len(register)] = register.loc[0].to_dict() | {
        "asset_id": "big",
        "station_id": "NS1",  # so that two pools share one station's load
        "hv_kv": 132,
    }
    config = write_project(tmp_path_factory.mktemp("utility"), SHARING_TOO + NO_MOVES, assets=register)
    refresh(config, in_full=True)
    return config


@pytest.fixture
def config(refreshed_once, tmp_path):
    """A workspace of the test's own, with one run in it."""
    shutil.copytree(refreshed_once.parent, tmp_path / "copy")
    return tmp_path / "copy" / refreshed_once.name
