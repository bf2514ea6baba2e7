"""The process as a whole: positions, their supply, and which of the one may serve which of the other."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gridspares.planner.problem.positions import Positions
from gridspares.planner.problem.response import Events, Response
from gridspares.planner.problem.supply import MobileUnit, Plan, Spares, Stock
from gridspares.units import FloatArray, IntArray


@dataclass(frozen=True)
class PoolLimits:
    """What a plan must keep to in one pool."""

    risk_limit: float | None = None
    max_spares: int | None = None
    renewals_placed: int = 0
    """Those ordered already, which count against the first year's limit."""


@dataclass(frozen=True)
class Process(Positions):
    """Some stock on offer must be able to serve each position."""

    stocks: tuple[Stock, ...]
    """With the depots in the order listed."""
    spares: Spares
    pools: tuple[PoolLimits, ...]
    fit_share: FloatArray
    """By pool: the least share of a position's rating that a spare may have."""
    mobile_units: tuple[MobileUnit, ...] = ()
    mobile_offers: tuple[MobileUnit, ...] = ()
    lead_time_sd_years: float = 0.0
    """Only a plain simulation draws lead times."""
    by_need: bool = False
    """Whether stocks serve by need, and not first come."""
    counts_response_cost: bool = False
    responses: tuple[Response, ...] = (Response(),)
    """By pool."""
    events: Events = field(default_factory=Events)

    @cached_property
    def memo(self) -> dict[object, Any]:
        """For what is worked out from the process elsewhere, and asked for often."""
        return {}

    @cached_property
    def kind(self) -> IntArray:
        """Numbers the positions that the same stocks and mobile units serve, in the same time."""
        units = self.units
        kind = units.pool
        for values in (units.fit_group, units.region, units.rating_mva):
            codes, distinct = pd.factorize(values)
            kind = kind * len(distinct) + codes
        return pd.factorize(kind)[0].astype(np.int64)

    @cached_property
    def _one_of_each_kind(self) -> IntArray:
        return np.unique(self.kind, return_index=True)[1]

    @cached_property
    def transport(self) -> FloatArray:
        """By kind and stock, the years that a spare takes to come; infinite if it does not fit or serve."""
        units = self.units.take(self._one_of_each_kind)
        least = units.rating_mva * self.fit_share[units.pool] * (1 - 1e-9)
        years = np.full((len(units), len(self.stocks)), np.inf)
        for kind, (group, region) in enumerate(zip(units.fit_group, units.region, strict=True)):
            for index, stock in enumerate(self.stocks):
                if (
                    region in stock.transport_years
                    and group in stock.fits
                    and stock.rating_mva >= least[kind]
                ):
                    years[kind, index] = stock.transport_years[region]
        return years

    @cached_property
    def serves(self) -> np.ndarray:
        """By kind and stock."""
        return np.isfinite(self.transport)

    @cached_property
    def serving(self) -> np.ndarray:
        """By stock, whether it serves any position."""
        return self.serves.sum(axis=0) > 0

    def of_stocks(self, name: str) -> np.ndarray:
        """Each stock's value of one of `Stock`'s fields."""
        return np.array([getattr(stock, name) for stock in self.stocks])

    @cached_property
    def prices(self) -> FloatArray:
        return self.of_stocks("price").astype(float)

    @cached_property
    def carrying_costs(self) -> FloatArray:
        return self.of_stocks("carrying_cost").astype(float)

    @cached_property
    def lead_times(self) -> FloatArray:
        return self.of_stocks("lead_time_years").astype(float)

    @cached_property
    def preference(self) -> IntArray:
        """The stocks, as a claim ranks those that are equally soon: the cheapest, then the first depot."""
        return np.argsort(self.prices.round(2), kind="stable")

    @cached_property
    def own_stock(self) -> IntArray:
        """By kind, what a position orders for itself: the cheapest design that fits, by the shortest way."""
        own, offered = [], self.of_stocks("on_offer")
        for transport in self.transport:
            able = [s for s in self.preference if offered[s] and np.isfinite(transport[s])]
            same = [s for s in able if self.stocks[s].design == self.stocks[able[0]].design]
            own.append(min(same, key=transport.__getitem__))
        return np.array(own, dtype=np.int64)

    def of_responses(self, name: str) -> FloatArray:
        """Each pool's value of one of `Response`'s fields."""
        return np.array([getattr(response, name) for response in self.responses], dtype=float)

    @cached_property
    def upsizing(self) -> tuple[FloatArray, FloatArray]:
        """By kind and stock, the price beyond the own design's: as it is weighed, and as it is charged."""
        own, pool = self.own_stock[:, None], self.units.pool[self._one_of_each_kind, None]
        weighed = np.maximum(self.prices - self.prices[own], 0.0)
        most = np.where(self.lead_times < self.lead_times[own], np.inf, self.of_responses("swap_cost")[pool])
        return weighed, np.minimum(weighed, most) * self.counts_response_cost

    @cached_property
    def relocation_costs(self) -> FloatArray:
        """By position, of borrowing a unit for it."""
        fixed, share = (
            self.of_responses(n)[self.units.pool] for n in ("relocation_cost", "relocation_price_share")
        )
        return fixed + share * self.prices[self.own_stock[self.kind]]

    @cached_property
    def loss_by_unit(self) -> sparse.csr_array:
        """By event and position."""
        none = sparse.csr_array((0, len(self.units)))
        return self.events.loss if len(self.events) else none

    @cached_property
    def struck_per_year(self) -> FloatArray:
        """By position, how often an event takes its unit."""
        return self.events.rate_per_year @ self.loss_by_unit

    def mobile_reach(self, mobiles: tuple[MobileUnit, ...]) -> np.ndarray:
        """By kind and mobile unit, whether it may be claimed."""
        units = self.units.take(self._one_of_each_kind)
        places = list(zip(units.fit_group, units.region, strict=True))
        reach = [
            [group in each.fits and region in each.regions for each in mobiles] for group, region in places
        ]
        return np.array(reach, dtype=bool).reshape(len(places), len(mobiles))

    def no_plan(self) -> Plan:
        ordered = np.zeros((len(self.stocks), self.horizon.years), dtype=np.int64)
        return Plan(ordered, self.spares.stock, np.zeros(len(self.mobile_offers), dtype=np.int64))

    def move_costs(self, plan: Plan) -> FloatArray:
        """By spare."""
        return self._move_fees * (plan.location != self.spares.stock)

    @cached_property
    def _move_fees(self) -> FloatArray:
        return np.array([stock.move_cost or 0.0 for stock in self.stocks])[self.spares.stock]

    def capital_costs(self, plan: Plan) -> FloatArray:
        """By year: carrying the ordered spares and added mobile units, and in the first year the moves."""
        costs = self.carrying_costs @ plan.ordered + plan.mobiles @ [
            m.yearly_cost for m in self.mobile_offers
        ]
        costs[0] += self.move_costs(plan).sum()
        return costs

    def capital_cost_pv(self, plan: Plan) -> float:
        return float(self.capital_costs(plan) @ self.horizon.discounts())

    def outlays(self, plan: Plan) -> FloatArray:
        """By year, the money that a budget must find."""
        paid = self.prices @ plan.quantities
        paid[0] += self.move_costs(plan).sum() + plan.mobiles @ [m.price for m in self.mobile_offers]
        return paid

    @cached_property
    def home_pool(self) -> IntArray:
        """By stock, the pool with the most failures that it could serve; −1 if it serves none."""
        risk = np.bincount(self.kind, self.failure_probabilities(self.horizon.years) + 1e-12)
        by_pool = np.zeros((len(self.pools), len(self.stocks)))
        np.add.at(by_pool, self.units.pool[self._one_of_each_kind], risk[:, None] * self.serves)
        return np.where(by_pool.any(axis=0), by_pool.argmax(axis=0), -1)

    @cached_property
    def mobile_pool(self) -> IntArray:
        """By mobile offer, the pool with the most positions that it reaches."""
        reach, pools = self.mobile_reach(self.mobile_offers)[self.kind], self.units.pool
        return np.array([np.bincount(pools[own], minlength=1).argmax() for own in reach.T], dtype=np.int64)

    def restricted(self, positions: IntArray) -> "Process":
        """To some whole stations. Stocks, spares and pools keep their numbers."""
        units = self.units.take(positions)
        stations, station = np.unique(units.station, return_inverse=True)
        ageings, ageing = np.unique(units.ageing, return_inverse=True)
        return replace(
            self,
            units=replace(units, station=station, ageing=ageing),
            stations=self.stations.take(stations),
            events=self.events.at(positions),
            ageings=tuple(self.ageings[index] for index in ageings),
        )

    def independent_parts(self) -> list[IntArray]:
        """Sets of positions that share no station, stock or mobile unit. Only a move passes between them."""
        shared = np.hstack([self.serves, self.mobile_reach(self.mobile_units + self.mobile_offers)])
        kinds, (kind, supply) = len(shared), np.nonzero(shared)
        ends = np.append(kinds + supply, sum(shared.shape) + self.units.station)
        size = sum(shared.shape) + len(self.stations)
        links = sparse.coo_array((np.ones(len(ends)), (np.append(kind, self.kind), ends)), shape=(size, size))
        part = connected_components(links, directed=False)[1][self.kind]
        return [np.flatnonzero(part == each) for each in np.unique(part)]
