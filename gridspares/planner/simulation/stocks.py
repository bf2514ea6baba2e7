"""A stock's shelf and its queue. Its units go to the queue in their order of arrival.

Each waiting position holds the unit that its place gives it, and the shelf holds the rest. A unit is its
arrival, its age, and which of the process's spares it is, if any.
"""

import math

import numpy as np

from gridspares.planner.compiled import inlined_step, step
from gridspares.planner.simulation.calendar import EMPTY, schedule
from gridspares.planner.simulation.mobiles import redate_mobile
from gridspares.planner.simulation.records import NONE, Record, Records, Scratch, Supply, World

Unit = tuple[float, float, int]

SAME = 1e-9
"""Figures within this share of each other are equal."""


@inlined_step
def exceeds(one: float, other: float) -> bool:
    return one - other > SAME * max(min(abs(one), abs(other)), 1.0)


@inlined_step
def unclaimed_arrival(supply: Supply, s: int) -> float:
    """Of the first unit that nobody holds; infinite if there is none."""
    stock, ring = supply.stocks[s], supply.shelves.shape[1] - 1
    return supply.shelves[s, stock.head & ring].arrival if stock.head < stock.tail else math.inf


@inlined_step
def arrival_in_queue(world: World, s: int, need: float, own: float, now: float) -> tuple[float, int]:
    """The unit that a newcomer's place would give it, were one more to arrive at `own`: when, and which."""
    state, stock, shelves = world.scratch.state, world.supply.stocks[s], world.supply.shelves
    ahead, j = (-math.inf, NONE), stock.first
    while j != NONE and (state[j].arrival <= now or not exceeds(need, state[j].need)):
        ahead, j = (state[j].arrival, state[j].spare) if state[j].arrival > now else ahead, state[j].behind
    place = (unclaimed_arrival(world.supply, s), shelves[s, stock.head & (shelves.shape[1] - 1)].spare)
    if j != NONE:
        place = (state[j].arrival, state[j].spare)
    return place if place[0] <= own else ahead if ahead[0] > own else (own, NONE)


@inlined_step
def leave_queue(stock: Record, state: Records, now: float) -> None:
    """Those whose units are at the depot."""
    while stock.first != NONE and state[stock.first].arrival <= now:
        stock.first = state[stock.first].behind


@inlined_step
def _hold(waiting: Record, unit: Unit, now: float) -> None:
    waiting.arrival, waiting.age, waiting.spare = unit
    waiting.back = max(waiting.arrival, now) + waiting.transport + waiting.install


@step
def _exchange(scratch: Scratch, mobiles: Records, j: int, unit: Unit, now: float) -> Unit:
    """Gives a waiting position another unit, and returns the one that it had.

    A date that is put back stays on the calendar, and the position is then found to be still empty.
    """
    waiting = scratch.state[j]
    had = (waiting.arrival, waiting.age, waiting.spare)
    _hold(waiting, unit, now)
    if waiting.slot != NONE and waiting.back < scratch.heaps[EMPTY, waiting.slot].time:
        schedule(scratch, waiting.back, j)
    if waiting.mobile != NONE:
        redate_mobile(mobiles[waiting.mobile], scratch.state)
    return had


@inlined_step
def add_unit(world: World, s: int, unit: Unit, now: float) -> None:
    stock, state = world.supply.stocks[s], world.scratch.state
    leave_queue(stock, state, now)
    j = stock.first
    while j != NONE:
        if state[j].arrival > unit[0]:
            unit = _exchange(world.scratch, world.supply.mobiles, j, unit, now)
        j = state[j].behind
    shelve(world.supply, s, unit)


@inlined_step
def shelve(supply: Supply, s: int, unit: Unit) -> None:
    stock, shelves = supply.stocks[s], supply.shelves
    slot, ring = np.int64(stock.tail), shelves.shape[1] - 1
    while slot > stock.head and shelves[s, (slot - 1) & ring].arrival > unit[0]:
        later, earlier = shelves[s, slot & ring], shelves[s, (slot - 1) & ring]
        later.arrival, later.age, later.spare = earlier.arrival, earlier.age, earlier.spare
        slot -= 1
    shelved = shelves[s, slot & ring]
    shelved.arrival, shelved.age, shelved.spare = unit
    stock.tail += 1


@inlined_step
def join_queue(world: World, s: int, j: int, now: float) -> None:
    """Greatest need first, and equals in order of joining. Those that it passes each move to a later unit."""
    stock, state, shelves = world.supply.stocks[s], world.scratch.state, world.supply.shelves
    first, newcomer = shelves[s, stock.head & (shelves.shape[1] - 1)], state[j]
    last_unit = (first.arrival, first.age, first.spare)
    stock.head += 1
    newcomer.stock = s
    _hold(newcomer, last_unit, now)
    if not world.mode.queued or first.arrival <= now:
        return
    leave_queue(stock, state, now)
    ahead, behind = NONE, stock.first
    while behind != NONE and not exceeds(newcomer.need, state[behind].need):
        ahead, behind = behind, state[behind].behind
    newcomer.behind = behind
    if ahead == NONE:
        stock.first = j
    else:
        state[ahead].behind = j
    while behind != NONE:
        passed = state[behind]
        _exchange(world.scratch, world.supply.mobiles, j, (passed.arrival, passed.age, passed.spare), now)
        j, behind = behind, passed.behind
    if newcomer.behind != NONE:
        _exchange(world.scratch, world.supply.mobiles, j, last_unit, now)
