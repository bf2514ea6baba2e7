"""Which stations are the worst to lose: those that would lose most energy, were each lost alone."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from gridspares.planner.analyses.stress.assignment import best_assignment
from gridspares.planner.analyses.stress.energy import Energy
from gridspares.planner.analyses.stress.relief import NONE, Assignment, Relief
from gridspares.units import FloatArray, IntArray

MAX_STATIONS_SOLVED = 100


def worst_stations(fleets: Sequence[Energy], pick: Callable[[pd.Index], pd.Index]) -> list[str]:
    """`pick` takes the first so many that it wants, from all the stations' ids with the worst first.

    A quick assignment bounds every station's loss from above. Those picked are then solved, until the pick no
    longer changes. Beyond `MAX_STATIONS_SOLVED`, the bounds stand.
    """
    bounds = [
        pd.Series(each.course(_each_alone(each.relief)).unserved_mwh, each.relief.station_id)
        for each in fleets
    ]
    loss, solved = pd.concat(bounds).groupby(level=0).sum(), set[str]()
    while True:
        # Rounded, so that stations that are alike stay in order of name once one is solved.
        picked = pick(loss.index[np.argsort(-loss.to_numpy(np.float32), kind="stable")]).tolist()
        unsolved = [name for name in picked if name not in solved][: MAX_STATIONS_SOLVED - len(solved)]
        if not unsolved:
            return picked
        solved.update(unsolved)
        loss[unsolved] = [sum(_least_loss(each, name) for each in fleets) for name in unsolved]


def _least_loss(energy: Energy, station_id: str) -> float:
    lost = energy.relief.positions_at([station_id])
    return float(energy.course(best_assignment(energy, lost)[0]).unserved_mwh.sum()) if len(lost) else 0.0


def _each_alone(relief: Relief) -> Assignment:
    """For every station at once, were it the only one lost: a quick assignment, and seldom short of the best.

    Its largest banks take the soonest spares in turn, and then its longest waits the largest mobile units.
    """
    process, units = relief.process, relief.process.units
    positions, free = np.arange(len(units)), relief.free_spares(np.array([], dtype=np.int64))
    arrives = relief.due_years[free] + process.transport[:, relief.stock[free]]
    order = np.lexsort((units.bank, -units.bank_capacity_mw, units.station))
    spare = np.append(free, NONE)[_in_turn(units.station, process.kind, order, arrives)]
    has = np.flatnonzero(spare != NONE)
    spare[has[np.isinf(relief.spare_years(has, spare[has]))]] = NONE
    assignment = Assignment(positions, spare, np.full(len(units), NONE))
    order = np.lexsort((-units.bank_capacity_mw, -relief.back_years(assignment), units.station))
    rank = np.where(relief.mobile_reach, -relief.mobile_mw, np.inf)
    return replace(assignment, mobile=_in_turn(units.station, process.kind, order, rank))


def _in_turn(station: IntArray, kind: IntArray, order: IntArray, rank: FloatArray) -> IntArray:
    """In `order`, each position takes the item of least finite rank for its kind that no sister has taken."""
    turn = np.arange(len(order)) - np.searchsorted(station[order], station[order])
    liked = np.argsort(rank, axis=1, kind="stable")[:, : turn.max() + 1]
    liked = np.where(np.isfinite(np.take_along_axis(rank, liked, axis=1)), liked, NONE)
    liked = np.column_stack([liked, np.full(len(liked), NONE)])
    items = np.full(len(order), NONE)
    for each in range(turn.max() + 1):
        places = np.flatnonzero(turn == each)
        options, taken = liked[kind[order[places]]], items[places[:, None] - np.arange(1, each + 1)]
        open_ = (options == NONE) | (options[:, :, None] != taken[:, None, :]).all(axis=2)
        items[places] = options[np.arange(len(places)), open_.argmax(axis=1)]
    return items[np.argsort(order)]
