"""The rules that bound a plan, besides each pool's own limits. The search's constraints enforce them."""

from dataclasses import dataclass, replace

import numpy as np

from gridspares.planner.problem.process import Process
from gridspares.planner.problem.supply import Plan
from gridspares.units import FloatArray, IntArray


@dataclass(frozen=True)
class Budget:
    limits: FloatArray
    """By planning year; none is negative."""
    carries_over: bool
    """Whether what a year leaves can be spent later."""

    def counted(self, amounts: FloatArray) -> FloatArray:
        """What each year is judged by: its own amount, or with carry-over the sum so far."""
        return np.cumsum(amounts) if self.carries_over else np.asarray(amounts)

    @property
    def ceilings(self) -> FloatArray:
        return self.counted(self.limits)

    def less(self, outlays: FloatArray) -> "Budget":
        """What others leave of it. With carry-over, a year has no more than they leave in a later one."""
        left = self.counted(self.limits - outlays)
        if self.carries_over:
            left = np.diff(np.maximum(np.minimum.accumulate(left[::-1])[::-1], 0.0), prepend=0.0)
        return Budget(np.maximum(left, 0.0), self.carries_over)

    def overspent(self, outlays: FloatArray) -> np.ndarray:
        """For each year of `outlays`, which may end before the budget does."""
        return self.counted(outlays) > self.ceilings[: len(outlays)] * (1 + 1e-9) + 1e-6

    def allows(self, outlays: FloatArray) -> bool:
        return not self.overspent(outlays).any()


@dataclass(frozen=True)
class Decision:
    """The user's word: so many of a design to order now, or a unit that is neither moved nor renewed."""

    number: int
    design: str | None = None
    depot: str | None = None
    """None for all together."""
    at_least: int = 0
    at_most: int | None = None
    """Both count the units that empty positions order, and are less those that are taken as ordered."""
    asset_id: str | None = None

    def stocks(self, process: Process) -> np.ndarray:
        """By stock, whether its orders count."""
        named = [each.design == self.design and self.depot in (None, each.depot) for each in process.stocks]
        return np.array(named) & (self.asset_id is None)


@dataclass(frozen=True)
class Rules:
    moves: bool = True
    """Whether the moves are the plan's to choose."""
    must_restore_stations: int = 0
    budget: Budget | None = None
    outside_budget: frozenset[int] = frozenset()
    """The pools whose spares the budget does not cover."""
    least_ordered: IntArray | None = None
    """By stock and year, the orders that must stay where a budget meets `must_restore_stations` late."""
    decisions: tuple[Decision, ...] = ()

    def keeps(self, asset_ids: np.ndarray) -> np.ndarray:
        """Of each, whether a decision keeps it as it is."""
        kept = {each.asset_id for each in self.decisions} - {None}
        return np.array(
            [name in kept for name in asset_ids] if kept else np.zeros(len(asset_ids)), dtype=bool
        )

    def movable(self, process: Process) -> np.ndarray:
        """By spare."""
        return self.moves & (process.spares.due_years == 0) & ~self.keeps(process.spares.asset_id)

    def outlays(self, process: Process, plan: Plan) -> FloatArray:
        """By year, the money that the budget must find."""
        return process.outlays(replace(plan, ordered=plan.ordered * self.budgeted(process)[:, None]))

    def budgeted(self, process: Process) -> np.ndarray:
        """By stock."""
        return ~np.isin(process.home_pool, list(self.outside_budget))
