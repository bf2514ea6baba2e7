"""What the positions that are empty now do at the start. It depends on a plan's moves, and not its orders."""

from dataclasses import dataclass

import numpy as np

from gridspares.planner.problem.positions import Columns
from gridspares.planner.problem.process import Process
from gridspares.planner.problem.supply import Plan
from gridspares.units import FloatArray, IntArray


@dataclass(frozen=True)
class Opening(Columns):
    """One entry a position that waits at a stock."""

    position: IntArray
    stock: IntArray
    spare: IntArray
    """Which of the process's spares it takes; −1 for none."""
    orders: np.ndarray
    """Whether a unit is ordered for that stock at once, as no part of the plan."""
    years: FloatArray
    """Until it is back."""


def opening(process: Process, plan: Plan) -> Opening:
    """Each takes the unit already owned that can reach it soonest. Only if none fits does it order one."""
    empty, rank = process.units.empty, np.argsort(process.preference)
    stock, spare = process.own_stock[process.kind[empty]], np.full(len(empty), -1)
    due = process.spares.due_years.copy()
    for place, unit in enumerate(empty[: len(empty) if len(due) else 0]):
        reach = due + process.transport[process.kind[unit], plan.location]
        if np.isfinite(reach.min()):
            soonest = np.flatnonzero(reach == reach.min())
            taken = soonest[rank[plan.location[soonest]].argmin()]
            stock[place], spare[place], due[taken] = plan.location[taken], taken, np.inf
    arrives = process.lead_times[stock]
    arrives[spare >= 0] = process.spares.due_years[spare[spare >= 0]]
    years = arrives + process.transport[process.kind[empty], stock] + process.units.install_years[empty]
    return Opening(empty, stock, spare, spare < 0, years)


def free_spares(process: Process, plan: Plan) -> IntArray:
    """The spares on hand or on order that no empty position will take."""
    return np.setdiff1d(np.arange(len(process.spares)), opening(process, plan).spare)
