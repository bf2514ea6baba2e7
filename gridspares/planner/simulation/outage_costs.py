"""What a station loses, from the outages that it has. `process.station_loss` gives the formulas.

An outage's end is known when it begins. So each is charged then, in full: the station's cost from now on with
the outage, less its cost without.
"""

import math

from gridspares.planner.compiled import inlined_step, step
from gridspares.planner.simulation.measures import COST, ENERGY, UNIT_YEARS
from gridspares.planner.simulation.records import Network, Record, Records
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
def _carried(curves: FloatArray, station: Record, peak: float, old: float) -> float:
    """C(old)."""
    beyond = max(old - station.emergency_mw, 0.0)
    return _unserved(curves, station, peak, old) - _unserved(curves, station, peak, beyond)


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


@inlined_step
def lost_mw(
    positions: Records, state: Records, station: Record, time: float, mobile_by: float
) -> tuple[float, float]:
    """L and R, counting the mobile units that arrive by `mobile_by`."""
    lost = old = 0.0
    j = station.first
    while j < station.last:
        _, its_lost, its_old = _bank_loss(positions, state, j, time, mobile_by, station.emergency)
        lost, old, j = lost + its_lost, old + its_old, j + positions[j].bank_size
    return lost, old


@step
def _rates(
    positions: Records, curves: FloatArray, state: Records, station: Record, peak: float, time: float
) -> tuple[float, float]:
    """The cost an hour and the unserved MW, beyond those with every unit in."""
    lost, old = lost_mw(positions, state, station, time, time)
    always, now = _unserved(curves, station, peak, 0.0), _unserved(curves, station, peak, lost)
    relieved = _carried(curves, station, peak, old)
    power, carried, j = now - always, relieved, station.first
    while j < station.last:
        bank = positions[j]
        if bank.minor > 0:
            power -= bank.minor * (_unserved(curves, station, peak, bank.capacity) - always)
            carried -= bank.late_minor * _carried(curves, station, peak, bank.capacity)
            if not _bank_loss(positions, state, j, time, time, station.emergency)[0]:
                power += bank.minor * (_unserved(curves, station, peak, lost + bank.capacity) - now)
                carried += bank.late_minor * (_carried(curves, station, peak, old + bank.capacity) - relieved)
        j += bank.bank_size
    return station.price * (power - carried) + station.emergency_price * carried, power


@inlined_step
def charge(
    network: Network, state: Records, s: int, now: float, horizon: float, weight: float, tally: FloatArray
) -> None:
    """Adds `weight` × the station's loss from now on, were nothing more to fail, to a tally by year."""
    station, rates, time = network.stations[s], network.rates, now
    while time < horizon:
        year = int(time)
        end, code, out, mobile = min(year + 1.0, horizon), 0, False, False
        for j in range(station.first, station.last):
            unit, digit = state[j], 0
            if unit.back > time:
                relief = unit.failed + station.emergency
                out, digit, mobile = True, 1 if relief > time else 2, mobile or unit.mobile_at <= time
                end = min(end, unit.back, relief if relief > time else end)
                end = min(end, unit.mobile_at if unit.mobile_at > time else end)
            code = 3 * code + digit
        if not out:
            return
        column, row = (
            min(year, rates.shape[1] - 1),
            -1 if mobile or station.table < 0 else station.table + code,
        )
        cost, power = (rates[row, column, 0], rates[row, column, 1]) if row >= 0 else (math.nan, math.nan)
        if math.isnan(cost + power):
            peak = network.peak_mw[s, column]
            cost, power = _rates(network.positions, network.curves, state, station, peak, time)
            if row >= 0:  # another thread may write these too, with the same values
                rates[row, column, 0], rates[row, column, 1] = cost, power
        hours = weight * (end - time) * HOURS_PER_YEAR
        tally[year, ENERGY] += power * hours
        tally[year, COST] += cost * hours
        time = end


@inlined_step
def book_time_out(tally: FloatArray, start: float, end: float, weight: float) -> None:
    while start < end:
        year = int(start)
        tally[year, UNIT_YEARS] += weight * (min(year + 1.0, end) - start)
        start = year + 1.0
