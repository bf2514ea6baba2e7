"""The paper's search: Hooke–Jeeves pattern search over each year's purchases, in whole units."""

import math
from itertools import product

import numpy as np

from gridspares.engines.substation.costs import Stations
from gridspares.units import IntArray

MAX_TRIALS = 20_000
MAX_WORK = 2_000_000


def most_trials(stations: Stations) -> int:
    """A trial takes longer in a larger scheme, which therefore gets fewer."""
    return min(MAX_TRIALS, MAX_WORK // stations.network.size)


def hooke_jeeves_plan(stations: Stations) -> IntArray:
    searches = (_Search(stations.select(slice(row, row + 1))) for row in range(len(stations)))
    return np.stack([search.best_purchases().cumsum(axis=0) for search in searches])


class _Search:
    def __init__(self, station: Stations) -> None:
        self.station = station
        self.trials_left = most_trials(station)

    def best_purchases(self) -> IntArray:
        base = self.station.first_year_plan(0)[0]
        least = self.cost(base)
        # A step under a year's use would leave the stock empty, and so look useless.
        step = 2 ** math.ceil(math.log2(math.floor(self.station.network.use_per_year.max()) + 1))
        while step and self.trials_left:
            point, cost = self.explore(base, least, step)
            if cost >= least:
                step //= 2
            while cost < least:
                leap = np.maximum(2 * point - base, 0)
                base, least = point, cost
                point, cost = self.explore(leap, self.cost(leap), step)
        return base

    def explore(self, point: IntArray, least: float, step: int) -> tuple[IntArray, float]:
        """Tries one step up or down in each purchase in turn, and keeps each that lowers the cost."""
        for component, year in product(self.station.to_buy, range(self.station.years)):
            for change in (step, -step):
                trial = point.copy()
                trial[year, component] += change
                if trial[year, component] >= 0 and (cost := self.cost(trial)) < least:
                    point, least = trial, cost
                    break
        return point, least

    def cost(self, purchases: IntArray) -> float:
        if not self.trials_left:
            return math.inf
        self.trials_left -= 1
        return float(self.station.total(purchases.cumsum(axis=0)[None])[0])
