from tests.flows.conftest import config, refreshed_once, unchecked  # noqa: F401 - fixtures
