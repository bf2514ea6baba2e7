"""What a station loses, from the outages that it has. `problem.station_loss` gives the formulas.

A waiting position's date may change. So a station is charged in arrears, when a position fails or returns.
"""

import math

import numpy as np

from gridspares.planner.compiled import inlined_step, step
from gridspares.planner.simulation.measures import COST, CUSTOMER_HOURS, ENERGY
from gridspares.planner.simulation.records import NO, NONE, YES, Network, Record, Records, World
from gridspares.units import HOURS_PER_YEAR, FloatArray


@step
def _unserved(curves: FloatArray, station: Record, peak: float, lost: float) -> float:
    """U(lost)."""
    first, last, capacity = station.curve_first, station.curve_last, station.capacity - lost
    if capacity >= peak * curves[first, 0] or peak <= 0:
        return 0.0
    level, above, below = capacity / peak, first, last
    if level <= curves[last, 0]:
        return peak * curves[last, 1] - capacity
    while below - above > 1:
        middle = (above + below) >> 1
        above, below = (middle, below) if curves[middle, 0] > level else (above, middle)
    excess = curves[above, 0] - level
    triangle = excess * excess / (2 * (curves[above, 0] - curves[below, 0]))
    return peak * (curves[above, 1] + (triangle - level * (above - first)) / (last - first))


@step
def _carried(curves: FloatArray, station: Record, peak: float, unbuilt: float, old: float) -> float:
    """C(old)."""
    beyond = max(old - station.emergency_mw, 0.0)
    return _unserved(curves, station, peak, unbuilt + old) - _unserved(
        curves, station, peak, unbuilt + beyond
    )


@inlined_step
def _bank_loss(
    positions: Records, state: Records, first: int, time: float, mobile_by: float, emergency: float
) -> tuple[bool, float, float]:
    """Whether a bank is out, the MW that it has lost, and those lost for longer than the emergency time."""
    down = old = False
    restored = 0.0
    for j in range(first, first + positions[first].bank_size):
        if state[j].back > time:
            down, old = True, old or state[j].failed + emergency <= time
            restored += state[j].mobile_mw if state[j].mobile_at <= mobile_by else 0.0
    lost = max(positions[first].capacity - restored, 0.0) if down else 0.0
    return down, lost, lost if old else 0.0


@step
def _lost_mw(
    positions: Records, state: Records, station: Record, time: float, mobile_by: float, emergency: float
) -> tuple[float, float, float]:
    """The MW not yet built; and L and R, counting the mobile units that arrive by `mobile_by`."""
    unbuilt = lost = old = 0.0
    j = station.first
    while j < station.last:
        _, its_lost, its_old = _bank_loss(positions, state, j, time, mobile_by, emergency)
        unbuilt += positions[j].capacity if positions[j].start > time else 0.0
        lost, old, j = lost + its_lost, old + its_old, j + positions[j].bank_size
    return unbuilt, lost, old


@inlined_step
def _peak(network: Network, s: int, time: float) -> float:
    return network.peak_mw[s, min(int(time), network.peak_mw.shape[1] - 1)]


@step
def carries_peak(network: Network, state: Records, s: int, now: float) -> bool:
    """This year's, once the mobile units that it has claimed are there."""
    station = network.stations[s]
    unbuilt, lost, _ = _lost_mw(network.positions, state, station, now, math.inf, math.inf)
    return (
        station.capacity - unbuilt - lost >= _peak(network, s, now) * network.curves[station.curve_first, 0]
    )


@step
def _losses(
    positions: Records,
    curves: FloatArray,
    state: Records,
    station: Record,
    peak: float,
    time: float,
    settled: bool,
) -> tuple[float, float, float]:
    """The cost an hour, the unserved MW and the customers off supply, beyond those with every unit in.

    If `settled`, every empty position is past the emergency time, and has no mobile unit.
    """
    mobile_by = -math.inf if settled else time
    emergency = 0.0 if settled and station.emergency < math.inf else station.emergency
    unbuilt, lost, old = _lost_mw(positions, state, station, time, mobile_by, emergency)
    always, now = _unserved(curves, station, peak, unbuilt), _unserved(curves, station, peak, unbuilt + lost)
    relieved = _carried(curves, station, peak, unbuilt, old)
    power, carried, j = now - always, relieved, station.first
    while j < station.last:
        bank = positions[j]
        if bank.minor > 0 and bank.start <= time:
            power -= bank.minor * (_unserved(curves, station, peak, unbuilt + bank.capacity) - always)
            carried -= bank.late_minor * _carried(curves, station, peak, unbuilt, bank.capacity)
            if not _bank_loss(positions, state, j, time, mobile_by, emergency)[0]:
                power += bank.minor * (_unserved(curves, station, peak, unbuilt + lost + bank.capacity) - now)
                more = _carried(curves, station, peak, unbuilt, old + bank.capacity)
                carried += bank.late_minor * (more - relieved)
        j += bank.bank_size
    mean_load = peak * curves[station.curve_last, 1]
    off_supply = station.customers * (power - carried) / mean_load if mean_load > 0 else 0.0
    return station.price * (power - carried) + station.emergency_price * carried, power, off_supply


@inlined_step
def _tabulated_losses(
    network: Network, state: Records, s: int, code: int, time: float, settled: bool
) -> tuple[float, float, float]:
    """`code` has a digit a position: 0 in service, 1 empty, 2 past the emergency time. It may be NONE."""
    station, rates = network.stations[s], network.rates
    year, row = max(min(int(time), rates.shape[1] - 1), 0), station.table + code
    tabulated = code != NONE and station.table != NONE and time >= station.built
    if tabulated:
        cost, power, off_supply = rates[row, year, 0], rates[row, year, 1], rates[row, year, 2]
        if not math.isnan(cost + power + off_supply):
            return cost, power, off_supply
    found = _losses(network.positions, network.curves, state, station, _peak(network, s, time), time, settled)
    if tabulated:  # another thread may write these too, with the same values
        rates[row, year, 0], rates[row, year, 1], rates[row, year, 2] = found
    return found


@step
def charge(
    network: Network, state: Records, s: int, time: float, end: float, weight: float, tally: FloatArray
) -> None:
    """Adds `weight` × the station's loss from `time` to `end`, by today's dates, to a tally by pool."""
    station = network.stations[s]
    while time < end:
        year = max(int(time), 0)
        until, code, out, mobile = min(year + 1.0, end), 0, NONE, False
        for j in range(max(station.first, 0), station.last):
            unit, digit = state[j], 0
            if unit.back > time:
                relief = unit.failed + station.emergency
                out, digit, mobile = j, 1 if relief > time else 2, mobile or unit.mobile_at <= time
                until = min(until, unit.back, relief if relief > time else until)
                until = min(until, unit.mobile_at if unit.mobile_at > time else until)
            elif time < station.built and network.positions[j].start > time:
                until = min(until, network.positions[j].start)
            code = 3 * code + digit
        if out == NONE:
            return
        cost, power, off_supply = _tabulated_losses(network, state, s, NONE if mobile else code, time, NO)
        hours, pool = weight * (until - time) * HOURS_PER_YEAR, network.positions[out].pool
        tally[pool, year, ENERGY] += power * hours
        tally[pool, year, COST] += cost * hours
        tally[pool, year, CUSTOMER_HOURS] += off_supply * hours
        time = until


@inlined_step
def settle(world: World, clock: Record, s: int, now: float) -> None:
    """Charges a station for the time since it last changed."""
    account, tally = world.scratch.accounts[s], world.tally.by_batch[clock.batch]
    if account.out:
        charge(world.network, world.scratch.state, s, account.since, now, clock.weight, tally)
    account.since = now


@inlined_step
def unserved_mw(network: Network, state: Records, s: int, now: float) -> float:
    return _tabulated_losses(network, state, s, NONE, now, NO)[1]


@step
def _settled_cost(network: Network, state: Records, s: int, now: float) -> float:
    station, code, out = network.stations[s], np.int64(0), False
    for j in range(station.first, station.last):
        empty = state[j].back > now
        code, out = 3 * code + empty * (1 + (station.emergency < math.inf)), out or empty
    return _tabulated_losses(network, state, s, code, now, YES)[0] * HOURS_PER_YEAR if out else 0.0


@step
def need_of(network: Network, state: Records, j: int, now: float) -> float:
    """What a year of this position's being empty would cost. It is in service when this is asked."""
    position, unit = network.positions[j], state[j]
    for phase in range(position.bank, position.bank + position.bank_size):
        if state[phase].back > now:
            return state[phase].need
    failed, back = unit.failed, unit.back
    in_service = _settled_cost(network, state, position.station, now)
    unit.failed, unit.back = now, math.inf
    empty = _settled_cost(network, state, position.station, now)
    unit.failed, unit.back = failed, back
    return empty - in_service + network.responses[position.pool].empty_cost
