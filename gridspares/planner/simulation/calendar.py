"""What happens next.

First failures, the plan's orders and events come in lists that are already in order. Each position's later
dates are in a binary heap: numba's heapq needs lists, which are several times slower.
"""

import math

from gridspares.planner.compiled import inlined_step
from gridspares.planner.simulation.records import NONE, Record, Records, Scratch, World

FAILURE, DISPATCH, RETURN, STILL_EMPTY, ORDER_PLACED, EVENT = range(6)


@inlined_step
def next_event(world: World, clock: Record, failures: Records, losses: Records) -> tuple[float, int, int]:
    """Its time, its kind, and its position if it has one."""
    scratch, deliveries = world.scratch, world.supply.deliveries
    if clock.served < clock.lost:
        clock.served += 1
        return clock.lost_at, DISPATCH, scratch.lost[clock.served - 1]
    while clock.failure < clock.last_failure and scratch.state[failures[clock.failure].position].generation:
        clock.failure += 1  # that unit was lost in an event, or lent, before it could fail
    order = deliveries[clock.delivery].placed if clock.delivery < len(deliveries) else math.inf
    dated = scratch.heap[0].time if clock.dates else math.inf
    first = failures[clock.failure].time if clock.failure < clock.last_failure else math.inf
    event = losses[clock.loss].time if clock.loss < clock.last_loss else math.inf
    now = min(order, dated, first, event)
    if now == order:  # also when nothing is left to happen
        return now, ORDER_PLACED, NONE
    if now == dated:
        j = scratch.heap[0].position
        drop_first(scratch, clock)
        unit = scratch.state[j]
        return now, FAILURE if unit.generation % 2 == 0 else STILL_EMPTY if now < unit.back else RETURN, j
    if now == first:
        clock.failure += 1
        return now, FAILURE, failures[clock.failure - 1].position
    return now, EVENT, NONE


@inlined_step
def _follows(state: Records, time: float, position: int, other_time: float, other: int) -> bool:
    """Positions that are back at one moment return in order of failure."""
    if time != other_time:
        return time > other_time
    return (state[position].failed, position) > (state[other].failed, other)


@inlined_step
def schedule(scratch: Scratch, clock: Record, time: float, position: int) -> None:
    """Gives a position a date, or brings forward the one that it has."""
    heap, state, slot = scratch.heap, scratch.state, scratch.state[position].slot
    if slot == NONE:
        slot, clock.dates = clock.dates, clock.dates + 1
    while slot > 0:
        parent = heap[(slot - 1) >> 1]
        if not _follows(state, parent.time, parent.position, time, position):
            break
        heap[slot].time, heap[slot].position, state[parent.position].slot = parent.time, parent.position, slot
        slot = (slot - 1) >> 1
    heap[slot].time, heap[slot].position, state[position].slot = time, position, slot


@inlined_step
def drop_first(scratch: Scratch, clock: Record) -> None:
    heap, state, size, dropped = scratch.heap, scratch.state, clock.dates - 1, scratch.heap[0].position
    time, position, slot, child = heap[size].time, heap[size].position, 0, 1
    while child < size:
        left, right = heap[child], heap[child + 1]
        child += _follows(state, left.time, left.position, right.time, right.position)
        first = heap[child]
        if not _follows(state, time, position, first.time, first.position):
            break
        heap[slot].time, heap[slot].position, state[first.position].slot = first.time, first.position, slot
        slot, child = child, 2 * child + 1
    heap[slot].time, heap[slot].position, state[position].slot = time, position, slot
    state[dropped].slot, clock.dates = NONE, size


@inlined_step
def cancel(scratch: Scratch, clock: Record, position: int) -> None:
    if scratch.state[position].slot != NONE:
        schedule(scratch, clock, -math.inf, position)
        drop_first(scratch, clock)
