"""The spares and mobile units for lost positions that lose the least energy: an integer programme.

A station's loss is not a sum over its units: the first one back may carry all the load, and a bank needs
every phase. But between two possible arrivals it is a convex function of the capacity restored, which has few
possible values. So the chords between those values bound it from below, and exactly at each of them.

A mobile unit goes to one position, and stands in for its bank until that is whole.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import connected_components

from gridspares.planner.analyses.stress.energy import Energy
from gridspares.planner.analyses.stress.programme import Programme
from gridspares.planner.analyses.stress.relief import NONE, Assignment, Relief
from gridspares.planner.problem.positions import Columns
from gridspares.units import HOURS_PER_YEAR, FloatArray, IntArray

MAX_LEVELS = 200
"""At a station whose restored capacity can take more values than this, evenly spaced ones stand for them."""


def best_assignment(energy: Energy, lost: IntArray) -> tuple[Assignment, float]:
    """For the positions of some whole stations; and the most MWh by which it may fall short of the best.

    Spares that save no energy still go out, to bring units back as soon as they can.
    """
    relief = energy.relief
    free = relief.free_spares(lost)
    years = relief.spare_years(lost[:, None], free)
    reach = relief.mobile_reach[relief.process.kind[lost]] & (
        relief.mobile_years < relief.own_years[lost, None]
    )
    back, mobile, gap = relief.own_years[lost], np.full(len(lost), NONE), 0.0
    for part in _parts(relief.process.units.station[lost], np.hstack([np.isfinite(years), reach])):
        spares = _Choices(years[part], np.full(len(free), np.inf))
        mobiles = _Choices(np.where(reach[part], relief.mobile_years, np.inf), relief.mobile_mw)
        if len(spares.place) + len(mobiles.place):
            chosen, sent, short = _solve(energy, lost[part], spares, mobiles)
            back[part[spares.place[chosen]]] = spares.years[chosen]
            mobile[part[mobiles.place[sent]]] = mobiles.one_each(sent)
            gap += short
    assignment = Assignment(lost, _soonest(relief, lost, free, years, back), mobile)
    return _without_idle_mobiles(energy, assignment), gap


def _parts(station: IntArray, can_use: np.ndarray) -> list[IntArray]:
    """Sets of positions that share no station, and compete for nothing."""
    place, item = np.nonzero(can_use)
    ends = len(station) + np.append(item, can_use.shape[1] + np.unique(station, return_inverse=True)[1])
    links = (np.append(place, np.arange(len(station))), ends)
    graph = sparse.coo_array((np.ones(len(ends)), links), shape=(ends.max() + 1,) * 2)
    part = connected_components(graph, directed=False)[1][: len(station)]
    return [np.flatnonzero(part == each) for each in np.unique(part)]


class _Choices:
    """One entry a position and a sort of item that it can have. Items that are alike are of one sort."""

    def __init__(self, years: FloatArray, capacity_mw: FloatArray) -> None:
        """`years` is by position and item."""
        self._sort_of_item = pd.factorize(
            np.array([each.tobytes() for each in np.vstack([years, capacity_mw]).T], object)
        )[0]
        _, first, self.counts = np.unique(self._sort_of_item, return_index=True, return_counts=True)
        self.place, self.sort = np.nonzero(np.isfinite(years[:, first]))
        self.years, self.capacity_mw = years[self.place, first[self.sort]], capacity_mw[first[self.sort]]

    def one_each(self, chosen: np.ndarray) -> IntArray:
        """An item of its own for each chosen entry."""
        left = [list(np.flatnonzero(self._sort_of_item == sort)) for sort in range(len(self.counts))]
        return np.array([left[sort].pop(0) for sort in self.sort[chosen]], dtype=np.int64)


def _solve(
    energy: Energy, lost: IntArray, spares: _Choices, mobiles: _Choices
) -> tuple[np.ndarray, np.ndarray, float]:
    """Which choices of spare and of mobile unit are taken, and the gap in MWh."""
    station, first_mobile = energy.relief.process.units.station[lost], len(spares.place)
    place = np.append(spares.place, mobiles.place)
    programme = Programme(station[place])
    for first, choices in ((0, spares), (first_mobile, mobiles)):
        for sort, own in _grouped(choices.sort).items():
            programme.at_most(choices.counts[sort], (first + own, 1))
        for own in _grouped(choices.place).values():
            programme.at_most(1, (first + own, 1))

    years = np.append(spares.years, mobiles.years)
    restores = np.minimum(np.append(spares.capacity_mw, mobiles.capacity_mw), energy.bank_mw[lost[place]])
    positions = _grouped(station)
    for each, own in _grouped(station[place]).items():
        _add_station(
            programme,
            energy,
            lost[positions[each]],
            _Offers(own, lost[place[own]], years[own], restores[own], own >= first_mobile),
        )
    taken, gap = programme.solve()
    return taken[:first_mobile], taken[first_mobile:], gap


def _grouped(keys: IntArray) -> dict[int, IntArray]:
    return dict(pd.Series(keys).groupby(keys).indices)


@dataclass(frozen=True)
class _Offers(Columns):
    """The choices at one station."""

    variable: IntArray
    position: IntArray
    years: FloatArray
    restores_mw: FloatArray
    is_mobile: np.ndarray


def _add_station(programme: Programme, energy: Energy, positions: IntArray, offers: _Offers) -> None:
    """For each span between two possible arrivals: what each bank carries, and the MW unserved."""
    units, own_years = energy.relief.process.units, energy.relief.own_years
    station = units.station[positions[0]]
    banks = [positions[units.bank[positions] == bank] for bank in np.unique(units.bank[positions])]
    sizes = [energy.bank_mw[bank[0]] for bank in banks]
    mobiles = [offers.is_mobile & np.isin(offers.position, bank) for bank in banks]
    levels = _levels(sizes, [offers.take(each) for each in mobiles])
    unserved = energy.added_mw(np.full(len(levels), station), sum(sizes) - levels)
    slopes = np.diff(unserved) / np.diff(levels)
    chords = np.flatnonzero((np.diff(slopes, prepend=-np.inf) > 1e-9) & (slopes < -1e-9))
    # No choice saves more than it would alone. The chords imply that, but not for fractions of a choice.
    saves = (unserved[0] - np.interp(offers.restores_mw, levels, unserved)) * (
        offers.is_mobile | np.isin(offers.position, [bank[0] for bank in banks])
    )

    times = np.unique(np.append(own_years[positions], offers.years))
    for start, end in pairwise(times) if len(chords) else ():
        there, restored = offers.years <= start, [programme.variable(station, size) for size in sizes]
        for carried, bank, standing_in in zip(restored, banks, mobiles, strict=True):
            for position in bank[own_years[bank] > start]:
                own = there & (standing_in | (offers.position == position))
                programme.at_most(0, (carried, 1), (offers.variable[own], -offers.restores_mw[own]))
        power = programme.variable(station, np.inf, (end - start) * HOURS_PER_YEAR)
        for k in chords:
            programme.at_most(
                slopes[k] * levels[k] - unserved[k], (power, -1), (np.concatenate(restored), slopes[k])
            )
        if start < own_years[positions].min():
            programme.at_most(-unserved[0], (power, -1), (offers.variable[there], -saves[there]))


def _levels(sizes: list[float], mobiles: list[_Offers]) -> FloatArray:
    """The MW that a station can have restored. Each bank has its size, or what mobile units give it."""
    levels = np.zeros(1)
    for size, offered in zip(sizes, mobiles, strict=True):
        own = np.array([0.0, size])
        for position in np.unique(offered.position):
            more = np.append(0.0, offered.restores_mw[offered.position == position])
            own = np.unique(np.minimum(np.add.outer(own, more), size).round(9))
        levels = np.unique(np.add.outer(levels, own).round(9))
        if len(levels) > MAX_LEVELS:
            return np.linspace(0, sum(sizes), MAX_LEVELS)
    return levels


def _soonest(
    relief: Relief, lost: IntArray, free: IntArray, years: FloatArray, latest: FloatArray
) -> IntArray:
    """The spares that bring all back soonest, and none after its `latest`. Of equals, the cheapest."""
    own, spare = relief.own_years[lost], np.full(len(lost), NONE)
    dearness = np.argsort(relief.process.preference)[relief.stock[free]] + 0.5 * relief.planned[free]
    must = (latest < own) * (own.sum() + 1)
    allowed = (years <= latest[:, None]) & np.isfinite(years)
    gain = np.where(allowed, (own + must)[:, None] - years - 1e-8 * dearness, 0.0)
    places, taken = linear_sum_assignment(gain, maximize=True)
    spare[places] = np.where(allowed[places, taken], free[taken], NONE)
    return spare


def _without_idle_mobiles(energy: Energy, assignment: Assignment) -> Assignment:
    station = energy.relief.process.units.station[assignment.position]
    for entry in np.flatnonzero(assignment.mobile != NONE):
        without = replace(
            assignment, mobile=np.where(np.arange(len(station)) == entry, NONE, assignment.mobile)
        )
        before, after = (
            energy.course(each.take(station == station[entry])).unserved_mwh.sum()
            for each in (assignment, without)
        )
        if after <= before * (1 + 1e-9):
            assignment = without
    return assignment
