"""The fleet, its regions and its pools: the rows of every fit, and whom each borrows from."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from gridspares.fitting.prior import Prior
from gridspares.fitting.records.spread import factor_variances
from gridspares.units import FloatArray, IntArray

FLEET = 0
"""The fleet's row."""


@dataclass(frozen=True)
class Groups:
    """One row for the fleet, then one a region, then one a pool."""

    scope: pd.DataFrame
    """Each row's region and pool."""
    pool_region: IntArray
    """Each pool's region, counted from 0."""
    unit_pool: IntArray
    """Each asset's pool, counted from 0."""
    fleet_prior: Prior
    priors: tuple[Prior, ...]
    """Each row's: the one that all its pools share, or else the fleet's."""

    def __len__(self) -> int:
        return len(self.scope)

    @property
    def pools(self) -> int:
        return len(self.pool_region)

    @property
    def first_pool(self) -> int:
        return len(self) - self.pools

    @property
    def weight(self) -> FloatArray:
        return self.setting("prior_weight_failures")

    def setting(self, name: str) -> FloatArray:
        return np.array([getattr(prior, name) for prior in self.priors], dtype=float)

    def overrides(self, *names: str) -> NDArray[np.bool_]:
        """The rows with a prior of their own for any of these, which they follow instead of the fleet."""
        fleet = self.fleet_prior
        return np.array([any(getattr(own, n) != getattr(fleet, n) for n in names) for own in self.priors])

    @property
    def weight_given(self) -> NDArray[np.bool_]:
        return np.array([prior.weight_given for prior in self.priors])

    @property
    def life_given(self) -> NDArray[np.bool_]:
        return np.array([prior.life_given for prior in self.priors])

    def spread(self, failures: FloatArray, expected: FloatArray) -> FloatArray:
        """For each row, the variance in level between pools, or between regions."""
        variance = np.zeros(len(self))
        for rows in (slice(1, self.first_pool), slice(self.first_pool, None)):
            variance[rows] = factor_variances(failures[rows], expected[rows])
        return variance

    def merged(self) -> "Groups":
        """The same fleet as one region, with a pool for each distinct prior."""
        priors = list(dict.fromkeys(self.priors[self.first_pool :]))
        pool = np.array([priors.index(prior) for prior in self.priors[self.first_pool :]])
        scope = pd.DataFrame(index=range(2 + len(priors)), columns=["region", "pool"], dtype="str")
        rows = (self.priors[FLEET], self.priors[FLEET], *priors)
        return Groups(scope, np.zeros(len(priors), dtype=int), pool[self.unit_pool], self.fleet_prior, rows)

    def roll_up(self, by_pool: FloatArray) -> FloatArray:
        """Sums for every row, from sums for each pool along the first axis."""
        by_region = np.zeros((self.first_pool - 1, *by_pool.shape[1:]))
        np.add.at(by_region, self.pool_region, by_pool)
        return np.concatenate([by_region.sum(axis=0, keepdims=True), by_region, by_pool])

    def total(self, unit: ArrayLike, values: ArrayLike | None = None) -> FloatArray:
        """For every row, a count of its entries in `unit` (rows of the register), or a sum of `values`."""
        weights = None if values is None else np.asarray(values, dtype=float)
        return self.roll_up(np.bincount(self.unit_pool[np.asarray(unit)], weights, self.pools).astype(float))

    def members(self, unit: IntArray) -> list[IntArray]:
        """For every row, which entries of `unit` are its own."""
        pool = self.unit_pool[unit]
        regions = _split(self.pool_region[pool], self.first_pool - 1)
        return [np.arange(len(unit)), *regions, *_split(pool, self.pools)]

    def where(self, row: int) -> tuple[str | None, str | None]:
        region, pool = (None if pd.isna(name) else name for name in self.scope.iloc[row])
        return region, pool


def group(assets: pd.DataFrame, prior: Prior, pool_priors: Mapping[tuple[str, str], Prior]) -> Groups:
    by_pool = assets.groupby(["region", "pool"])
    pools = by_pool.size().index.to_frame(index=False)
    pool_region, regions = pd.factorize(pools["region"])
    own = [pool_priors.get((region, pool), prior) for region, pool in pools.to_numpy()]

    def shared(members: ArrayLike) -> Prior:
        distinct = {own[pool] for pool in np.asarray(members)}
        return distinct.pop() if len(distinct) == 1 else prior

    scope = {
        "region": [None, *regions, *pools["region"]],
        "pool": [*[None] * (1 + len(regions)), *pools["pool"]],
    }
    priors = (shared(range(len(own))), *map(shared, _split(pool_region, len(regions))), *own)
    return Groups(pd.DataFrame(scope, dtype="str"), pool_region, by_pool.ngroup().to_numpy(), prior, priors)


def rest_of_fleet(totals: FloatArray) -> FloatArray:
    """What each row borrows from. Leaving its own records out keeps them from counting twice."""
    rest = totals[FLEET] - totals
    return np.where(rest > 1e-9, rest, 0.0)


def against_the_rest(risk: FloatArray, size: FloatArray) -> FloatArray:
    """Each row's risk for its size, over the rest of the fleet's; 1 where that is undefined."""
    return ratio(risk * rest_of_fleet(size), size * rest_of_fleet(risk), 1.0)


def borrowed_share(failures: FloatArray, expected: FloatArray, spread: FloatArray) -> FloatArray:
    """What one of the rest of the fleet's records is worth to each row, against one of its own.

    It is 1 / (1 + v·n), with v the spread and n the rest's failures. So like pools all get the fleet's fit,
    and however large the fleet, it weighs 1 / v failures at most.
    """
    return 1 / (1 + spread * rest_of_fleet(expected) * ratio(failures[FLEET], expected[FLEET]))


def basis(own_weight: FloatArray, rest_weight: FloatArray) -> NDArray[np.str_]:
    return np.where(own_weight >= 0.5, "fitted", np.where(rest_weight >= 0.5, "pooled", "prior"))


def ratio(above: ArrayLike, below: ArrayLike, otherwise: ArrayLike = 0.0) -> FloatArray:
    divisor = np.asarray(below, dtype=float)
    return np.where(divisor > 0, np.asarray(above) / np.where(divisor > 0, divisor, 1.0), otherwise)


def _split(labels: IntArray, n: int) -> list[IntArray]:
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels, minlength=n)))[:n]
