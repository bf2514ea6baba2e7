"""What can restore lost positions: spares, mobile units, and failing those a unit of their own."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from gridspares.planner.problem.positions import Columns, objects
from gridspares.planner.problem.process import Process
from gridspares.planner.problem.supply import Plan
from gridspares.planner.simulation.opening import opening
from gridspares.planner.simulation.records import NONE
from gridspares.units import FloatArray, IntArray


@dataclass(frozen=True)
class Assignment(Columns):
    """One entry a lost position."""

    position: IntArray
    spare: IntArray
    mobile: IntArray
    """These two index a `Relief`'s, or are NONE."""


class Relief:
    """With a plan that orders now, the loss comes once the last of those orders is in."""

    def __init__(self, process: Process, plan: Plan, reorders: int = 0) -> None:
        """The last `reorders` of the process's spares are the plan's too."""
        self.process, spares = process, process.spares
        bought = np.repeat(np.arange(len(process.stocks)), plan.ordered[:, 0])
        added = [
            offer for offer, n in zip(process.mobile_offers, plan.mobiles, strict=True) for _ in range(n)
        ]
        self.stock, due = (
            np.append(plan.location, bought),
            np.append(spares.due_years, process.lead_times[bought]),
        )
        self.planned = np.arange(len(due)) >= len(spares) - reorders
        now = max([0.0, *due[self.planned], *(each.due_years for each in added)])
        self.due_years = np.maximum(due - now, 0.0)
        self.spare_id = np.append(spares.asset_id, objects([None] * len(bought)))
        self.claimed_by = np.full(len(self.stock), NONE)
        """The position, empty now, that a spare is meant for. It is free only if that station is lost too."""
        first = opening(process, plan)
        self.claimed_by[first.spare[first.spare >= 0]] = first.position[first.spare >= 0]

        self.mobiles = (*process.mobile_units, *added)
        self.mobile_reach = process.mobile_reach(self.mobiles)
        self.mobile_mw = np.array([each.capacity_mw for each in self.mobiles])
        self.mobile_years = np.array([max(m.due_years - now, 0.0) + m.deploy_years for m in self.mobiles])

        units, self.own_stock = process.units, process.own_stock[process.kind]
        new = (
            process.lead_times[self.own_stock]
            + process.transport[process.kind, self.own_stock]
            + units.install_years
        )
        self.own_years = np.where(np.isnan(units.repair_years), new, units.repair_years)
        """By position, when it is back with no spare: with a new unit, its own from repair, or a donor's."""
        self.donor = np.full(len(units), NONE)

    @cached_property
    def station_id(self) -> pd.Index:
        """By position."""
        return pd.Index(self.process.stations.station_id[self.process.units.station])

    def positions_at(self, stations: Sequence[str]) -> IntArray:
        return np.flatnonzero(self.station_id.isin(stations))

    def facing(self, lost: IntArray) -> "Relief":
        """With what service by need would do for these positions, lost together, were there no spares.

        They may then borrow a unit that is in service, or order a quicker design than their own.
        """
        process, units, faced = self.process, self.process.units, copy(self)
        if not process.by_need:
            return self
        out_years = units.out_years.copy()
        out_years[lost] = np.nan_to_num(out_years[lost])
        struck = replace(units, out_years=out_years, reorders=np.ones(len(units), dtype=bool))
        bare = replace(process, units=struck, spares=process.spares.take(np.zeros(0, dtype=np.int64)))
        first = opening(bare, bare.no_plan())
        faced.own_years, faced.own_stock, faced.donor = (
            self.own_years.copy(),
            self.own_stock.copy(),
            self.donor.copy(),
        )
        first = first.take(np.isin(first.position, lost))
        faced.own_years[first.position], faced.own_stock[first.position] = first.years, first.stock
        faced.donor[first.position] = first.donor
        return faced

    def spare_years(self, positions: IntArray, spares: IntArray) -> FloatArray:
        """When each position would be back with each spare; infinite if that is no sooner. They broadcast."""
        process = self.process
        arrives = self.due_years[spares] + process.transport[process.kind[positions], self.stock[spares]]
        years = arrives + process.units.install_years[positions]
        return np.where(years < self.own_years[positions], years, np.inf)

    def free_spares(self, lost: IntArray) -> IntArray:
        return np.flatnonzero((self.claimed_by == NONE) | np.isin(self.claimed_by, lost))

    def back_years(self, assignment: Assignment) -> FloatArray:
        years, has = self.own_years[assignment.position], assignment.spare != NONE
        years[has] = self.spare_years(assignment.position[has], assignment.spare[has])
        return years
