"""What a failed position claims: a spare, and perhaps a mobile unit."""

import math

from gridspares.planner.compiled import inlined_step
from gridspares.planner.simulation.draws import lognormal
from gridspares.planner.simulation.outage_costs import lost_mw
from gridspares.planner.simulation.records import Network, Record, Records, Supply

NONE = -1


@inlined_step
def soonest_stock(supply: Supply, position: Record, now: float, z: float) -> tuple[int, float, float]:
    """The stock whose unit can reach the position soonest, its transport time, and when the unit reaches it.

    A unit of its own comes through its own stock. `z` is the draw behind that unit's lead time.
    """
    best, transport, ring = position.own_stock, position.own_transport, supply.shelves.shape[1] - 1
    soonest = now + lognormal(supply.stocks[best].lead, supply.stocks[best].log_sd, z) + transport
    for c in range(position.first_choice, position.last_choice):
        s, its_transport = supply.choices[c].stock, supply.choices[c].transport
        if supply.stocks[s].head < supply.stocks[s].tail:
            reaches = max(supply.shelves[s, supply.stocks[s].head & ring].arrival, now) + its_transport
            if reaches < soonest:
                best, transport, soonest = s, its_transport, reaches
    return best, transport, soonest


@inlined_step
def shelve(stocks: Records, shelves: Records, s: int, arrival: float, age: float) -> None:
    slot, ring = stocks[s].tail, shelves.shape[1] - 1
    while slot > stocks[s].head and shelves[s, (slot - 1) & ring].arrival > arrival:
        later, earlier = shelves[s, slot & ring], shelves[s, (slot - 1) & ring]
        later.arrival, later.age = earlier.arrival, earlier.age
        slot -= 1
    shelves[s, slot & ring].arrival, shelves[s, slot & ring].age = arrival, age
    stocks[s].tail += 1


@inlined_step
def take(stocks: Records, shelves: Records, s: int) -> tuple[float, float]:
    """The arrival and age of a stock's first unclaimed unit."""
    unit = shelves[s, stocks[s].head & (shelves.shape[1] - 1)]
    stocks[s].head += 1
    return unit.arrival, unit.age


@inlined_step
def begin_outage(network: Network, supply: Supply, state: Records, j: int, now: float, back: float) -> int:
    """Empties a position until `back`. Returns the mobile unit that it would claim, or NONE."""
    unit, position, mobiles = state[j], network.positions[j], supply.mobiles
    unit.failed, unit.back, unit.mobile_at, unit.mobile_mw = now, back, math.inf, 0.0
    best, free = NONE, math.inf
    for m in range(len(mobiles)):
        if supply.mobile_reach[position.kind, m] and max(mobiles[m].free, now) < free:
            best, free = m, max(mobiles[m].free, now)
    if best == NONE or free + mobiles[best].deploy >= back:
        return NONE
    station, peaks = network.stations[position.station], network.peak_mw
    peak = peaks[position.station, min(int(now), peaks.shape[1] - 1)] * network.curves[station.curve_first, 0]
    if station.capacity - lost_mw(network.positions, state, station, now, math.inf)[0] >= peak:
        return NONE
    unit.mobile_at, unit.mobile_mw = free + mobiles[best].deploy, mobiles[best].capacity
    return best
