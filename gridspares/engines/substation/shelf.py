"""Draws one component's failures in many runs, and how long each lasts under each shelf rule."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gridspares.engines.substation.study import Component
from gridspares.units import HOURS_PER_YEAR, FloatArray, IntArray

SHELF_RULES = ("always_there", "real_shelf", "reorder_on_use")
REPLACEMENT_DEVIATION = 0.25


@dataclass(frozen=True)
class Failures:
    """Arrays by run and by failure in order of time. A run with fewer failures is padded after its last."""

    component: Component
    happens: NDArray[np.bool_]
    hour: FloatArray
    year: IntArray
    unrepairable: NDArray[np.bool_]
    replace_hours: FloatArray
    repair_hours: FloatArray

    @classmethod
    def draw(
        cls, component: Component, rate_per_year: float, years: int, runs: int, rng: np.random.Generator
    ) -> "Failures":
        """Times to failure are exponential, so a run has a Poisson number of failures, evenly scattered."""
        counts = rng.poisson(rate_per_year * years, runs)
        happens = np.arange(max(counts.max(), 1)) < counts[:, None]
        shape = happens.shape
        when = np.sort(np.where(happens, rng.uniform(0, years, shape), np.inf), axis=1)
        return cls(
            component,
            happens,
            hour=np.where(happens, when, years) * HOURS_PER_YEAR,
            year=np.minimum(when, years - 1).astype(np.int64),
            unrepairable=happens & (rng.random(shape) < component.unrepairable_share),
            replace_hours=component.replace_hours
            * np.maximum(rng.normal(1, REPLACEMENT_DEVIATION, shape), 0),
            repair_hours=rng.exponential(component.repair_hours or 0.0, shape),
        )

    def hours_down(self, spare: NDArray[np.bool_], hours_to_new_unit: FloatArray | float) -> FloatArray:
        """A repairable failure borrows a spare if that is quicker on average, and then gives it back."""
        swapped = spare & (self.component.replace_hours < (self.component.repair_hours or 0.0))
        renewed = np.where(spare, self.replace_hours, hours_to_new_unit)
        return np.where(self.unrepairable, renewed, np.where(swapped, self.replace_hours, self.repair_hours))


Outcome = tuple[FloatArray, NDArray[np.bool_]]
"""How long each failure lasts, and whether it makes the station buy a unit outside the plan."""


def always_there(failures: Failures, stocked: NDArray[np.bool_]) -> Outcome:
    """What the formulas assume: in a year that they count as stocked, the shelf never runs out."""
    spare = stocked[failures.year]
    return failures.hours_down(spare, failures.component.order_hours), failures.unrepairable & ~spare


def real_shelf(failures: Failures, bought: IntArray) -> Outcome:
    """Only the plan fills the shelf. A failure that finds it empty orders a unit for itself."""
    wanted = failures.unrepairable.cumsum(axis=1)
    supplied = bought[failures.year]
    missed = np.maximum.accumulate(np.maximum(wanted - supplied, 0), axis=1)
    missed_before = np.pad(missed[:, :-1], ((0, 0), (1, 0)))
    spare = supplied > wanted - failures.unrepairable - missed_before
    return failures.hours_down(spare, failures.component.order_hours), failures.unrepairable & ~spare


def reorder_on_use(failures: Failures, bought: IntArray) -> Outcome:
    """Each unit used up is ordered again at once, and the nth failure takes the nth unit to arrive."""
    component = failures.component
    # order_hours runs until the unit is in service, so delivery is that less the time to fit it.
    delivery_hours = max(component.order_hours - component.replace_hours, 0.0)
    reordered = np.where(failures.unrepairable, failures.hour + delivery_hours, np.inf)
    purchase_year = np.searchsorted(bought, np.arange(reordered.shape[1]), side="right")
    planned = np.where(purchase_year < len(bought), purchase_year * HOURS_PER_YEAR, np.inf)
    arrivals = np.sort(np.hstack([reordered, np.broadcast_to(planned, reordered.shape)]), axis=1)
    used_before = failures.unrepairable.cumsum(axis=1) - failures.unrepairable
    wait = np.maximum(np.take_along_axis(arrivals, used_before, axis=1) - failures.hour, 0.0)
    return failures.hours_down(wait == 0, wait + failures.replace_hours), failures.unrepairable
