"""The reorders that are owed already, for spares that have been used and for positions that found none.

Every failure orders one unit like the one that it took. A plan that did not know of such an order would buy
the same spare a second time.
"""

from dataclasses import dataclass, replace

import numpy as np

from gridspares.planner.problem.positions import objects
from gridspares.planner.problem.process import Process
from gridspares.planner.problem.supply import Spares
from gridspares.planner.simulation.opening import free_spares, opening
from gridspares.units import FloatArray

ORDER_SLACK_YEARS = 0.25
"""An order that is due this much sooner than a reorder would be is still taken to be that reorder."""


@dataclass(frozen=True)
class Reorder:
    position: int
    stock: int
    found_no_spare: bool = False
    """Whether it is the position's own unit, and not one in place of a used spare."""


def with_reorders(process: Process, spare_used_years: FloatArray) -> tuple[Process, list[Reorder]]:
    """The process with those on order, as its last spares, unless the register shows them so already.

    A spare is used if an empty position takes it from the shelf, or it was put in within the last lead time.
    `spare_used_years` says by position how long ago that was.
    """
    plan, spares, own = process.no_plan(), process.spares, process.own_stock[process.kind]
    first = opening(process, plan)
    used = [
        (unit, stock if process.stocks[stock].can_be_bought else own[unit], process.units.out_years[unit])
        for unit, stock, spare in zip(first.position, first.stock, first.spare, strict=True)
        if spare >= 0 and spares.due_years[spare] == 0
    ]
    recent = np.flatnonzero(spare_used_years < process.lead_times[own])
    used += zip(recent, own[recent], spare_used_years[recent], strict=True)
    coming = [s for s in free_spares(process, plan) if spares.due_years[s] > 0]
    unserved = zip(first.position[first.orders], first.stock[first.orders], strict=True)
    owed = [Reorder(int(unit), int(stock), found_no_spare=True) for unit, stock in unserved]
    for unit, stock, since in used:
        soonest = process.lead_times[stock] - since - ORDER_SLACK_YEARS
        placed = [
            s
            for s in coming
            if process.serves[process.kind[unit], spares.stock[s]] and spares.due_years[s] >= soonest
        ]
        if placed:
            coming.remove(placed[0])
        else:
            owed.append(Reorder(int(unit), int(stock)))
    where = np.array([each.stock for each in owed], dtype=np.int64)
    more = Spares(objects(None for _ in owed), where, process.lead_times[where], np.zeros(len(owed)))
    joined = Spares(
        *(np.append(a, b) for a, b in zip(vars(spares).values(), vars(more).values(), strict=True))
    )
    return replace(process, spares=joined), owed
