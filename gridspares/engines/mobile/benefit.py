"""How much of the time a mobile substation carries a given station, in each state."""

import math
from dataclasses import dataclass

import numpy as np

from gridspares.engines.mobile.chains import States, System
from gridspares.units import HOURS_PER_DAY, FloatArray


@dataclass(frozen=True)
class MobileUnit:
    deploy_days: float
    max_days: float | None
    emergency_unit_days: float
    """How long a major outage lasts with no spare on the shelf."""
    annual_cost: float

    def share_served(self, outage_days: float) -> float:
        served = max(outage_days - self.deploy_days, 0.0)
        return (
            min(served, math.inf if self.max_days is None else self.max_days) / outage_days if served else 0.0
        )


def time_served(system: System, states: States, mobile: MobileUnit, units_at_station: int) -> FloatArray:
    """The share of the year in each state for which the mobile unit carries one given station."""
    minor_days = system.minor_repair_hours / HOURS_PER_DAY
    major_days = (mobile.emergency_unit_days, system.supply.install_days)
    has_spare = (states.on_shelf > 0).astype(int)[:, None]
    major = np.array([mobile.share_served(days) for days in major_days])[has_spare]
    mixed = np.array([mobile.share_served(min(days, minor_days)) for days in major_days])[has_spare]
    minor = mobile.share_served(minor_days)

    i, j = states.major_out[:, None], states.minor_out
    if units_at_station == 1:
        served = i * major + j * minor
    else:
        served = i * (i - 1) // 2 * major + i * j * mixed + j * (j - 1) // 2 * minor
    return states.probability * served / math.comb(system.supply.units, units_at_station)
