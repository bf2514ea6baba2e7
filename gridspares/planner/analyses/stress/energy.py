"""The energy that stations lose until they are whole: ∫ U(L(t)) − U(0) dt, at the first year's loads.

U is the mean unserved power of `process.station_loss`. A bank is lost until all its positions are back, less
what the mobile units sent to any of them restore.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridspares.model.load import LoadShapes
from gridspares.planner.analyses.stress.relief import Assignment, Relief
from gridspares.planner.problem.station_loss import StationLoss
from gridspares.units import HOURS_PER_YEAR, FloatArray, IntArray


@dataclass(frozen=True)
class Course:
    """Each station's steps, in order of time. Its last has every position back."""

    station: IntArray
    start_years: FloatArray
    unserved_mw: FloatArray
    unserved_mwh: FloatArray
    """By entry of the assignment. A station's loss is shared by the capacity that each lacks at the time."""


class Energy:
    def __init__(self, relief: Relief) -> None:
        self.relief = relief
        self.bank_mw = relief.process.units.bank_capacity_mw
        self._capacity_mw = StationLoss(relief.process).capacity_mw

    def added_mw(self, station: IntArray, lost_mw: FloatArray) -> FloatArray:
        """U(L) − U(0), for each pair."""
        stations, whole = self.relief.process.stations, self._capacity_mw[station]
        shapes, peak = LoadShapes(stations.load_curves[station]), stations.peak_load_mw[station]
        before, after = shapes.unserved_power(
            np.arange(len(station)), peak, np.stack([whole, whole - lost_mw])
        )
        added = np.where((lost_mw > 0) & (peak > 0), after - before, 0.0)
        return np.where(added > 1e-12 * peak, added, 0.0)

    def course(self, assignment: Assignment) -> Course:
        relief, units = self.relief, self.relief.process.units
        station, back = units.station[assignment.position], relief.back_years(assignment)
        relieved = np.append(relief.mobile_years, 0.0)[assignment.mobile]
        bank = units.bank[assignment.position]
        whole = pd.Series(back).groupby(bank).transform("max").to_numpy()
        times = pd.DataFrame(
            {
                "station": np.tile(station, 3),
                "start": np.concatenate([0 * back, back, np.minimum(relieved, whole)]),
            }
        )
        steps = times.drop_duplicates().sort_values(["station", "start"], ignore_index=True)
        of_step, start = steps["station"].to_numpy(), steps["start"].to_numpy()

        pairs = steps.reset_index(names="step").merge(pd.DataFrame({"station": station}).reset_index())
        pairs = pairs[pairs["start"] < whole[pairs["index"]]]
        step, entry = pairs["step"].to_numpy(), pairs["index"].to_numpy()
        position, mobile_mw = assignment.position[entry], np.append(relief.mobile_mw, 0.0)[assignment.mobile]
        out = start[step] < back[entry]
        parts = pd.DataFrame({"restored": mobile_mw[entry] * (relieved[entry] <= start[step]), "out": out})
        restored, phases_out = (
            parts.groupby([step, bank[entry]], sort=False).transform("sum").to_numpy(float).T
        )
        lacks = np.maximum(self.bank_mw[position] - restored, 0.0) * out / phases_out

        lost = np.bincount(step, lacks, len(steps)).astype(float)
        power = self.added_mw(of_step, lost)
        energy = power * np.diff(start, append=0.0).clip(0) * HOURS_PER_YEAR
        per_mw = np.divide(energy, lost, out=np.zeros(len(steps)), where=lost > 0)
        shares = np.bincount(entry, lacks * per_mw[step], len(assignment)).astype(float)
        return Course(of_step, start, power, shares)
