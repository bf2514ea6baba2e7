"""The `sharing` engine on a study."""

from dataclasses import replace

from gridspares.engines.markov.supply import Supply
from gridspares.engines.sharing import tables
from gridspares.engines.sharing.pooling import cost_shares, pooled_units, size_together
from gridspares.engines.sharing.results import Group, size_group
from gridspares.engines.sharing.study import SHARED, SharingStudy
from gridspares.tables.declaration import Tables, stack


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
    return stack([alone, size_together(shared, groups, alone[tables.SUMMARY.name])])
