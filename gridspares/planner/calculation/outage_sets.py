"""A station's unserved power, written as a sum over sets of its units.

By inclusion and exclusion, the loss with some units out is the sum of one weight for each set among them.
The expected loss is then the sum of each weight times the chance that its whole set is out.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import comb

from gridspares.planner.calculation.stock_point import LARGEST_EXACT_STATION
from gridspares.planner.problem.positions import Positions
from gridspares.planner.problem.station_loss import StationLoss, minor_shares
from gridspares.units import FloatArray, IntArray

LARGEST_SECTION = 20
"""Past this the alternating sums lose their digits, and a station is taken as equal, separate sections."""


@dataclass(frozen=True)
class Sets:
    members: IntArray
    """One row a set, padded with −1. An entry past the last unit stands for the mean unit of a section."""
    station: IntArray
    weight_mw: FloatArray
    carried_mw: FloatArray
    """By set and year: of unserved power, and of the part that emergency supply carries."""
    first_empty: IntArray
    last_empty: IntArray
    """Places in the queue of the set's positions that are empty now, which `members` omits; else −1."""

    def where(self, keep: np.ndarray | np.bool) -> "Sets":
        return Sets(*(values[keep] for values in vars(self).values()))

    def valued(self, prices: FloatArray) -> tuple[FloatArray, FloatArray]:
        """By year and set, the two weights at each station's two prices."""
        return self.weight_mw.T * prices[0, self.station], self.carried_mw.T * prices[1, self.station]


@dataclass(frozen=True)
class Losses:
    future: Sets
    """Sets whose units are all yet to fail."""
    present: Sets
    """Sets that hold a position which is empty now."""
    sections: list[IntArray]


def expand_losses(positions: Positions) -> Losses:
    units = positions.units
    place = np.full(len(units) + 1, -1)
    place[units.empty] = np.arange(len(units.empty))
    sizes = np.bincount(units.station, minlength=len(positions.stations))
    by_station, starts = np.argsort(units.station, kind="stable"), np.cumsum(sizes) - sizes
    loss = StationLoss(positions)
    parts: list[Sets] = []
    sections: list[IntArray] = []
    for size in np.unique(sizes[sizes > 0]):
        stations = np.flatnonzero(sizes == size)
        members = by_station[starts[stations, None] + np.arange(size)]
        if size <= LARGEST_EXACT_STATION:
            sets = _every_set(positions, loss, stations, members)
            parts += [sets, *_with_empty_positions(sets, place)]
            continue
        for station, own in zip(stations, members, strict=True):
            for section in np.array_split(own, -(-size // LARGEST_SECTION)):
                mean_unit = len(units) + len(sections)
                parts += _like_sets(positions, loss, int(station), own, place[section], mean_unit)
                sections.append(section)
    width = max(part.members.shape[1] for part in parts)
    for index, part in enumerate(parts):
        members = np.full((len(part.members), width), -1)
        members[:, : part.members.shape[1]] = part.members
        parts[index] = replace(part, members=members)
    sets = Sets(*(np.concatenate(values) for values in zip(*(vars(p).values() for p in parts), strict=True)))
    sets = sets.where(sets.weight_mw.any(axis=1) | sets.carried_mw.any(axis=1))
    by_year = (len(sets.station), positions.horizon.years)
    sets = replace(sets, **{n: np.broadcast_to(vars(sets)[n], by_year) for n in ("weight_mw", "carried_mw")})
    return Losses(sets.where(sets.first_empty < 0), sets.where(sets.first_empty >= 0), sections)


def _every_set(positions: Positions, loss: StationLoss, stations: IntArray, members: IntArray) -> Sets:
    """The weight of set A is Σ over its subsets B of (−1)^(|A| − |B|) × the loss with B out."""
    units, size = positions.units, members.shape[1]
    out = (np.arange(2**size)[:, None] >> np.arange(size)) & 1 == 1
    bank = units.bank[members]
    down = out @ (bank[:, :, None] == bank[:, None, :])
    states = loss.added_and_carried(stations, (units.capacity_mw[members][:, None, :] * down).sum(axis=2))
    weights = []
    for state, share in zip(states, minor_shares(positions), strict=True):
        weight = state.copy()
        for unit in range(size if share.any() else 0):
            weight += share[members[:, unit], None, None] * (state[:, np.arange(2**size) | 1 << unit] - state)
        rounding = 1e-12 * np.abs(weight).max(axis=1, keepdims=True)
        for unit in range(size):
            weight[:, out[:, unit]] -= weight[:, ~out[:, unit]]
        weight[np.abs(weight) <= rounding] = 0.0
        weights.append(weight[:, 1:].reshape(-1, weight.shape[2]))
    none = np.full(len(weights[0]), -1)
    sets = np.where(out[1:], members[:, None, :], -1).reshape(-1, size)
    return Sets(sets, np.repeat(stations, 2**size - 1), weights[0], weights[1], none, none)


def _with_empty_positions(sets: Sets, place: IntArray) -> Iterator[Sets]:
    """Each empty position of a set may be the first still out. Those ahead of it have then failed again."""
    for column in range(sets.members.shape[1]):
        own = sets.where(place[sets.members[:, column]] >= 0)
        places = place[own.members]
        first = places[:, column]
        members = np.where(places < first[:, None], own.members, -1)
        yield replace(own, members=members, first_empty=first, last_empty=places.max(axis=1))


def _like_sets(
    positions: Positions, loss: StationLoss, station: int, units: IntArray, places: IntArray, mean_unit: int
) -> Iterator[Sets]:
    """One set for each number of like units in a section, which carries its share of the station."""
    size = len(places)
    capacity = positions.units.capacity_mw[units].sum() * np.linspace(0, 1, size + 1)
    power = loss.unserved(np.array([station]), capacity[None])[0] * size / len(units)
    queue = np.sort(places[places >= 0])[::-1]
    # An empty position adds its loss to that of the ones behind it in the queue, which are out while it is.
    cases = [(power - power[0], -1), *((np.diff(power[k:], axis=0), first) for k, first in enumerate(queue))]
    for added, first in cases:
        others = np.arange(len(added))
        weights = np.array([comb(others[-1], n) * np.diff(added, n, axis=0)[0] for n in range(len(added))])
        members = np.where(np.arange(size) < others[:, None], mean_unit, -1)
        empty = np.full(len(added), first)
        yield Sets(members, np.full(len(added), station), weights, weights, empty, empty)
