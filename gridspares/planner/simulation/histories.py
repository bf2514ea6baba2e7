"""The simulator's kernels: histories of the process, event by event.

No plan changes when the units there now will fail. So those first failures are drawn once, and then replayed
under each plan.

Most of the variance of a history's cost is from the rare sister that fails while a position waits. With
`probing`, such a failure is not charged. Instead each outage is probed at even intervals h, and each sister
is charged h × its hazard × what its failure then would cost. The mean is exactly the same.
"""

import math
from typing import NamedTuple

import numpy as np

from gridspares.planner.compiled import inlined_step, kernel, step
from gridspares.planner.simulation.claims import NONE, begin_outage, shelve, soonest_stock, take
from gridspares.planner.simulation.draws import (
    RETIREMENT,
    Stream,
    draw_laws,
    draw_life,
    hazard_rate,
    key_stream,
    lognormal,
    normal,
    start_stream,
    uniform,
)
from gridspares.planner.simulation.event_queue import drop_first, schedule
from gridspares.planner.simulation.measures import FAILURES, SHORTAGES
from gridspares.planner.simulation.outage_costs import (
    book_time_out,
    charge,
)
from gridspares.planner.simulation.records import Network, Record, Records, Supply
from gridspares.units import FloatArray, IntArray

PROBE_YEARS = 1.0
"""Probing four times as often takes twice as long, and only 4% off the standard error."""
MAX_PROBED_HAZARD = 1.0
"""A sister that fails faster than this is no rare event, and is charged when it does."""
CACHED_POSITIONS, READ_AHEAD = 4000, 64
"""More positions than this overflow the processor's cache. Reading ahead then saves a third of the time."""


class Mode(NamedTuple):
    seed: np.uint64
    keyed: bool
    """Whether each unit has its own stream, and not each history."""
    probing: bool
    overtaking: bool
    """Whether an order can arrive before one that was placed earlier."""


class Scratch(NamedTuple):
    state: Records
    heap: Records
    waiting: IntArray
    """Under `overtaking`, the positions that wait for a delivery, in order of failure."""
    touched: IntArray
    drawn: FloatArray
    stream: Stream
    sink: FloatArray
    """Never read. It keeps the compiler from dropping `_read_ahead`."""


@step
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


@kernel
def draw_first_failures(
    mode: Mode,
    positions: Records,
    place: IntArray,
    laws: FloatArray,
    years: float,
    histories: Records,
    scratch: Scratch,
    failures: Records,
) -> int:
    """Lists each history's first failures, in order of time. Returns the number of histories that fitted."""
    state, heap, stream, filled = scratch.state, scratch.heap, scratch.stream, 0
    for h in range(len(histories)):
        history, size = histories[h], min(filled, 0)  # a literal 0 would compile the steps a second time
        if filled + len(positions) > len(failures):
            return h
        start_stream(stream, mode.seed, history.number)
        draw_laws(stream, laws, history.level, scratch.drawn)
        for j in place:
            position = positions[j]
            if math.isnan(position.out_years):
                if mode.keyed:
                    key_stream(stream, position.key, size - size)
                most = position.wear if history.horizon == years else position.early_wear
                fails = _life_of_original(stream, scratch.drawn, position, 0.0, history.horizon, most)
                if fails < history.horizon:
                    schedule(heap, state, size, fails, j)
                    size += 1
        history.count, history.stream = size, stream[0]
        for left in range(size, 0, -1):
            failures[filled].time, failures[filled].position = heap[0].time, heap[0].position
            drop_first(heap, state, left)
            filled += 1
    return len(histories)


@inlined_step
def _probed_hazard(position: Record, unit: Record, drawn: FloatArray, now: float) -> float:
    """The hazard of a unit in service, or 0 if it is too high to probe."""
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
    hazard = hazard_rate(drawn, position.law, age, factor)
    return hazard if hazard < MAX_PROBED_HAZARD else 0.0


@inlined_step
def _units_out(state: Records, station: Record, now: float) -> int:
    out = 0
    for j in range(station.first, station.last):
        out += state[j].back > now
    return out


@inlined_step
def _probe(
    network: Network,
    supply: Supply,
    scratch: Scratch,
    s: int,
    now: float,
    history: Record,
    tally: FloatArray,
) -> None:
    state, station = scratch.state, network.stations[s]
    years = history.weight * PROBE_YEARS / _units_out(state, station, now)
    for j in range(station.first, station.last):
        position, back = network.positions[j], state[j].back
        weight = years * _probed_hazard(position, state[j], scratch.drawn, now) if back <= now else 0.0
        if weight > 0:
            reaches = soonest_stock(supply, position, now, now - now)[2]
            charge(network, state, s, now, history.horizon, -weight, tally[position.pool])
            begin_outage(network, supply, state, j, now, reaches + position.install)
            charge(network, state, s, now, history.horizon, weight, tally[position.pool])
            state[j].back = back


@step
def _read_ahead(network: Network, state: Records, failures: Records) -> float:
    """Touches the records that these failures will need, so that the waits for memory overlap."""
    total = 0.0
    for f in range(len(failures)):
        position, unit = network.positions[failures[f].position], state[failures[f].position]
        total += position.station + position.own_transport + position.install + position.new_wear
        total += unit.failed + unit.slot
    for f in range(len(failures)):
        station = network.stations[network.positions[failures[f].position].station]
        total += state[station.first].back + state[station.last - 1].back
        total += network.rates[station.table + 1, 0, 0] if station.table >= 0 else 0.0
    return total


@step
def _overtake(
    network: Network,
    scratch: Scratch,
    waiting: int,
    s: int,
    arrival: float,
    now: float,
    history: Record,
    tally: FloatArray,
) -> tuple[int, float, float]:
    """A stock's deliveries go to its waiting positions in order of failure, whichever each had claimed.

    Returns how many positions still wait, and the arrival and age of the unit that is left unclaimed.
    """
    state, kept, age = scratch.state, 0, 0.0
    for j in scratch.waiting[:waiting]:
        unit, position = state[j], network.positions[j]
        if unit.arrival > now:
            scratch.waiting[kept], kept = j, kept + 1
        if unit.stock == s and unit.arrival > arrival:
            own, back, end = (
                tally[position.pool],
                arrival + unit.transport + position.install,
                history.horizon,
            )
            charge(network, state, position.station, now, end, -history.weight, own)
            book_time_out(own, back, min(unit.back, end), -history.weight)
            unit.arrival, arrival = arrival, unit.arrival
            unit.born, age = back - age, unit.back - unit.born
            unit.back = back
            charge(network, state, position.station, now, end, history.weight, own)
            schedule(scratch.heap, state, unit.slot, min(unit.probe, back), j)
    return kept, arrival, age


@kernel
def run_histories(
    mode: Mode,
    network: Network,
    supply: Supply,
    deliveries: Records,
    out_now: Records,
    laws: FloatArray,
    histories: Records,
    failures: Records,
    scratch: Scratch,
    tallies: FloatArray,
    claims: FloatArray,
    waits: FloatArray,
) -> None:
    """Adds each history to `tallies[its batch, pool, year, measure]`.

    It also adds to `claims[batch, stock, pool]`, and to `waits[batch, kind]` the outages and their length.
    """
    state, heap, stream, drawn = scratch.state, scratch.heap, scratch.stream, scratch.drawn
    positions, stocks, shelves = network.positions, supply.stocks, supply.shelves
    first = last = none = min(len(histories), 0)
    varied = stocks[0].log_sd > 0
    for h in range(len(histories)):
        history = histories[h]
        first, last = last, last + history.count
        if first == last and not len(out_now):
            continue
        tally, horizon, weight = tallies[history.batch], history.horizon, history.weight
        start_stream(stream, mode.seed, history.number)
        draw_laws(stream, laws, history.level, drawn)
        stream[0] = history.stream
        for s in range(len(stocks)):
            stocks[s].head = stocks[s].tail = 0
        for m in range(len(supply.mobiles)):
            supply.mobiles[m].free = supply.mobiles[m].due
        size = waiting = touched = placed = opened = none
        for d in range(len(deliveries)):
            unit, stock = deliveries[d], stocks[deliveries[d].stock]
            unit.arrival = unit.due
            if math.isnan(unit.due):
                unit.arrival = unit.placed + lognormal(
                    stock.lead, stock.log_sd, normal(stream) if varied else 0.0
                )
            if unit.placed == 0:
                shelve(stocks, shelves, unit.stock, unit.arrival, unit.age)
                placed += 1

        while True:
            opening = opened < len(out_now)
            order = deliveries[placed].placed if placed < len(deliveries) else math.inf
            event = heap[0].time if size else math.inf
            now = 0.0 if opening else min(order, event, failures[first].time if first < last else math.inf)
            if now >= horizon:
                break
            if opening:
                j = out_now[opened].position
            elif now == order:
                s, arrival, age = deliveries[placed].stock, deliveries[placed].arrival, 0.0
                if mode.overtaking:
                    waiting, arrival, age = _overtake(
                        network, scratch, waiting, s, arrival, now, history, tally
                    )
                shelve(stocks, shelves, s, arrival, age)
                placed += 1
                continue
            elif now == event:
                j = heap[0].position
                drop_first(heap, state, size)
                size -= 1
            else:
                if first % READ_AHEAD == 0 and len(positions) > CACHED_POSITIONS:
                    scratch.sink[0] = _read_ahead(network, state, failures[first : first + READ_AHEAD])
                j, first = failures[first].position, first + 1
            unit, position = state[j], positions[j]
            station, own = network.stations[position.station], tally[position.pool]

            if unit.generation % 2:  # it is out, so this is a probe or its return
                if now < unit.back:
                    _probe(network, supply, scratch, position.station, now, history, tally)
                    unit.probe += PROBE_YEARS
                    following = min(unit.probe, unit.back)
                else:
                    unit.generation += 1
                    if mode.keyed:
                        key_stream(stream, position.key, unit.generation)
                    if unit.original:
                        following = _life_of_original(stream, drawn, position, now, horizon, math.inf)
                    else:
                        age, factor = now - unit.born, position.successor_factor
                        most = position.new_wear if age == 0 else math.inf
                        following = now + draw_life(stream, drawn, position.law, age, factor, horizon, most)
                if following < horizon or now < unit.back:
                    schedule(heap, state, size, following, j)
                    size += 1
                continue

            probed, others_out = mode.probing and station.probed, _units_out(state, station, now) > 0
            charged = opening or not (
                probed and others_out and _probed_hazard(position, unit, drawn, now) > 0
            )
            if unit.generation == 0:
                scratch.touched[touched], touched = j, touched + 1
            unit.generation += 1
            if mode.keyed:
                key_stream(stream, position.key, unit.generation)
            if opening:
                s, unit.transport = out_now[opened].stock, out_now[opened].transport
                opened += 1
            else:
                z = normal(stream) if varied else 0.0
                s, unit.transport, _ = soonest_stock(supply, position, now, z)
                arrival, age = now + lognormal(stocks[s].lead, stocks[s].log_sd, z), 0.0
                if mode.overtaking:
                    waiting, arrival, age = _overtake(
                        network, scratch, waiting, s, arrival, now, history, tally
                    )
                shelve(stocks, shelves, s, arrival, age)
            back, unit.stock = position.repair, s
            if s != NONE:
                unit.arrival, age = take(stocks, shelves, s)
                back = max(unit.arrival, now) + unit.transport + position.install
                unit.born, unit.original = back - age, False
                if mode.overtaking and unit.arrival > now:
                    scratch.waiting[waiting], waiting = j, waiting + 1
            if charged and others_out:
                charge(network, state, position.station, now, horizon, -weight, own)
            mobile = begin_outage(network, supply, state, j, now, back)
            if mobile != NONE:
                supply.mobiles[mobile].free = back
            if opening:
                unit.failed = -position.out_years
            else:
                own[int(now), FAILURES] += weight
                own[int(now), SHORTAGES] += weight * (unit.arrival > now)
                claims[history.batch, s, position.pool] += weight
                waits[history.batch, position.kind, 0] += weight
                waits[history.batch, position.kind, 1] += weight * (back - now)
            if charged:
                charge(network, state, position.station, now, horizon, weight, own)
            book_time_out(own, now, min(back, horizon), weight)
            unit.probe = now + PROBE_YEARS * uniform(stream) if probed else math.inf
            schedule(heap, state, size, min(unit.probe, back), j)
            size += 1

        for j in scratch.touched[:touched]:
            state[j].back, state[j].arrival, state[j].generation, state[j].original = 0.0, 0.0, 0, True
