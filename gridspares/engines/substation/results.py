"""The `substation` tables for stations of one scheme, as a study and a pool both get them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gridspares.engines.sampling import SIMULATION_SUMMARY, summarise
from gridspares.engines.substation import tables
from gridspares.engines.substation.costs import Stations, purchases
from gridspares.engines.substation.dynamic_programme import (
    componentwise_plan,
    exact_plan,
    fits_exact_search,
    state_count,
)
from gridspares.engines.substation.hooke_jeeves import hooke_jeeves_plan, most_trials
from gridspares.engines.substation.shelf import SHELF_RULES
from gridspares.engines.substation.simulation import simulate
from gridspares.engines.substation.study import Search
from gridspares.tables.declaration import Tables
from gridspares.units import IntArray

SWEEP_FACTORS = (0.0001, 0.001, 0.01, 0.1, 0.5, 1, 2, 10)
RARE = 0.2
"""Above this probability, adding an event's terms overstates it by about a tenth or more."""

_SEARCHES = {
    "dynamic_programming": exact_plan,
    "componentwise": componentwise_plan,
    "hooke_jeeves": hooke_jeeves_plan,
}


def optimal_plan(stations: Stations, search: str) -> IntArray:
    """The search's plan. An inexact search can stop above a comparison policy, which then stands in."""
    return stations.cheapest([_SEARCHES[search](stations), *stations.comparison_plans().values()])


@dataclass(frozen=True)
class Planned:
    stations: Stations
    ids: Sequence[str | None]
    search: str
    bought: IntArray

    @classmethod
    def by(cls, search: Search, stations: Stations, ids: Sequence[str | None], most_cells: int) -> "Planned":
        too_large = search == "dynamic_programming" and not fits_exact_search(stations, most_cells)
        used = "componentwise" if too_large else search
        return cls(stations, ids, used, optimal_plan(stations, used))

    def warnings(self, subject: str) -> dict[str, str]:
        warnings = {}
        if self.search == "componentwise":
            warnings["exact_search_too_large"] = (
                f"{subject} has {float(state_count(self.stations)):.3g} states a year, too many for the "
                "exact search. Components were optimised one at a time instead, which may miss the "
                "optimum. Fewer years or fewer kinds of component allow the exact search."
            )
        if self.search == "hooke_jeeves":
            warnings["inexact_search"] = (
                f"{subject} was planned by Hooke–Jeeves search, which stops at a local optimum or after "
                f"{most_trials(self.stations):,} trials. The default search is exact."
            )
        likeliest = self.stations.network.event_probabilities(self.stations.covered[None]).max()
        if likeliest > RARE:
            warnings["events_not_rare"] = (
                f"{subject} has an event whose terms add to a probability of {likeliest:.2f} without spares. "
                "The formulas hold for rare events, and overstate this one. Check the rates and times."
            )
        return warnings

    def orders(self, first_year: int, *, price_assumed: bool) -> pd.DataFrame:
        bought = purchases(self.bought)
        station, year, component = np.nonzero(bought)
        quantity = bought[station, year, component]
        return tables.ORDERS.frame(
            {
                "station_id": np.array(self.ids, dtype=object)[station],
                "component": np.array(self.stations.network.names, dtype=object)[component],
                "year": first_year + year,
                "quantity": quantity,
                "purchase_cost": quantity * self.stations.prices[component],
                "price_assumed": price_assumed,
            }
        )

    def costs(self, layout: str | None) -> pd.DataFrame:
        plans = {"optimal": self.bought, **self.stations.comparison_plans()}
        investment = np.column_stack([self.stations.investment(plan) for plan in plans.values()]).ravel()
        curtailment = np.column_stack([self.stations.curtailment(plan) for plan in plans.values()]).ravel()
        return tables.COSTS.frame(
            {
                "station_id": [station for station in self.ids for _ in plans],
                "layout": layout,
                "policy": list(plans) * len(self.ids),
                "investment_cost": investment,
                "curtailment_cost": curtailment,
                "total_cost": investment + curtailment,
                "search": [self.search if policy == "optimal" else None for policy in plans] * len(self.ids),
            }
        )

    def sweep(self, row: int, costs_per_mwh: Sequence[float] | None) -> pd.DataFrame:
        """One station's optimum at each interruption cost."""
        own = self.stations.interruption_cost_per_mwh[row]
        costs = np.unique(own * np.array(SWEEP_FACTORS) if costs_per_mwh is None else costs_per_mwh)
        if not len(costs):
            return tables.SWEEP.frame()
        swept = replace(self.stations.select(np.full(len(costs), row)), interruption_cost_per_mwh=costs)
        bought = optimal_plan(swept, self.search)
        investment, curtailment = swept.investment(bought), swept.curtailment(bought)
        return tables.SWEEP.frame(
            {
                "station_id": self.ids[row],
                "interruption_cost_per_mwh": costs,
                "investment_cost": investment,
                "curtailment_cost": curtailment,
                "total_cost": investment + curtailment,
                "spares_bought": bought[:, -1].sum(axis=1),
                "first_purchases": [self._listed(quantities) for quantities in bought[:, 0]],
            }
        )

    def simulation(self, row: int, runs: int, seed: int) -> Tables:
        """One station's plan under each shelf rule."""
        if not runs:
            return {table.name: table.frame() for table in (tables.SIMULATION, SIMULATION_SUMMARY)}
        station = self.stations.select(slice(row, row + 1))
        simulated = simulate(station, self.bought[row], runs, seed)
        formula = station.curtailment(self.bought[[row]])[0]
        by_rule = zip(SHELF_RULES, simulated.curtailment_cost, strict=True)
        measures = {f"curtailment_cost_{rule}": costs for rule, costs in by_rule}
        summary = summarise(measures, dict.fromkeys(measures, formula))
        rows = tables.SIMULATION.frame(
            {
                "station_id": self.ids[row],
                "shelf_rule": SHELF_RULES,
                "curtailment_cost": summary["mean"].to_numpy(),
                "standard_error": summary["standard_error"].to_numpy(),
                "formula_curtailment_cost": formula,
                "extra_purchase_cost": simulated.extra_purchase_cost.mean(axis=1),
                "runs": runs,
            }
        )
        return {tables.SIMULATION.name: rows, SIMULATION_SUMMARY.name: summary}

    def _listed(self, quantities: IntArray) -> str | None:
        named = zip(quantities, self.stations.network.names, strict=True)
        return ", ".join(f"{quantity} {name}" for quantity, name in named if quantity) or None
