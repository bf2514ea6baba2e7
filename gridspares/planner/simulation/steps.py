"""One step for each kind of thing that can happen, and for the start and the end of a history."""

import math

from gridspares.planner.compiled import inlined_step, step
from gridspares.planner.simulation.calendar import clear_dates, schedule
from gridspares.planner.simulation.dispatch import (
    Refill,
    choose_donor,
    choose_stock,
    finds_no_spare,
    must_order,
    ordered_arrival,
    unit_in_return,
)
from gridspares.planner.simulation.draws import draw_laws, normal, start_stream
from gridspares.planner.simulation.lives import next_failure, own_repair
from gridspares.planner.simulation.measures import EVENT_LOSSES, FAILURES, REPAIRS, RESPONSE, SHORTAGES
from gridspares.planner.simulation.mobiles import release_mobile
from gridspares.planner.simulation.outages import (
    AT_START,
    FAILED,
    IN_EVENT,
    begin_outage,
    book_outage,
    lose,
    next_generation,
    relocate,
    take_out,
)
from gridspares.planner.simulation.probes import PROBE_YEARS, charge_failure, probe, probed_hazard
from gridspares.planner.simulation.records import NONE, YES, Record, Records, World
from gridspares.planner.simulation.station_costs import settle
from gridspares.planner.simulation.stocks import (
    add_unit,
    exceeds,
    join_queue,
    leave_queue,
    shelve,
    unclaimed_arrival,
)
from gridspares.units import FloatArray, IntArray


@inlined_step
def _lead_time_draw(world: World) -> float:
    return normal(world.scratch.stream) if world.supply.stocks[0].log_sd > 0 else 0.0


@step
def on_start(world: World, clock: Record, history: Record, laws: FloatArray) -> None:
    """The last history is cleared away, this one's laws and lead times are drawn, and its spares shelved."""
    state, stream, supply = world.scratch.state, world.scratch.stream, world.supply
    for j in world.scratch.touched[: clock.touched]:
        state[j].back, state[j].generation, state[j].original, state[j].slot = 0.0, 0, True, NONE
        world.scratch.accounts[world.network.positions[j].station].out = 0
    start_stream(stream, world.mode.seed, history.number)
    draw_laws(stream, laws, history.level, world.scratch.drawn)
    stream[0] = history.stream
    clock.batch, clock.horizon, clock.weight = history.batch, history.horizon, history.weight
    clock.touched = clock.delivery = 0
    clear_dates(world.scratch)
    for stock in supply.stocks:
        stock.head, stock.tail, stock.first = 0, 0, NONE
    for mobile in supply.mobiles:
        mobile.free, mobile.released, mobile.first = mobile.due, mobile.due, NONE
    for unit in supply.deliveries:
        if unit.spare == NONE:
            unit.arrival = ordered_arrival(supply.stocks[unit.stock], unit.placed, _lead_time_draw(world))
        else:
            shelve(supply, unit.stock, (unit.arrival, unit.age, unit.spare))
            clock.delivery += 1


@step
def on_opening(world: World, clock: Record) -> None:
    """By need, the positions that are empty at the start are as those lost in an event."""
    empty, lost, now = world.network.empty, world.scratch.lost, 0.0
    for k, j in enumerate(empty):
        lost[k] = j
        if world.mode.by_need:
            take_out(world, clock, j, now)
        position, unit = world.network.positions[j], world.scratch.state[j]
        unit.own_unit, unit.age, unit.cause = position.own_unit, position.age, AT_START
        unit.reorders = world.mode.by_need and position.reorders
    if world.mode.by_need:
        _greatest_need_first(world.scratch.state, lost[: len(empty)])
    clock.served, clock.lost, clock.lost_at = 0, len(empty) - clock.unserved, now


@inlined_step
def on_order_placed(world: World, clock: Record, now: float) -> None:
    unit = world.supply.deliveries[clock.delivery]
    add_unit(world, unit.stock, (unit.arrival, unit.age, unit.spare), now)
    clock.delivery += 1


@inlined_step
def on_failure(world: World, clock: Record, j: int, now: float) -> None:
    position, unit, mode = world.network.positions[j], world.scratch.state[j], world.mode
    next_generation(world, clock, j)
    repaired, age = own_repair(world, j, now)
    alone = not world.scratch.accounts[position.station].out
    probed = mode.probing and not alone and world.network.stations[position.station].probed
    if probed and probed_hazard(world, j, now) > 0:
        charge_failure(world, clock, j, Refill(repaired, age, YES, 0.0), now, -clock.weight)
    lose(world, clock, j, now)
    unit.own_unit, unit.age, unit.cause = repaired, age, FAILED
    reachable = now >= world.supply.stocks[world.supply.choices[position.own_choice].stock].lead
    unit.counts = reachable * (max(unit.need, 0.0) * alone if mode.by_need else 1.0)
    tally = world.tally.by_batch[clock.batch, position.pool, int(now)]
    tally[FAILURES] += clock.weight
    tally[REPAIRS] += clock.weight * (repaired < math.inf)
    world.scratch.lost[0], clock.served, clock.lost, clock.lost_at = j, 0, 1, now


@inlined_step
def on_dispatch(world: World, clock: Record, j: int, now: float) -> None:
    """An empty position chooses its stock, which gets a unit in return. It then waits there, or borrows."""
    position, unit, supply = world.network.positions[j], world.scratch.state[j], world.supply
    refill, cause = Refill(unit.own_unit, unit.age, unit.reorders, _lead_time_draw(world)), unit.cause
    if unit.generation == 0:  # first come, those empty at the start are emptied one at a time
        take_out(world, clock, j, now)
    if refill.own_unit < math.inf and not world.mode.by_need:
        unit.back = refill.own_unit
    else:
        choice = supply.choices[choose_stock(world, position, unit.need, refill, now)]
        short = (
            finds_no_spare(supply, position, now)
            if world.mode.by_need
            else unclaimed_arrival(supply, choice.stock) > now
        )
        unit.ordered = must_order(supply, choice.stock, refill)
        if unit.ordered or refill.own_unit < math.inf:
            add_unit(world, choice.stock, unit_in_return(supply, choice.stock, refill, now), now)
        tally = world.tally.by_batch[clock.batch, position.pool, int(now)]
        tally[RESPONSE] += clock.weight * choice.charge
        tally[SHORTAGES] += clock.weight * (short and cause == FAILED)
        world.tally.claims[clock.batch, choice.stock, position.pool] += clock.weight * (
            unit.ordered and cause != AT_START
        )
        unit.donor, unit.original = choose_donor(world, j, unit.need, choice, now)[0], False
        if unit.donor == NONE:
            unit.transport = choice.transport
            join_queue(world, choice.stock, j, now)
        else:
            relocate(world, clock, j, choice.stock, now)
    begin_outage(world, j, now)
    unit.failed = -position.out_years if cause == AT_START else now


@inlined_step
def on_still_empty(world: World, clock: Record, j: int, now: float) -> None:
    """It is time for a probe, or the position has been put back."""
    unit = world.scratch.state[j]
    if now >= unit.probe:
        probe(world, clock, world.network.positions[j].station, now)
        unit.probe += PROBE_YEARS
    schedule(world.scratch, min(unit.probe, unit.back), j)


@inlined_step
def on_return(world: World, clock: Record, j: int, now: float) -> None:
    position, unit = world.network.positions[j], world.scratch.state[j]
    settle(world, clock, position.station, now)
    book_outage(world, clock, j)
    world.scratch.accounts[position.station].out -= 1
    if unit.stock != NONE:
        leave_queue(world.supply.stocks[unit.stock], world.scratch.state, now)
    if unit.mobile != NONE:
        release_mobile(world.supply.mobiles[unit.mobile], world.scratch.state, j)
    unit.born = now - unit.age
    next_generation(world, clock, j)
    fails = next_failure(world.scratch, position, unit, now, clock.horizon)
    if fails < clock.horizon:
        schedule(world.scratch, fails, j)


@step
def on_event(world: World, clock: Record, losses: Records, now: float) -> None:
    """All its units are out before any is seen to. None is repaired."""
    lost, clock.served, clock.lost, clock.lost_at = world.scratch.lost, 0, 0, now
    while clock.loss < clock.last_loss and losses[clock.loss].time == now:
        j, clock.loss = losses[clock.loss].position, clock.loss + 1
        position, unit = world.network.positions[j], world.scratch.state[j]
        if unit.generation % 2 == 0 and position.start <= now:
            take_out(world, clock, j, now)
            unit.cause, lost[clock.lost], clock.lost = IN_EVENT, j, clock.lost + 1
            world.tally.by_batch[clock.batch, position.pool, int(now), EVENT_LOSSES] += clock.weight
    _greatest_need_first(world.scratch.state, lost[: clock.lost])


@step
def _greatest_need_first(state: Records, lost: IntArray) -> None:
    """An insertion sort, so that equals stay as they are listed."""
    for k in range(1, len(lost)):
        j, place = lost[k], k
        while place and exceeds(state[j].need, state[lost[place - 1]].need):
            lost[place], place = lost[place - 1], place - 1
        lost[place] = j


@step
def on_horizon(world: World, clock: Record) -> None:
    """The outages that are still open are charged."""
    for j in world.scratch.touched[: clock.touched]:
        if world.scratch.state[j].generation % 2:
            settle(world, clock, world.network.positions[j].station, clock.horizon)
            book_outage(world, clock, j)
