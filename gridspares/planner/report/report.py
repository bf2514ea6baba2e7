"""A plan, with what is needed to put it in tables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gridspares.planner.analyses.savings import LineValue, line_values
from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.constraints.risk_limit import RiskLimit
from gridspares.planner.search.evaluator.outcome import Outcome, standard_error
from gridspares.planner.search.first_plan import FirstPlan
from gridspares.planner.search.reorders import Reorder
from gridspares.planner.search.result import Result
from gridspares.planner.simulation.measures import ENERGY, FAILURES, RELOCATIONS, UNIT_YEARS
from gridspares.planner.simulation.opening import free_spares
from gridspares.planner.threads import slow_property
from gridspares.tables.declaration import Row, Table
from gridspares.units import FloatArray, IntArray


@dataclass(frozen=True)
class Report:
    result: Result
    first_year: int
    scopes: Sequence[Mapping[str, str | None]] | None = None
    """By pool, the columns that mark a row as its own. A study has none."""
    reorders: Sequence[Reorder] = ()

    def table(
        self, table: Table, pools: Iterable[int], data: Mapping[str, Any] | Iterable[Row]
    ) -> pd.DataFrame:
        """`pools` says whose each row is."""
        frame = table.frame(data)
        if self.scopes is None:
            return frame
        owners = np.fromiter(pools, dtype=np.int64)
        return frame.assign(
            **{name: np.array([s[name] for s in self.scopes], object)[owners] for name in self.scopes[0]}
        )

    def rows(self, table: Table, rows: Iterable[tuple[int, Row]]) -> pd.DataFrame:
        """From pairs of a pool and a row."""
        pairs = list(rows)
        return self.table(table, (pool for pool, _ in pairs), [row for _, row in pairs])

    @property
    def years(self) -> IntArray:
        return self.first_year + np.arange(self.result.process.horizon.years)

    @slow_property
    def without(self) -> Outcome:
        """Of doing nothing."""
        return self.result.evaluation.of(self.result.process.no_plan())

    @slow_property
    def line_values(self) -> list[LineValue]:
        return line_values(self.result)

    @cached_property
    def ordered(self) -> IntArray:
        """By pool and year."""
        return self.result.evaluation.by_pool(self.result.plan.ordered)

    @cached_property
    def capital(self) -> FloatArray:
        return self.result.evaluation.capital_costs(self.result.plan)

    @cached_property
    def failures_by_kind(self) -> FloatArray:
        """In the coming year."""
        return self._by_kind(self.result.process.failure_probabilities(1.0))

    @cached_property
    def struck_by_kind(self) -> FloatArray:
        """The units that events take in a year."""
        return self._by_kind(self.result.process.struck_per_year)

    @cached_property
    def positions_by_kind(self) -> FloatArray:
        return self._by_kind(None)

    def _by_kind(self, by_position: FloatArray | None) -> FloatArray:
        return np.bincount(self.result.process.kind, by_position).astype(float)

    @cached_property
    def risk_years(self) -> IntArray:
        """By pool: the first full year after an order placed now arrives, or else the last year."""
        return np.minimum(self.result.evaluator.first_full_years, len(self.years) - 1)

    def risk(self, outcome: Outcome) -> float:
        """Of all the pools together, each in its risk year, and weighed by its failures under the plan."""
        at = (np.arange(len(self.risk_years)), self.risk_years)
        failures = self.result.evaluation.outcome.mean[..., FAILURES][at]
        return min(float(outcome.shortage_probability[at] @ failures / (failures.sum() or 1.0)), 1.0)

    def free_spares(self, plan: Plan | None = None) -> IntArray:
        """By pool, in the stocks credited to it: under the plan, or under another."""
        process, plan = self.result.process, plan or self.result.plan
        held = np.bincount(plan.location[free_spares(process, plan)], minlength=len(process.stocks))
        return self.result.evaluation.by_pool(held)

    @slow_property
    def totals(self) -> dict[str, FloatArray]:
        """The numbers of `fleet_summary`, by pool."""
        result, horizon = self.result, self.result.process.horizon
        outcome, capital = result.evaluation.outcome, self.capital @ horizon.discounts()
        doubt, failures = np.zeros(len(capital)), outcome.mean[..., FAILURES].sum(axis=1)
        if result.process.by_ageing("hazard_log_sd").any():
            for segment, spares in zip(result.first.segments, result.first.spares, strict=True):
                doubt += segment.cost_of_doubt(spares) * segment.pool_shares
        return {
            "unit_years_out": outcome.mean[..., UNIT_YEARS].sum(axis=1),
            "unserved_mwh": outcome.mean[..., ENERGY].sum(axis=1),
            "interruption_cost_pv": outcome.interruption_cost_pv,
            "response_cost_pv": outcome.response_cost_pv,
            "relocations": outcome.mean[..., RELOCATIONS].sum(axis=1),
            "capital_cost_pv": capital,
            "total_cost_pv": outcome.cost_pv + capital,
            "total_cost_pv_without_plan": self.without.cost_pv,
            "annual_saving": horizon.levelled(1.0) * (self.without.cost_pv - outcome.cost_pv - capital),
            "expected_failures": failures,
            "reorder_cost_pv": result.evaluation.reorder_costs @ horizon.discounts(mid_year=True),
            "standard_error_pv": standard_error(
                outcome.by_batch.sum(axis=2) - outcome.by_batch[0].sum(axis=1)
            ),
            "doubt_cost_pv": doubt,
            "budget_cost_pv": outcome.cost_pv + capital - _totals_by_pool(result.unbudgeted or result),
            "restoration_cost_pv": result.restoration_cost_pv * capital / (capital.sum() or 1.0),
        }

    @cached_property
    def _risk_limit(self) -> RiskLimit:
        return RiskLimit(self.result.evaluator, self.result.rules)

    def risk_limit_met(self, pool: int, outcome: Outcome | None = None) -> bool | None:
        """Under the plan, or in the outcome of another."""
        excess = self._risk_limit.excess((outcome or self.result.evaluation.outcome).shortage_probability)
        return None if np.isinf(self._risk_limit.limits[pool]) else not excess[pool].any()

    def years_over_limit_before_delivery(self, pool: int) -> IntArray:
        reached = self.result.evaluator.first_full_years[pool]
        early = self.result.evaluation.outcome.shortage_probability[pool, :reached]
        return self.years[np.flatnonzero(early > self._risk_limit.limits[pool])]

    @cached_property
    def surplus(self) -> np.ndarray:
        """By spare: whether it serves nothing, or is beyond the most that any year calls for.

        None is, if the plan buys for any position that it could serve.
        """
        result, process, plan = self.result, self.result.process, self.result.plan
        free, first = np.zeros(len(process.spares), dtype=bool), result.first
        if not np.array_equal(first.plan.location, plan.location):
            first = FirstPlan.of(result.evaluator, plan)
        free[free_spares(process, plan)] = True
        surplus = free & ~process.serving[plan.location]
        parts = result.evaluator.parts
        holdings = [
            (free & (plan.location == stock), stock, most)
            for part in parts
            for stock, most in part.most_worth_holding(plan)
        ]
        holdings += [
            (free & (first.segment_of == index), s.stock, s.most_worth_holding)
            for index, (s, part) in enumerate(zip(first.segments, first.parts, strict=True))
            if parts[part] in result.evaluator.unsolved
        ]
        for held, stock, most in holdings:
            if not plan.ordered[stock].any() and result.rules.must_restore_stations == 0:
                spares = np.flatnonzero(held)  # the last to arrive are the ones not needed
                surplus[spares[np.argsort(process.spares.due_years[spares], kind="stable")][most:]] = True
        bought_for = process.serves @ (plan.ordered[:, -1] > 0)
        return (
            surplus & (plan.location == process.spares.stock) & ~(bought_for @ process.serves)[plan.location]
        )


def _totals_by_pool(result: Result) -> FloatArray:
    evaluation = result.evaluation
    return (
        evaluation.outcome.cost_pv
        + evaluation.capital_costs(result.plan) @ result.process.horizon.discounts()
    )
