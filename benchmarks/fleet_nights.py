"""How often the sample's actions for now change, over nights with no new record.

`python -m benchmarks.fleet_nights [NIGHTS]` prints each change.
"""

import sys
from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta
from importlib.resources import files
from itertools import pairwise
from pathlib import Path

import pandas as pd

from benchmarks.ratio import Ratio
from gridspares.engines.registry import engine
from gridspares.pipeline.fit import fit
from gridspares.pipeline.intake import clean, extract
from gridspares.pipeline.run import Run
from gridspares.planner.adapter import kept_steady, plan_linked
from gridspares.planner.describing import described
from gridspares.pools.sizing import gather, last_actions, members_of
from gridspares.quality.audit import Audit

FIRST_NIGHT = date(2026, 11, 30)
NIGHTS = 30
MOST_CHANGES = 2


def nightly_actions(nights: int) -> Iterator[tuple[date, pd.DataFrame]]:
    """The stages that bear on the plan, with each night's handed to the next."""
    known = {}
    for night in (FIRST_NIGHT + timedelta(days) for days in range(nights + 1)):
        run, audit = Run(Path(str(files("gridspares.data"))) / "gridspares.toml", night), Audit()
        prepared = fit(run, audit, clean(run, audit, extract(run, audit)))
        linked = prepared.linked
        plans = (kept_steady(plan_linked(members_of(engine("fleet"), cases, known))) for cases in linked)
        results = gather([described(plan, compared=False) for plan in plans])
        known = last_actions(prepared.tables | results)
        yield night, results["actions"]


def _now(actions: pd.DataFrame) -> Counter[tuple[str, ...]]:
    rows = actions.loc[actions["now"].repeat(actions["quantity"]).loc[lambda now: now].index]
    return Counter(
        rows[["action", "design", "depot", "from_depot", "asset_id"]].fillna("").itertuples(False, None)
    )


def changes(nights: int) -> Iterator[str]:
    for (_, before), (night, after) in pairwise(
        (night, _now(rows)) for night, rows in nightly_actions(nights)
    ):
        if before != after:
            yield f"{night}: without {dict(before - after)}, with {dict(after - before)}"


def measure() -> list[Ratio]:
    name = f"nights of {NIGHTS} on which the sample's actions for now change / those allowed"
    return [Ratio(name, len(list(changes(NIGHTS))), MOST_CHANGES, at_most=1, unit="nights")]


if __name__ == "__main__":
    for change in changes(int(sys.argv[1]) if len(sys.argv) > 1 else NIGHTS):
        print(change, flush=True)
