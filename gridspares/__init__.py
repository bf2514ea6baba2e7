"""How many spare power transformers to hold.

The public interface is the names in `__all__`: one function for each command, and the error they raise.
Each loads on first use, so that a query does not wait for Prefect or Great Expectations.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING

from gridspares.errors import GridsparesError
from gridspares.version import __version__ as __version__

if TYPE_CHECKING:
    from gridspares.commands.alert import alert
    from gridspares.commands.approve import approve
    from gridspares.commands.backtest import backtest
    from gridspares.commands.check import check
    from gridspares.commands.dashboard import dashboard
    from gridspares.commands.demo import demo
    from gridspares.commands.diff import diff
    from gridspares.commands.fit import fit
    from gridspares.commands.init import init
    from gridspares.commands.inspect import inspect
    from gridspares.commands.publish import publish
    from gridspares.commands.replace import replace, withdraw
    from gridspares.commands.report import report
    from gridspares.commands.reproduce import reproduce
    from gridspares.commands.respond import respond
    from gridspares.commands.run import run
    from gridspares.commands.runs import runs
    from gridspares.commands.serve import serve
    from gridspares.commands.sql import sql
    from gridspares.commands.stress import stress
    from gridspares.commands.study import study

__all__ = [
    "GridsparesError",
    "alert",
    "approve",
    "backtest",
    "check",
    "dashboard",
    "demo",
    "diff",
    "fit",
    "init",
    "inspect",
    "publish",
    "replace",
    "report",
    "reproduce",
    "respond",
    "run",
    "runs",
    "serve",
    "sql",
    "stress",
    "study",
    "withdraw",
]

# These libraries report usage unless told otherwise before they are imported. Child processes inherit this.
os.environ.update(
    DO_NOT_TRACK="1",
    GX_ANALYTICS_ENABLED="false",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
    STREAMLIT_BROWSER_GATHER_USAGE_STATS="false",
)


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'gridspares' has no attribute '{name}'")
    return getattr(import_module(f"gridspares.commands.{'replace' if name == 'withdraw' else name}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
