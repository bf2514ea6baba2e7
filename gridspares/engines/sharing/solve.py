"""Groups alone and together."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from gridspares.engines.markov.supply import Supply
from gridspares.engines.sharing.sizing import Group, size_group
from gridspares.engines.sharing.study import SHARED, SharingStudy
from gridspares.engines.sharing.tables import MEMBERS, SUMMARY
from gridspares.tables.declaration import Tables, stack
from gridspares.units import FloatArray


def solve(study: SharingStudy) -> Tables:
    groups = [
        Group(
            name=each.name,
            supply=Supply(
                each.units,
                each.major_rate_per_year,
                study.lead_time_years,
                study.install_days,
                study.install_crews,
            ),
            chain=study.chain,
            spare_cost_per_year=study.spare_cost * study.carrying_rate,
            interruption_cost_per_hour=study.unit_load_mw * study.interruption_cost_per_mwh,
            emergency_cost_per_hour=study.unit_load_mw * (study.emergency_cost_per_mwh or 0.0),
            emergency_days=study.emergency_days,
            availability_target=study.availability_target,
            max_spares=study.max_spares,
        )
        for each in study.groups
    ]
    alone = stack(size_group(group, share) for group, share in zip(groups, cost_shares(groups), strict=True))
    units, rate = pooled_units(groups)
    supply = Supply(
        units, rate, study.lead_time_years, study.install_days + study.transport_days, study.install_crews
    )
    shared = replace(groups[0], name=SHARED, supply=supply)
    return stack([alone, size_together(shared, groups, alone[SUMMARY.name])])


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
    tables = size_group(shared, 1.0, members)
    shares = cost_shares(members)
    cost_alone = alone["total_cost"].to_numpy(float)
    cost_shared = shares * tables[SUMMARY.name]["total_cost"].item()
    columns = {
        "group_name": [member.name for member in members],
        "cost_share": shares,
        "spares_alone": alone["spares_by_cost"].to_numpy(int),
        "cost_alone": cost_alone,
        "cost_shared": cost_shared,
        "annual_saving": cost_alone - cost_shared,
    }
    return {**tables, MEMBERS.name: MEMBERS.frame(columns)}
