"""What happens next.

First failures, the plan's orders and events come in lists that are already in order. Each position's later
dates are in binary heaps: numba's heapq needs lists, which are several times slower. Outages end soon and
their successors fail late, so each kind has a heap of its own, and the busy one stays short.
"""

import math

from gridspares.planner.compiled import inlined_step
from gridspares.planner.simulation.records import NONE, Record, Records, Scratch, World

FAILURE, DISPATCH, RETURN, STILL_EMPTY, ORDER_PLACED, EVENT = range(6)
IN_SERVICE, EMPTY = range(2)
"""The heaps, by the parity of a position's generation. Slot 0's `position` counts the dates after it."""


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
    again, outage = scratch.heaps[IN_SERVICE, 1], scratch.heaps[EMPTY, 1]
    first = failures[clock.failure].time if clock.failure < clock.last_failure else math.inf
    event = losses[clock.loss].time if clock.loss < clock.last_loss else math.inf
    now = min(order, again.time, outage.time, first, event)
    if now == order:  # also when nothing is left to happen
        return now, ORDER_PLACED, NONE
    if now == outage.time and not _follows(scratch.state, now, outage.position, again.time, again.position):
        j = _take_first(scratch.heaps[EMPTY], scratch.state)
        return now, STILL_EMPTY if now < scratch.state[j].back else RETURN, j
    if now == again.time:
        return now, FAILURE, _take_first(scratch.heaps[IN_SERVICE], scratch.state)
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
def clear_dates(scratch: Scratch) -> None:
    for kind in range(2):
        scratch.heaps[kind, 0].position, scratch.heaps[kind, 1].time = 0, math.inf


@inlined_step
def schedule(scratch: Scratch, time: float, position: int) -> None:
    """Gives a position a date, or brings forward the one that it has."""
    state = scratch.state
    heap, slot = scratch.heaps[state[position].generation & 1], state[position].slot
    if slot == NONE:
        slot = heap[0].position = heap[0].position + 1
    while slot > 1:
        parent = heap[slot >> 1]
        if not _follows(state, parent.time, parent.position, time, position):
            break
        heap[slot].time, heap[slot].position, state[parent.position].slot = parent.time, parent.position, slot
        slot >>= 1
    heap[slot].time, heap[slot].position, state[position].slot = time, position, slot


@inlined_step
def _take_first(heap: Records, state: Records) -> int:
    last, taken = max(heap[0].position, 1), heap[1].position
    time, position, slot, child = heap[last].time, heap[last].position, 1, 2
    while child < last:
        left, right = heap[child], heap[child + 1]
        child += _follows(state, left.time, left.position, right.time, right.position)
        first = heap[child]
        if not _follows(state, time, position, first.time, first.position):
            break
        heap[slot].time, heap[slot].position, state[first.position].slot = first.time, first.position, slot
        slot, child = child, 2 * child
    heap[slot].time, heap[slot].position, state[position].slot = time, position, slot
    heap[last].time, heap[0].position, state[taken].slot = math.inf, last - 1, NONE
    return taken


@inlined_step
def cancel(scratch: Scratch, position: int) -> None:
    if scratch.state[position].slot != NONE:
        schedule(scratch, -math.inf, position)
        _take_first(scratch.heaps[scratch.state[position].generation & 1], scratch.state)
