import pandas as pd

from gridspares.store.runs import last_run
from gridspares.store.workspace import Workspace


def edit_register(config, changes):
    """`changes` gives new cells by asset_id."""
    path = config.parent / "assets.csv"
    rows = pd.read_csv(path, dtype=object).set_index("asset_id")
    for asset_id, cells in changes.items():
        for column, value in cells.items():
            if column not in rows:
                rows[column] = None
            rows.loc[asset_id, column] = value
    rows.to_csv(path)


def latest(config):
    return last_run(Workspace(config))


def plan(results, pool):
    return results["recommendations"].set_index("pool").loc[pool]
