"""The designs on offer, and those of the spares already held."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gridspares.model.assumptions import PRICE_EXPONENT
from gridspares.pools.fit_groups import FitGroup, as_json, groups_named, pool_words
from gridspares.settings.supply import Supply
from gridspares.tables.pools import DESIGNS
from gridspares.units import FloatArray


@dataclass(frozen=True)
class Design:
    name: str
    rating_mva: float
    groups: frozenset[FitGroup]
    origin: str
    cost: float | None = None
    lead_time_years: float | None = None
    impedance_pct: float | None = None


def best_ratings(ratings_mva: FloatArray, needs_mva: FloatArray, most: int) -> list[float]:
    """At most `most` of the ratings, so that the cheapest one that meets each need costs least in all.

    With r the distinct ratings in order, and n(j) the number of needs that r(j) meets, the least cost of
    meeting those needs with k designs, of which r(j) is the largest, is
        C(k, j) = min over i < j of C(k - 1, i) + (n(j) - n(i)) r(j)^0.7,     C(1, j) = n(j) r(j)^0.7.
    """
    ratings = np.unique(ratings_mva)
    met = np.searchsorted(np.sort(needs_mva), ratings, side="right")
    # Of ratings that meet the same needs only the smallest is worth having.
    useful = np.diff(met, prepend=0) > 0
    ratings, met = ratings[useful], met[useful]
    price = ratings**PRICE_EXPONENT
    cost, below = met * price, []
    for _ in range(min(most, len(ratings)) - 1):
        best = np.array([0] + [np.argmin(cost[:j] - met[:j] * price[j]) for j in range(1, len(ratings))])
        cost = np.where(met > met[best], cost[best] + (met - met[best]) * price, np.inf)
        below.append(best)
    chosen = [len(ratings) - 1]
    for next_smaller in reversed(below):
        chosen.append(next_smaller[chosen[-1]])
    return ratings[chosen[::-1]].tolist()


class Catalogue:
    """Those given under [designs], then defaults for the positions that they leave unfitted."""

    def __init__(self, supply: Supply, positions: Mapping[FitGroup, pd.DataFrame]) -> None:
        """`positions` gives each group's `rating_mva`, and `needs_mva`: the least rating that fits."""
        self._designs: dict[str, Design] = {}
        self.unfitted: list[str] = []
        """The positions that no given design fits."""
        for name, given in supply.designs.items():
            groups = frozenset().union(*(groups_named(each, positions) for each in given.fits))
            terms = (given.cost, given.lead_time_years, given.impedance_pct)
            self._add(Design(name, given.rating_mva, groups, "given", *terms))
        given_designs = self.designs
        for group, rows in sorted(positions.items(), key=lambda item: item[0].name):
            largest = max((each.rating_mva for each in given_designs if group in each.groups), default=-1)
            left = rows[rows["needs_mva"] > largest]
            if len(left):
                self.unfitted += list(left["asset_id"])
                ratings, needs = left["rating_mva"].to_numpy(), left["needs_mva"].to_numpy()
                for rating in best_ratings(ratings, needs, supply.designs_per_group):
                    self._add(Design(_name([group], rating), rating, frozenset([group]), "default"))

    @property
    def designs(self) -> list[Design]:
        return list(self._designs.values())

    def design_of(self, rating_mva: float, groups: frozenset[FitGroup], own: FitGroup) -> str:
        """That of a spare, which is added if no design is like it. `own` names one that fits no group."""
        name = _name(groups or [own], rating_mva)
        for each in self._designs.values():
            if (each.rating_mva, each.groups) == (rating_mva, groups) and (groups or each.name == name):
                return each.name
        return self._add(Design(name, rating_mva, groups, "spare"))

    def table(self) -> pd.DataFrame:
        rows = [
            {
                "design": each.name,
                "rating_mva": each.rating_mva,
                "fits": as_json(each.groups),
                "cost": each.cost,
                "lead_time_years": each.lead_time_years,
                "on_offer": each.origin != "spare",
                "origin": each.origin,
                "impedance_pct": each.impedance_pct,
            }
            for each in self._designs.values()
        ]
        return DESIGNS.frame(rows)

    def _add(self, design: Design) -> str:
        while design.name in self._designs:  # the user has given this name to another kind
            design = replace(design, name=f"{design.name} ({design.origin})")
        self._designs[design.name] = design
        return design.name


def _name(groups: Collection[FitGroup], rating_mva: float) -> str:
    """As a buyer would write it. It depends on no other design, so it is the same from run to run."""
    pools = {group.pool for group in groups}
    where = pool_words(*pools) if len(pools) == 1 else " (any pool)"
    return f"{_either(group.connection for group in groups)}, {rating_mva:.5g} MVA{where}"


def _either(connections: Iterable[str]) -> str:
    return " or ".join(sorted(set(connections)))
