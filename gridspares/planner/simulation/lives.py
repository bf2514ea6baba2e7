"""The unit in a position: its age, its hazard, and when it fails.

No plan changes when the units there now will fail. So those first failures are drawn once, and then replayed
under each plan.
"""

import math

import numpy as np

from gridspares.planner.compiled import inlined_step, kernel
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
    """Lists each history's first failures, in order of time. Returns the number of histories that fitted.

    No history is under way, so a heap and `lost` serve as room for the sorting.
    """
    scratch = by_reference(given)
    found, stream, filled = scratch.heaps[0], scratch.stream, 0
    for h in range(len(histories)):
        history = histories[h]
        if filled + len(positions) > len(failures):
            return h
        start_stream(stream, mode.seed, history.number)
        draw_laws(stream, laws, history.level, scratch.drawn)
        count = 0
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
                    found[count].time, found[count].position, count = fails, j, count + 1
        history.failures, history.stream = count, stream[0]
        _in_order_of_time(found[:count], history.horizon, scratch.lost, failures[filled : filled + count])
        filled += count
    return len(histories)


@inlined_step
def _in_order_of_time(found: Records, horizon: float, starts: IntArray, ordered: Records) -> None:
    """A bucket sort, with as many buckets as failures. Equal times go by position."""
    count = len(found)
    for bucket in range(count + 1):
        starts[bucket] = 0
    for failure in found:
        starts[int(failure.time / horizon * (count - 1)) + 1] += 1
    for bucket in range(count):
        starts[bucket + 1] += starts[bucket]
    for failure in found:
        bucket = int(failure.time / horizon * (count - 1))
        ordered[starts[bucket]].time, ordered[starts[bucket]].position = failure.time, failure.position
        starts[bucket] += 1
    for last in range(1, count):
        key, slot = (ordered[last].time, ordered[last].position), last
        while slot and (ordered[slot - 1].time, ordered[slot - 1].position) > key:
            ordered[slot].time, ordered[slot].position = ordered[slot - 1].time, ordered[slot - 1].position
            slot -= 1
        ordered[slot].time, ordered[slot].position = key
