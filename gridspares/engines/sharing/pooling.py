"""Groups sized as one, and each member's part in the cost."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gridspares.engines.sharing import tables
from gridspares.engines.sharing.results import Group, size_group
from gridspares.tables.declaration import Tables
from gridspares.units import FloatArray


def pooled_units(groups: Sequence[Group]) -> tuple[int, float]:
    """All the groups' units, and their mean failure rate."""
    units = sum(group.supply.units for group in groups)
    return units, sum(group.supply.units * group.supply.failure_rate for group in groups) / units


def cost_shares(groups: Sequence[Group]) -> FloatArray:
    """Each group's share of the expected failures; of the units, if none ever fails."""
    units = np.array([group.supply.units for group in groups], dtype=float)
    failures = units * [group.supply.failure_rate for group in groups]
    return failures / failures.sum() if failures.any() else units / units.sum()


def size_together(shared: Group, members: Sequence[Group], alone: pd.DataFrame) -> Tables:
    """The shared group's rows, and each member's part in it. `alone` has each member's summary row."""
    results = size_group(shared, 1.0, members)
    shares = cost_shares(members)
    cost_alone = alone["total_cost"].to_numpy(float)
    cost_shared = shares * results[tables.SUMMARY.name]["total_cost"].item()
    columns = {
        "group_name": [member.name for member in members],
        "cost_share": shares,
        "spares_alone": alone["spares_by_cost"].to_numpy(int),
        "cost_alone": cost_alone,
        "cost_shared": cost_shared,
        "annual_saving": cost_alone - cost_shared,
    }
    return {**results, tables.MEMBERS.name: tables.MEMBERS.frame(columns)}
