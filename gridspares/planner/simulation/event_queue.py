"""A binary heap of each position's next event. numba's heapq needs lists, which are several times slower."""

from gridspares.planner.compiled import inlined_step
from gridspares.planner.simulation.records import Records


@inlined_step
def _follows(state: Records, time: float, position: int, other_time: float, other: int) -> bool:
    """Positions that are back at one moment return in order of failure."""
    if time != other_time:
        return time > other_time
    return (state[position].failed, position) > (state[other].failed, other)


@inlined_step
def schedule(heap: Records, state: Records, slot: int, time: float, position: int) -> None:
    """Adds an event, with the heap's size as `slot`; or brings forward the one that is in `slot`."""
    while slot > 0:
        parent = heap[(slot - 1) >> 1]
        if not _follows(state, parent.time, parent.position, time, position):
            break
        heap[slot].time, heap[slot].position, state[parent.position].slot = parent.time, parent.position, slot
        slot = (slot - 1) >> 1
    heap[slot].time, heap[slot].position, state[position].slot = time, position, slot


@inlined_step
def drop_first(heap: Records, state: Records, size: int) -> None:
    size -= 1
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
