"""What a spare part saves in each year of a transformer's life, and what holding it costs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridspares.engines.parts.study import Station
from gridspares.engines.parts.survival import Survival
from gridspares.units import DAYS_PER_YEAR, HOURS_PER_YEAR, FloatArray

TRANSFORMERS = 2


class MeanFailure(NamedTuple):
    """The method's m and c."""

    days: FloatArray
    cost: FloatArray


class Yearly(NamedTuple):
    unavailability: FloatArray
    unserved_mwh: FloatArray
    cost: FloatArray


def mean_failure(station: Station, stocked: NDArray[np.bool_] | bool) -> MeanFailure:
    """The mean over parts and classes. The last axis of `stocked` says which parts have a spare."""
    figures: FloatArray = np.array(
        [
            part.failure_share
            * (part.count if station.as_printed else 1)
            * np.dot(
                [each.share for each in part.classes],
                [
                    [each.days_without, each.days_with, each.cost_without, each.cost_with]
                    for each in part.classes
                ],
            )
            for part in station.parts
        ]
    )
    days_without, days_with, cost_without, cost_with = (figures[:, column] for column in range(4))
    return MeanFailure(
        np.where(stocked, days_with, days_without).sum(axis=-1),
        np.where(stocked, cost_with, cost_without).sum(axis=-1),
    )


class ServiceLife:
    """The years from age n − 1 to n, for n from 1 to the planned life. Years are the last axis of results."""

    def __init__(self, station: Station, survival: Survival) -> None:
        self.station = station
        self.survival = survival
        self.ages = np.arange(1, station.years + 1)
        self.starts = np.arange(station.years, dtype=np.float64)
        # q and D are both divided by R(n − 1), which cancels, and which underflows at great ages.
        self._failing = survival.failure_probability(self.starts, self.starts + 1)
        self._running = survival.years_running(self.starts, self.starts + 1)
        self._no_spares = mean_failure(station, False)

    def yearly(self, failure: MeanFailure) -> Yearly:
        renewals, unavailability = self._renewals_and_unavailability(failure)
        _, without_spares = self._renewals_and_unavailability(self._no_spares)
        energy = self._unserved_mwh(unavailability, without_spares)
        cost = TRANSFORMERS * renewals * failure.cost + energy * self.station.interruption_cost_per_mwh
        return Yearly(unavailability, energy, cost)

    def annual_investment(self, price: FloatArray, failure: MeanFailure) -> FloatArray:
        """The yearly cost of a part bought at the start of each year."""
        life = self.station.years
        at_purchase, at_end = self.survival(self.starts), self.survival(life)
        days_out = (1 - at_purchase) * self._no_spares.days + (at_purchase - at_end) * failure.days
        return at_purchase * price / (self.survival.years_running_to(life) + days_out / DAYS_PER_YEAR)

    def _renewals_and_unavailability(self, failure: MeanFailure) -> tuple[FloatArray, FloatArray]:
        years_out = self._failing * failure.days / DAYS_PER_YEAR
        # The floor, of one second, matters only for a unit that fails at once and is repaired in no time.
        duration = np.maximum(self._running + years_out, 1 / (3600 * HOURS_PER_YEAR))
        return self._failing / duration, years_out / duration

    def _unserved_mwh(self, unavailability: FloatArray, without_spares: FloatArray) -> FloatArray:
        station, curve = self.station, self.station.load_curve_mw
        one_down = HOURS_PER_YEAR * unavailability
        both_down = one_down * without_spares

        def load(hours: FloatArray) -> FloatArray:
            return np.interp(hours, np.linspace(0, HOURS_PER_YEAR, len(curve)), curve)

        energy = (curve[0] + load(both_down)) / 2 * both_down
        if station.redundant:
            return energy
        overload = np.maximum(curve[0] + load(one_down) - station.installed_mw, 0.0) * one_down
        return energy + overload * (2 if station.as_printed else 1)
