"""The simulator's loop."""

from gridspares.planner.compiled import kernel, step
from gridspares.planner.simulation.calendar import (
    DISPATCH,
    EVENT,
    FAILURE,
    ORDER_PLACED,
    RETURN,
    STILL_EMPTY,
    next_event,
)
from gridspares.planner.simulation.records import NONE, Network, Records, World
from gridspares.planner.simulation.references import by_reference
from gridspares.planner.simulation.steps import (
    on_dispatch,
    on_event,
    on_failure,
    on_horizon,
    on_opening,
    on_order_placed,
    on_return,
    on_start,
    on_still_empty,
)
from gridspares.units import FloatArray

CACHED_POSITIONS, READ_AHEAD = 1000, 64
"""More positions than this overflow the processor's cache. Reading ahead then saves a third of the time."""


@kernel
def run_histories(
    given: World, laws: FloatArray, histories: Records, failures: Records, losses: Records
) -> None:
    """Adds each history to its batch's tally. `failures` and `losses` hold each one's draws in turn."""
    world = by_reference(given)
    clock, network = world.scratch.clock[0], world.network
    for history in histories:
        clock.failure, clock.last_failure = clock.last_failure, clock.last_failure + history.failures
        clock.loss, clock.last_loss = clock.last_loss, clock.last_loss + history.losses
        if not history.failures + history.losses + len(network.empty):
            continue
        on_start(world, clock, history, laws)
        on_opening(world, clock)
        while True:
            if len(network.positions) > CACHED_POSITIONS and clock.failure >= clock.read:
                clock.read = clock.failure + READ_AHEAD
                clock.sink = _read_ahead(network, world.scratch.state, failures[clock.failure : clock.read])
            now, kind, j = next_event(world, clock, failures, losses)
            if now >= clock.horizon:
                break
            j = max(j, 0)  # as `records.INDEXES` does for fields
            if kind == FAILURE:
                on_failure(world, clock, j, now)
            elif kind == DISPATCH:
                on_dispatch(world, clock, j, now)
            elif kind == RETURN:
                on_return(world, clock, j, now)
            elif kind == STILL_EMPTY:
                on_still_empty(world, clock, j, now)
            elif kind == ORDER_PLACED:
                on_order_placed(world, clock, now)
            elif kind == EVENT:
                on_event(world, clock, losses, now)
        on_horizon(world, clock)


@step
def _read_ahead(network: Network, state: Records, failures: Records) -> float:
    """Touches the records that these failures will need, so that the waits for memory overlap."""
    total = 0.0
    for failure in failures:
        position, unit = network.positions[failure.position], state[failure.position]
        total += position.station + position.own_choice + position.install + position.new_wear
        total += unit.failed + unit.install + unit.slot
    for failure in failures:
        station = network.stations[network.positions[failure.position].station]
        total += state[station.first].back + state[station.last - 1].back
        total += network.rates[station.table + 1, 0, 0] if station.table != NONE else 0.0
    return total
