"""Planned removals, which may be failures by another name, or units taken out just before they failed."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from gridspares.fitting.forecasts.forecast import coming_year
from gridspares.fitting.level.estimates import Estimates, estimate_from
from gridspares.fitting.records.groups import FLEET, ratio
from gridspares.fitting.tables import warning
from gridspares.units import FloatArray

LEAST_REMOVALS, FLEET_SHARE = 5, 0.5
"""They are many from this number, and this share of the units retired for failure."""
LEAST_POOL_REMOVALS, POOL_SHARE = 10, 1.0
"""Stricter, as there are many pools."""
LEAST_FACTOR = 1.05


def planned_removals(fit: Estimates, history_start: date | None) -> tuple[FloatArray, list[Mapping]]:
    """For each group, how far its hazard would rise if they were failures; 1 where they are few."""
    groups, units, window = fit.groups, fit.record.units, fit.window
    retired = units[units["retired"] & (units["end"] >= window.removals_from)]
    planned, failed = (groups.total(retired.index, retired["failed"] == kind) for kind in (False, True))
    in_fleet = planned[FLEET] >= max(LEAST_REMOVALS, FLEET_SHARE * failed[FLEET])
    many = in_fleet | (planned >= np.maximum(LEAST_POOL_REMOVALS, POOL_SHARE * failed))
    many[: groups.first_pool] &= in_fleet
    if not many.any():
        return np.ones(len(groups)), []
    history = fit.calibration.history if fit.calibration else None
    otherwise = estimate_from(fit.record.with_removals_as_failures(), groups, history_start, history)
    factor = ratio(coming_year(otherwise), coming_year(fit), 1.0)
    told = [
        row for row in ([FLEET] if in_fleet else np.flatnonzero(many).tolist()) if factor[row] >= LEAST_FACTOR
    ]
    warnings = [
        warning(
            "many_planned_removals",
            "check",
            f"Units retired on plan: {planned[row]:,.0f}, against {failed[row]:,.0f} for failure. If they "
            f"had failed, or were about to, failures would be {factor[row]:.2g} times as many as the plan "
            "expects. Give such units the retirement_reason failure or condition.",
            *groups.where(row),
        )
        for row in told
    ]
    warned = np.isin(np.arange(len(groups)), told) | (FLEET in told)
    return np.where(warned, np.maximum(factor, 1), 1.0), warnings
