"""Prefect may break its interface in any minor release, and its inner modules in any release."""

import ast
import tomllib
from importlib.metadata import version
from pathlib import Path

from packaging.requirements import Requirement
from packaging.version import Version

ROOT = Path(__file__).parents[2]
PUBLIC = {
    *("", "cache_policies", "context", "exceptions", "futures", "schedules", "settings", "states"),
    *("client.orchestration", "client.schemas", "client.schemas.filters", "client.schemas.sorting"),
    *("events", "events.filters", "task_runners"),
}
WITH_NO_PUBLIC_WAY = {
    "flow_engine": "to carry out a deployment's run in a process that is already loaded",
    "events.worker": "to send the last events before a temporary server ends",
    "logging.handlers": "likewise for logs; and to find the console's handler",
    "logging.configuration": "to have that handler made before the first flow",
    "server.api.server": "to serve on a socket of ours, with a middleware",
    "server.database": "to make the empty database that is cached",
    "server.schemas.schedules": "to learn whether a cron line ever falls due",
    "types.entrypoint": "the type of an argument of `to_deployment`",
}


def test_no_inner_module_is_imported_without_its_reason():
    files = [file for folder in ("flows", "tasks") for file in (ROOT / folder).rglob("*.py")]
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8")))]
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {name.name for node in nodes if isinstance(node, ast.Import) for name in node.names}
    used = {module.partition(".")[2] for module in modules if module.partition(".")[0] == "prefect"}
    assert used - PUBLIC == set(WITH_NO_PUBLIC_WAY)


def test_only_the_minor_release_that_is_tested_can_be_installed():
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    (allowed,) = [need.specifier for need in map(Requirement, needs) if need.name == "prefect"]
    tested = Version(version("prefect"))
    around = [f"{tested.major}.{tested.minor - 1}.99", tested, f"{tested.major}.{tested.minor + 1}"]
    assert [each in allowed for each in around] == [False, True, False]
