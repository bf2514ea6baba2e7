"""An outage from beginning to end: a position is emptied, given its date, and booked."""

import math

from gridspares.planner.compiled import inlined_step, step
from gridspares.planner.simulation.calendar import cancel, schedule
from gridspares.planner.simulation.draws import key_stream, uniform
from gridspares.planner.simulation.lives import age_and_factor
from gridspares.planner.simulation.measures import RELOCATIONS, RESPONSE, UNIT_YEARS
from gridspares.planner.simulation.mobiles import choose_mobile, claim_mobile
from gridspares.planner.simulation.probes import PROBE_YEARS
from gridspares.planner.simulation.records import NONE, Record, World
from gridspares.planner.simulation.station_costs import need_of, settle
from gridspares.planner.simulation.stocks import join_queue

FAILED, IN_EVENT, AT_START, LENT = range(4)
"""Why a position is empty."""


@inlined_step
def next_generation(world: World, clock: Record, j: int) -> None:
    """A position is emptied or filled. What is drawn for that is the same under every plan."""
    unit = world.scratch.state[j]
    if unit.generation == 0:
        world.scratch.touched[clock.touched], clock.touched = j, clock.touched + 1
    unit.generation += 1
    if world.mode.keyed:
        key_stream(world.scratch.stream, world.network.positions[j].key, unit.generation)


@inlined_step
def lose(world: World, clock: Record, j: int, now: float) -> None:
    """Fixes a position's need, and empties it until further notice."""
    position, unit = world.network.positions[j], world.scratch.state[j]
    settle(world, clock, position.station, now)
    unit.need = need_of(world.network, world.scratch.state, j, now) if world.mode.by_need else 0.0
    unit.failed, unit.back, unit.install, unit.counts = now, math.inf, position.install, 0.0
    unit.own_unit, unit.reorders, unit.cause = math.inf, True, LENT
    unit.mobile_at, unit.mobile_mw, unit.mobile = math.inf, 0.0, NONE
    unit.stock, unit.spare, unit.donor, unit.ordered = NONE, NONE, NONE, False
    world.scratch.accounts[position.station].out += 1


@step
def take_out(world: World, clock: Record, j: int, now: float) -> None:
    """Likewise, where the unit has not failed by itself."""
    cancel(world.scratch, j)
    next_generation(world, clock, j)
    lose(world, clock, j, now)


@step
def relocate(world: World, clock: Record, j: int, s: int, now: float) -> None:
    """The donor's unit goes to the failed position, and its position joins the queue in that one's stead."""
    unit, terms, positions = world.scratch.state[j], world.lending.borrowers[j], world.network.positions
    donor = unit.donor
    lender = world.scratch.state[donor]
    unit.back, unit.age = (
        now + terms.years,
        age_and_factor(positions[donor], lender, world.scratch.drawn, now)[0],
    )
    take_out(world, clock, donor, now)
    lender.transport, lender.original = world.lending.transport[positions[donor].kind, s], False
    join_queue(world, s, donor, now)
    begin_outage(world, donor, now)
    tally = world.tally.by_batch[clock.batch, positions[j].pool, int(now)]
    tally[RELOCATIONS] += clock.weight
    tally[RESPONSE] += clock.weight * terms.cost


@inlined_step
def begin_outage(world: World, j: int, now: float) -> None:
    """With its date known, a position claims any mobile unit, and goes on the calendar."""
    unit = world.scratch.state[j]
    unit.mobile = choose_mobile(world, j, now)
    if unit.mobile != NONE:
        claim_mobile(world.supply.mobiles[unit.mobile], world.scratch.state, j)
    probed = world.mode.probing and world.network.stations[world.network.positions[j].station].probed
    unit.probe = now + PROBE_YEARS * uniform(world.scratch.stream) if probed else math.inf
    schedule(world.scratch, min(unit.probe, unit.back), j)


@inlined_step
def book_outage(world: World, clock: Record, j: int) -> None:
    """Once it has ended, or the history has."""
    position, unit, tally, weight = (
        world.network.positions[j],
        world.scratch.state[j],
        world.tally,
        clock.weight,
    )
    start, end = max(unit.failed, 0.0), min(unit.back, clock.horizon)
    empty_cost = world.network.responses[position.pool].empty_cost
    while start < end:
        year = int(start)
        years = weight * (min(year + 1.0, end) - start)
        tally.by_batch[clock.batch, position.pool, year, UNIT_YEARS] += years
        tally.by_batch[clock.batch, position.pool, year, RESPONSE] += years * empty_cost
        start = year + 1.0
    tally.waits[clock.batch, position.kind, 0] += weight * unit.counts
    tally.waits[clock.batch, position.kind, 1] += weight * unit.counts * (unit.back - unit.failed)
    if unit.cause == IN_EVENT:
        tally.longest[clock.batch] = max(tally.longest[clock.batch], unit.back - unit.failed)
