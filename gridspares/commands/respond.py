from pathlib import Path

from gridspares.pools.questions.response import TABLES_READ, respond_to
from gridspares.settings.file import DEFAULT_CONFIG
from gridspares.store.results import read_tables
from gridspares.store.workspace import Workspace
from gridspares.tables.declaration import Tables


def respond(asset: str, config: str | Path = DEFAULT_CONFIG) -> Tables:
    """What to do if that unit fails today, or has failed, by the published results.

    The table `response` has a row for each option, with those that the plan counts on first.
    """
    return respond_to(read_tables(Workspace(config), TABLES_READ), str(asset))
