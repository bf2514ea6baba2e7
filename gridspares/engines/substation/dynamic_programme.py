"""The cheapest plan, by dynamic programming over cumulative purchases, for many stations at once."""

import math

import numpy as np

from gridspares.engines.substation.costs import EMPTY, Stations
from gridspares.units import FloatArray, IntArray

CELLS_AT_ONCE = 2_000_000
MAX_PATTERN_CELLS = 10_000_000
MAX_PASSES = 8


def purchase_levels(stations: Stations, component: int) -> IntArray:
    """The cumulative purchases that an optimum can stop at.

    Cost is linear in cumulative purchases between the points where some year's stock is zero, so only the
    whole numbers either side of those points matter, however fast the component is used.
    """
    just_empty = np.floor(stations.used[:, component] + EMPTY).astype(np.int64)
    return np.unique(np.concatenate([[0], just_empty, just_empty + 1]))


def state_count(stations: Stations) -> int:
    return math.prod(len(purchase_levels(stations, each)) for each in stations.to_buy)


def fits_exact_search(stations: Stations, most_cells: int) -> bool:
    """`most_cells` limits states × years, which sets both time and memory for one station."""
    pattern_cells = 2 ** len(stations.to_buy) * stations.network.size
    return state_count(stations) * stations.years <= most_cells and pattern_cells <= MAX_PATTERN_CELLS


def exact_plan(stations: Stations) -> IntArray:
    """All components together. A state is one purchase level for each."""
    components = stations.to_buy.tolist()
    levels = [purchase_levels(stations, each) for each in components]
    bits = 1 << np.arange(len(components))
    stocked = np.tile(stations.covered, (2 ** len(components), 1))
    stocked[:, components] = (np.arange(len(stocked))[:, None] & bits) > 0
    probabilities = stations.network.event_probabilities(stocked)

    investment = np.zeros((stations.years, 1))
    pattern = np.zeros((stations.years, 1), dtype=np.int64)
    for component, own, bit in zip(components, levels, bits, strict=True):
        investment = _every_sum(investment, stations.yearly_investment(own[None, :], component))
        pattern = _every_sum(pattern, bit * (own - stations.used[:, [component]] > EMPTY))

    bought = stations.first_year_plan(0)
    years = np.arange(stations.years)[:, None]
    step = max(1, CELLS_AT_ONCE // investment.size)
    for start in range(0, len(stations), step):
        rows = slice(start, start + step)
        curtailment = probabilities @ stations.event_costs[rows].transpose(1, 2, 0)
        costs = curtailment[years, pattern]
        costs += investment[..., None]
        path = _cheapest_path(costs, [len(own) for own in levels])
        for component, own, chosen in zip(components, levels, path, strict=True):
            bought[rows, :, component] = own[chosen].T
    return bought


def componentwise_plan(stations: Stations) -> IntArray:
    """Each component exactly, with the others held, until none changes: the fallback for large schemes.

    It starts once with no stock and once with everything in stock, and may miss the optimum.
    """
    ample = np.zeros(len(stations.prices), dtype=np.int64)
    ample[stations.to_buy] = [purchase_levels(stations, each)[-1] for each in stations.to_buy]
    return stations.cheapest([_improve(stations, stations.first_year_plan(start)) for start in (0, ample)])


def _improve(stations: Stations, bought: IntArray) -> IntArray:
    for _ in range(MAX_PASSES):
        before = bought.copy()
        for component in stations.to_buy.tolist():
            levels = purchase_levels(stations, component)
            stocked = stations.stocked(bought)
            curtailment = []
            for held in (False, True):
                stocked[..., component] = held
                curtailment.append(stations.yearly_curtailment(stocked).T[:, None, :])
            in_stock = levels - stations.used[:, [component]] > EMPTY
            costs = np.where(in_stock[..., None], curtailment[True], curtailment[False])
            costs = costs + stations.yearly_investment(levels[None, :], component)[..., None]
            bought[..., component] = levels[_cheapest_path(np.ascontiguousarray(costs), [len(levels)])[0]].T
        if np.array_equal(before, bought):
            break
    return bought


def _every_sum(states: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Adds one more component to the states of each year."""
    return (states[:, :, None] + levels[:, None, :]).reshape(len(states), -1)


def _cheapest_path(costs: FloatArray, shape: list[int]) -> IntArray:
    """The level, by component, year and station, of the cheapest path on which no level ever falls.

    `costs` is by year, state and station. It is overwritten with the cost from each year to the horizon.
    """
    years, states, stations = costs.shape
    for year in range(years - 1, 0, -1):
        onward = costs[year].copy()
        # The least over all states at or above this one is a running minimum along each axis in turn.
        for axis, size in enumerate(shape):
            along = onward.reshape(math.prod(shape[:axis]), size, -1)
            for level in range(size - 2, -1, -1):
                np.minimum(along[:, level], along[:, level + 1], out=along[:, level])
        costs[year - 1] += onward

    level_of = np.indices(shape, dtype=np.int16).reshape(len(shape), states)
    path = np.zeros((len(shape), years, stations), dtype=np.int64)
    held = np.zeros((len(shape), stations), dtype=np.int16)
    for year in range(years):
        reachable = (level_of[:, :, None] >= held[:, None, :]).all(axis=0)
        held = level_of[:, np.where(reachable, costs[year], np.inf).argmin(axis=0)]
        path[:, year] = held
    return path
