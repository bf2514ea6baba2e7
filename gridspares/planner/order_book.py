"""What the order book tells the planner: the failures that are open, the last list, and the money spent."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from gridspares.engines.engine import NOT_REORDERED
from gridspares.model.fiscal import fiscal_year
from gridspares.planner.problem.from_pools import LinkedPools
from gridspares.planner.problem.settings import FleetAssumptions
from gridspares.planner.search.reorders import Failure, Reorder
from gridspares.planner.simulation.opening import opening
from gridspares.tables.declaration import PoolKey
from gridspares.wording import figure


def open_failures(pools: LinkedPools) -> list[Failure]:
    """The latest first."""
    rows = pools.logistics.recent_failures
    rows = rows[rows["state"] == "open"].iloc[::-1]
    if rows.empty:
        return []
    rows = rows[rows["failed_date"] <= pd.Timestamp(max(each.pool.as_of for each in pools.members))]
    places = pd.Series(np.arange(len(pools.units)), pools.units["asset_id"]).to_dict()
    found = zip(rows["asset_id"], rows["position_id"].fillna(rows["asset_id"]), strict=True)
    return [Failure(failed, places[position]) for failed, position in found if position in places]


def as_listed(pools: LinkedPools, listed: pd.DataFrame | None) -> tuple[list[Reorder], list[Failure]]:
    """The reorders that some rows of `actions` still owe, and the open failures that they did not weigh."""
    failures, process = open_failures(pools), pools.process
    if listed is None or not failures:
        return [], failures
    stocks = {(stock.design, stock.depot): index for index, stock in enumerate(process.stocks)}
    reorders = []
    for row in listed[listed["action"].isin(["reorder", NOT_REORDERED])].itertuples():
        failure = next((each for each in failures if each.asset_id == row.asset_id), None)
        if failure and row.action == NOT_REORDERED:
            failures.remove(failure)
        elif failure and (stock := stocks.get((row.design, row.depot))) is not None:
            failures.remove(failure)
            reorders.append((failure, stock))
    first = opening(process, process.no_plan())
    unserved = set(first.position[first.orders])
    return [Reorder(f.position, stock, f.position in unserved, f.asset_id) for f, stock in reorders], failures


def committed(orders: pd.DataFrame, as_of: date, fiscal_year_start: str) -> pd.DataFrame:
    """The orders that the plan's money has paid for, each with its `fiscal_year`."""
    own = (orders["purpose"] == "stock") | (orders["action"] == "renew")
    rows = orders[own & (orders["state"] != "cancelled")]
    rows = rows[pd.to_datetime(rows["ordered_date"]) <= pd.Timestamp(as_of)]
    years = [fiscal_year(day.date(), fiscal_year_start) for day in rows["ordered_date"]]
    return rows.assign(fiscal_year=np.array(years, dtype=np.int64))


def first_fiscal_year(terms: FleetAssumptions, as_of: date) -> int:
    """The first whose orders still bear on the budget."""
    saves_since = terms.budget_start if terms.budget_carries_over else None
    return fiscal_year(min(saves_since or as_of, as_of), terms.fiscal_year_start)


@dataclass(frozen=True)
class Purse:
    """The budget as it stands in this fiscal year."""

    terms: FleetAssumptions
    year: int
    saved: float
    """What earlier years left; negative if they were overspent."""
    ordered: float

    @classmethod
    def of(
        cls, terms: FleetAssumptions, orders: pd.DataFrame, as_of: date, outside: Collection[PoolKey]
    ) -> "Purse":
        """`outside` are the pools that have no budget."""
        rows = committed(orders, as_of, terms.fiscal_year_start)
        inside = np.array(
            [key not in outside for key in zip(rows["region"], rows["pool"], strict=True)], bool
        )
        rows = rows[inside & ((rows["action"] != "reorder") | terms.budget_covers_reorders)]
        first, year = first_fiscal_year(terms, as_of), fiscal_year(as_of, terms.fiscal_year_start)
        earlier = rows.loc[rows["fiscal_year"].between(first, year - 1), "price"].sum()
        saved = (year - first) * (terms.budget_per_year or 0.0) - earlier
        return cls(terms, year, float(saved), float(rows.loc[rows["fiscal_year"] == year, "price"].sum()))

    @property
    def left(self) -> float:
        return (self.terms.budget_per_year or 0.0) + self.saved - self.ordered

    def cautions(self) -> Iterator[dict[str, str]]:
        if self.ordered or self.saved:
            saved = f", with {figure(self.saved)} carried over" if self.saved else ""
            left = f"{figure(self.left)} is left" if self.left >= 0 else f"it is over by {figure(-self.left)}"
            message = (
                f"The budget for fiscal year {self.year} is {figure(self.terms.budget_per_year or 0.0)}"
                f"{saved}. Orders have taken {figure(self.ordered)}, so {left}."
            )
            yield {"code": "budget_left", "level": "note" if self.left >= 0 else "check", "message": message}
        if self.terms.budget_carries_over and self.terms.budget_start is None:
            message = (
                "budget_carries_over is set with no budget_start, so no earlier year's savings are counted, "
                "and a purchase that must be saved up for stays next year's for ever. Set budget_start to "
                "the day from which the budget has been saved."
            )
            yield {"code": "no_budget_start", "level": "act", "message": message}
