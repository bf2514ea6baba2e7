"""Mobile units. Each serves those who have claimed it in turn, and stays until a position is really back."""

import math

from gridspares.planner.compiled import inlined_step, step
from gridspares.planner.simulation.records import NONE, Record, Records, World
from gridspares.planner.simulation.station_costs import carries_peak


@inlined_step
def choose_mobile(world: World, j: int, now: float) -> int:
    """For an empty position, the fitting unit that is free soonest, if that would help; else NONE."""
    unit, position, mobiles = world.scratch.state[j], world.network.positions[j], world.supply.mobiles
    best, free = NONE, math.inf
    for m in range(len(mobiles)):
        if world.supply.mobile_reach[position.kind, m] and max(mobiles[m].free, now) < free:
            best, free = m, max(mobiles[m].free, now)
    if best == NONE or free + mobiles[best].deploy >= unit.back:
        return NONE
    if carries_peak(world.network, world.scratch.state, position.station, now):
        return NONE
    unit.mobile_at, unit.mobile_mw = free + mobiles[best].deploy, mobiles[best].capacity
    return best


@step
def claim_mobile(mobile: Record, state: Records, j: int) -> None:
    state[j].next_claim, mobile.free, last = NONE, state[j].back, mobile.first
    if last == NONE:
        mobile.first = j
        return
    while state[last].next_claim != NONE:
        last = state[last].next_claim
    state[last].next_claim = j


@step
def redate_mobile(mobile: Record, state: Records) -> None:
    """Once a claimant's date has changed. One that will be back before the unit could come is passed over."""
    free, j = mobile.released, mobile.first
    while j != NONE:
        unit = state[j]
        arrives = max(free, unit.failed) + mobile.deploy
        unit.mobile_at, free = (arrives, unit.back) if arrives < unit.back else (math.inf, free)
        j = unit.next_claim
    mobile.free = free


@step
def release_mobile(mobile: Record, state: Records, j: int) -> None:
    unit, before = state[j], mobile.first
    if unit.mobile_at < math.inf:
        mobile.released = unit.back
    if before == j:
        mobile.first = unit.next_claim
        return
    while state[before].next_claim != j:
        before = state[before].next_claim
    state[before].next_claim = unit.next_claim
