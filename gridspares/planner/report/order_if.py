"""Warnings about an assumption that is in doubt, each with what the order would be under the other."""

from collections.abc import Iterator, Sequence

import numpy as np

from gridspares.planner.analyses.sensitivity import (
    most_needed_mw,
    planned_for,
    with_hazard,
    with_stations,
)
from gridspares.planner.problem.process import Process
from gridspares.planner.problem.station_loss import peak_load_at_risk
from gridspares.planner.report.cautions import MATERIAL, Caution
from gridspares.planner.report.report import Report
from gridspares.planner.report.wording import rounded
from gridspares.units import FloatArray
from gridspares.wording import counted

USUAL_EMERGENCY_MW = 30


class _OrderIf:
    """The order now in each pool, were the process another."""

    def __init__(self, report: Report, varied: Process) -> None:
        result, variant = report.result, planned_for(report.result, varied)
        now = np.column_stack([variant.plan.ordered[:, 0], result.plan.ordered[:, 0]])
        self._orders, self._costs = (
            result.evaluation.by_pool(now),
            result.evaluation.by_pool(now * varied.prices[:, None]),
        )
        self.at_stake = np.abs(variant.total_cost_pv - report.totals["total_cost_pv"])
        """By pool, the change in total cost."""
        self.rise = variant.total_cost_pv / np.maximum(report.totals["total_cost_pv"], 1e-9) - 1

    def changes(self, pool: int) -> bool:
        return bool(self._costs[pool, 0] != self._costs[pool, 1])

    def words(self, pool: int) -> str:
        (then, now), cost = self._orders[pool], self._costs[pool, 0]
        if not self.changes(pool):
            return f"the order now would stay at {counted(now, 'spare')}"
        return f"the order now would be {counted(then, 'spare')} for {rounded(cost)}, against {now:,}"


def about_emergency_supply(report: Report) -> Iterator[Caution]:
    process, stations, units = (
        report.result.process,
        report.result.process.stations,
        report.result.process.units,
    )
    offered = np.where(np.isinf(stations.emergency_years), 0.0, stations.emergency_mw)
    most = np.minimum(most_needed_mw(process), offered)
    if most.max() <= USUAL_EMERGENCY_MW:
        return
    order = _OrderIf(
        report, with_stations(process, emergency_mw=np.minimum(stations.emergency_mw, USUAL_EMERGENCY_MW))
    )
    one_out = np.minimum(peak_load_at_risk(process), offered[units.station])
    for pool in report.result.pools:
        own = np.unique(units.station[units.pool == pool])
        leaning = own[most[own] > USUAL_EMERGENCY_MW]
        matters = (
            order.changes(pool)
            or order.rise[pool] > MATERIAL
            or one_out[units.pool == pool].max() > USUAL_EMERGENCY_MW
        )
        if len(leaning) and matters:
            worst = leaning[most[leaning].argmax()]
            message = (
                f"The plan counts on over {USUAL_EMERGENCY_MW} MW of emergency supply at "
                f"{counted(len(leaning), 'station')}, and up to {most[worst]:,.0f} MW at "
                f"{stations.station_id[worst]}. With emergency_mw = {USUAL_EMERGENCY_MW}, "
                f"{order.words(pool)}. Set emergency_mw to what you could really connect."
            )
            level = "act" if order.changes(pool) and np.isinf(offered[leaning]).any() else "check"
            yield Caution(pool, "large_emergency_supply", level, message, order.at_stake[pool])


def about_default_prior(report: Report, factors: Sequence[float | None]) -> Iterator[Caution]:
    """`factors` are by pool: its hazard at RTE's level over the plan's, if it rests on the default prior."""
    doubted = {pool: factor for pool in report.result.pools if (factor := factors[pool])}
    if doubted:
        order = _OrderIf(report, with_hazard(report.result.process, np.array([f or 1.0 for f in factors])))
        for pool, factor in doubted.items():
            message = (
                f"Failures are assumed at the level of CIGRE's surveys. At RTE's, there would be "
                f"{factor:.2g} times as many, and {order.words(pool)}. Give your count of past failures "
                "under [history]."
            )
            level = "check" if factor > 1 or order.changes(pool) else "note"
            yield Caution(pool, "order_at_rte_level", level, message, order.at_stake[pool])


def about_planned_removals(report: Report, factors: FloatArray) -> Iterator[Caution]:
    """`factors` are by pool: how far its hazard would rise if planned removals were failures."""
    doubted = [pool for pool in report.result.pools if factors[pool] > 1]
    if doubted:
        order = _OrderIf(report, with_hazard(report.result.process, factors))
        for pool in doubted:
            message = (
                f"If the planned removals were failures, there would be {rounded(factors[pool])} times as "
                f"many, and {order.words(pool)}. Give units that were taken out because they were failing "
                "the reason condition."
            )
            level = "act" if order.changes(pool) else "note"
            yield Caution(pool, "order_if_removals_failed", level, message, order.at_stake[pool])
