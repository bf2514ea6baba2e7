"""What a station loses with some of its units out.

Let U(x) be its mean unserved MW with x MW of capacity lost, and E its `emergency_mw`. With L lost, of which R
for longer than the emergency time, emergency supply carries C(R) = U(R) − U(R − min(R, E)), and the cost is

    interruption price × (U(L) − U(0)) − (interruption price − emergency price) × C(R).

Each unit in service is also out for the share u of the time, and for φ·u past the emergency time. To first
order that adds u·(U(L + c) − U(L)) to U, and φ·u·(C(R + c) − C(R)) to C, where c is its bank's capacity.
"""

import numpy as np

from gridspares.model.load import LoadShapes
from gridspares.planner.problem.positions import Positions
from gridspares.units import HOURS_PER_YEAR, FloatArray, IntArray


def minor_shares(positions: Positions) -> tuple[FloatArray, FloatArray]:
    """By unit, u and φ·u, where φ = exp(−emergency hours / minor repair hours)."""
    share, hours = positions.by_ageing("minor_share"), positions.by_ageing("minor_repair_hours")
    emergency = positions.stations.emergency_years[positions.units.station] * HOURS_PER_YEAR
    return share, share * np.exp(-emergency / np.maximum(hours, 1e-9))


class StationLoss:
    """Results are by station, case and year; with no load growth, there is one year."""

    def __init__(self, positions: Positions) -> None:
        self._stations = stations = positions.stations
        units = positions.units
        self._peaks = stations.peaks(positions.horizon.years if stations.load_growth.any() else 1)
        self._shapes = LoadShapes(stations.load_curves)
        self.capacity_mw = np.bincount(units.station, units.capacity_mw, len(stations)) + stations.transfer_mw

    def unserved(self, stations: IntArray, lost_mw: FloatArray) -> FloatArray:
        """U, from the capacity lost by station and case."""
        capacity = self.capacity_mw[stations, None] - lost_mw
        peaks = self._peaks[stations, None, :]
        return self._shapes.unserved_power(stations[:, None, None], peaks, capacity[..., None])

    def added_and_carried(self, stations: IntArray, lost_mw: FloatArray) -> tuple[FloatArray, FloatArray]:
        """U(L) − U(0) and C(L)."""
        power = self.unserved(stations, np.column_stack([lost_mw, np.zeros(len(stations))]))
        added, limit = power[:, :-1] - power[:, -1:], self._stations.emergency_mw[stations, None]
        if np.isinf(limit).all():
            return added, added
        return added, power[:, :-1] - self.unserved(stations, np.maximum(lost_mw - limit, 0.0))


def peak_load_at_risk(positions: Positions) -> FloatArray:
    """By unit, the MW of the first year's peak that its station cannot carry while it alone is out."""
    units, stations = positions.units, positions.stations
    peak = stations.peak_load_mw * [curve[0] for curve in stations.load_curves]
    unbuilt = np.bincount(units.station, units.capacity_mw * (units.start_years > 0), len(stations))
    margin = (StationLoss(positions).capacity_mw - peak)[units.station]
    margin -= unbuilt[units.station] * (units.start_years == 0)
    return np.clip(units.bank_capacity_mw - margin, 0.0, units.bank_capacity_mw)


def cost_of_outages(positions: Positions, outage_years: FloatArray) -> FloatArray:
    """By unit, the first year's cost of an outage of this length, with its sisters' minor outages."""
    units, stations, loss = positions.units, positions.stations, StationLoss(positions)
    lost, station = units.bank_capacity_mw, units.station
    sisters = [np.bincount(station, share)[station] for share in minor_shares(positions)]
    sisters = [
        total - np.bincount(units.bank, share)[units.bank]
        for total, share in zip(sisters, minor_shares(positions), strict=True)
    ]
    # One sister of the station's mean size stands for them all.
    mean_bank = (np.bincount(station, lost) / np.bincount(station).clip(min=1))[station]
    both = np.minimum(lost + mean_bank, np.bincount(station, units.capacity_mw)[station])
    states = loss.added_and_carried(station, np.column_stack([lost, both]))
    added, carried = (
        s[:, 0, 0] + u * (s[:, 1, 0] - s[:, 0, 0]) for s, u in zip(states, sisters, strict=True)
    )
    price, late = (
        stations.interruption_cost_per_mwh[station],
        np.maximum(outage_years - stations.emergency_years[station], 0.0),
    )
    relief = price - stations.emergency_cost_per_mwh[station]
    return HOURS_PER_YEAR * (price * added * outage_years - relief * carried * late)
