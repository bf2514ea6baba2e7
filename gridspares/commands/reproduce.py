from pathlib import Path

import pandas as pd

from gridspares.pipeline.replanning.reproduction import differences, plan_again
from gridspares.settings.file import DEFAULT_CONFIG
from gridspares.store.runs import find_run
from gridspares.store.workspace import Workspace


def reproduce(run: str | int, config: str | Path = DEFAULT_CONFIG) -> pd.DataFrame:
    """Plan a kept run again from what it stored, and return what differs: no rows if the results are equal.

    It reads no source and publishes nothing. Of the configuration it uses only `workspace`.
    """
    kept = find_run(Workspace(config), str(run))
    return differences(kept, plan_again(Path(config), kept))
