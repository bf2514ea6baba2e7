from tests.flows.conftest import config, refreshed_once, unchecked, webhook  # noqa: F401 - fixtures
