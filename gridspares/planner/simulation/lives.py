"""The unit in a position: its age, its hazard, and when it fails.

No plan changes when the units there now will fail. So those first failures are drawn once, and then replayed
under each plan.
"""

import math

import numpy as np

from gridspares.planner.compiled import inlined_step, kernel
from gridspares.planner.simulation.calendar import drop_first, schedule
from gridspares.planner.simulation.draws import (
    CHANCE,
    RETIREMENT,
    Stream,
    draw_laws,
    draw_life,
    hazard_rate,
    key_stream,
    start_stream,
    uniform,
)
from gridspares.planner.simulation.records import Mode, Record, Records, Scratch, World
from gridspares.planner.simulation.references import by_reference
from gridspares.units import FloatArray, IntArray


@inlined_step
def age_and_factor(position: Record, unit: Record, drawn: FloatArray, now: float) -> tuple[float, float]:
    """Of a unit in service, through any planned renewals."""
    age, factor = now - unit.born, position.successor_factor
    if unit.original and now < position.renewal:
        age, factor = position.age + now, position.factor
    elif unit.original:
        age = now - max(position.renewal, unit.back)
    limit = drawn[position.law, RETIREMENT]
    if age >= limit:
        start = position.age + unit.back if unit.original and now < position.renewal else 0.0
        start = start if unit.original else unit.back - unit.born
        age = (age - start if start >= limit else age) % limit
    return age, factor


@inlined_step
def own_repair(world: World, j: int, now: float) -> tuple[float, float]:
    """For a unit that fails now: when it is back from repair, infinite if never; and its age.

    Given a failure, it was by chance with the probability of chance's share of the hazard.
    """
    position, scratch = world.network.positions[j], world.scratch
    terms, own = world.network.responses[position.pool], world.supply.choices[position.own_choice]
    if terms.repair_share == 0 or world.supply.stocks[own.stock].lead < terms.repair_years:
        return math.inf, 0.0
    draw = uniform(scratch.stream)
    if draw >= terms.repair_share:  # whatever the cause, so the hazard need not be worked out
        return math.inf, 0.0
    age, factor = age_and_factor(position, scratch.state[j], scratch.drawn, now)
    repaired = terms.repair_share * factor * scratch.drawn[position.law, CHANCE]
    if draw * hazard_rate(scratch.drawn, position.law, age, factor) < repaired:
        return now + terms.repair_years, age
    return math.inf, 0.0


@inlined_step
def _life_of_original(
    stream: Stream, drawn: FloatArray, position: Record, now: float, horizon: float, most_wear: float
) -> float:
    """When the unit that the position started with fails; or its successor, if it is renewed first."""
    renewal = max(position.renewal, now)
    fails = now + draw_life(
        stream, drawn, position.law, position.age + now, position.factor, horizon, most_wear
    )
    if min(fails, horizon) <= renewal:
        return fails
    factor = position.successor_factor
    return renewal + draw_life(stream, drawn, position.law, 0.0, factor, horizon, position.new_wear)


@inlined_step
def next_failure(scratch: Scratch, position: Record, unit: Record, now: float, horizon: float) -> float:
    """Of a unit that enters service now."""
    if unit.original:
        return _life_of_original(scratch.stream, scratch.drawn, position, now, horizon, math.inf)
    factor, most = position.successor_factor, position.new_wear if unit.age == 0 else math.inf
    return now + draw_life(scratch.stream, scratch.drawn, position.law, unit.age, factor, horizon, most)


@kernel
def draw_first_failures(
    mode: Mode,
    positions: Records,
    place: IntArray,
    laws: FloatArray,
    years: float,
    histories: Records,
    given: Scratch,
    failures: Records,
) -> int:
    """Lists each history's first failures, in order of time. Returns the number of histories that fitted."""
    scratch = by_reference(given)
    heap, stream, clock, filled = scratch.heap, scratch.stream, scratch.clock[0], 0
    for h in range(len(histories)):
        history = histories[h]
        if filled + len(positions) > len(failures):
            return h
        start_stream(stream, mode.seed, history.number)
        draw_laws(stream, laws, history.level, scratch.drawn)
        for j in place:
            position = positions[j]
            if math.isnan(position.out_years):
                if mode.keyed:
                    key_stream(stream, position.key, np.int64(0))
                most = position.wear if history.horizon == years else position.early_wear
                fails = _life_of_original(
                    stream, scratch.drawn, position, position.start, history.horizon, most
                )
                if fails < history.horizon:
                    schedule(scratch, clock, fails, j)
        history.failures, history.stream = clock.dates, stream[0]
        while clock.dates:
            failures[filled].time, failures[filled].position = heap[0].time, heap[0].position
            drop_first(scratch, clock)
            filled += 1
    return len(histories)
