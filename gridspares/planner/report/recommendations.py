"""The plan in brief: one row a pool."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gridspares.engines.engine import Member
from gridspares.planner.problem.from_pools import LinkedPools
from gridspares.planner.problem.positions import first_full_year
from gridspares.planner.problem.settings import FleetAssumptions
from gridspares.planner.report import tables
from gridspares.planner.report.report import Report
from gridspares.planner.report.wording import reason
from gridspares.planner.simulation.measures import FAILURES
from gridspares.planner.simulation.opening import opening
from gridspares.tables.declaration import Row
from gridspares.units import FloatArray

SHARED = 0.05
"""A pool shares if over this share of the claims on its spares, or of its own claims, cross pools."""


def standing(member: Member[FleetAssumptions], surplus: int | None = None) -> Row:
    """The row of a pool in which nothing can fail. By default, none of its spares is needed."""
    pool, settings = member.pool, member.settings
    counts = (
        "units_out_now",
        "replacements_to_order",
        "reorders_to_place",
        "order_now",
        "order_now_without_budget",
    )
    numbers = (
        "shortage_probability",
        "shortage_probability_without_plan",
        "expected_failures",
        "annual_saving",
    )
    row = {
        "units_in_service": len(pool.units),
        "spares_on_hand": pool.spares_on_hand,
        "spares_on_order": pool.spares_on_order,
        "basis": pool.reliability.basis,
        "order_rating_mva": pool.spare_rating_mva if len(pool.units) else None,
        "spare_cost": settings.spare_cost,
        "limited_by_budget": False,
        "risk_year": pool.first_year + min(first_full_year(settings.lead_time_years), settings.years - 1),
        "surplus_spares": len(pool.spares) if surplus is None else surplus,
        "risk_limit": settings.risk_limit,
        "risk_limit_met": None if settings.risk_limit is None else True,
        **dict.fromkeys((*counts, "years_over_limit_before_delivery"), 0),
        **dict.fromkeys((*numbers, "order_cost"), 0.0),
        **dict.fromkeys(("next_order_year", "next_order_quantity")),
    }
    return row | {"reason": "" if len(pool.units) else reason(row)}


def recommendations(report: Report, pools: LinkedPools, by_method: Mapping[str, FloatArray]) -> pd.DataFrame:
    holders, rows = pools.spares["member"].to_numpy(), []
    for pool, member in enumerate(pools.members):
        row = standing(member, int(report.surplus[: len(holders)][holders == pool].sum()))
        row |= {
            f"{name}_spares": None if np.isnan(each[pool]) else int(each[pool])
            for name, each in by_method.items()
        }
        rows.append((pool, _planned(report, pool, row) if len(member.pool.units) else row))
    return report.rows(tables.RECOMMENDATIONS, rows)


def _planned(report: Report, pool: int, row: Row) -> Row:
    result, process, evaluation = report.result, report.result.process, report.result.evaluation
    ordered, year, own = report.ordered[pool], report.risk_years[pool], evaluation.credited_pool == pool
    now, later = (
        np.repeat(np.flatnonzero(own), result.plan.ordered[own, 0]),
        np.flatnonzero(ordered > ordered[0]),
    )
    free = result.unbudgeted or result
    free_ordered = evaluation.by_pool(free.plan.ordered)[pool]
    first = opening(process, result.plan)
    unserved = first.position[first.orders]
    owed = [each.found_no_spare for each in report.reorders if process.units.pool[each.position] == pool]
    row = row | {
        "order_now": len(now),
        "order_cost": process.prices[now].sum(),
        "next_order_year": int(report.years[later[0]]) if len(later) else None,
        "next_order_quantity": int(ordered[later[0]] - ordered[0]) if len(later) else None,
        "order_now_without_budget": int(free_ordered[0]),
        "limited_by_budget": not np.array_equal(result.plan.ordered[own], free.plan.ordered[own]),
        "units_out_now": int((~np.isnan(process.units.out_years[process.units.pool == pool])).sum()),
        "replacements_to_order": sum(owed) + int((process.units.pool[unserved] == pool).sum()),
        "reorders_to_place": len(owed) - sum(owed),
        "risk_year": int(report.years[year]),
        "expected_failures": evaluation.outcome.mean[pool, year, FAILURES],
        "shortage_probability": evaluation.outcome.shortage_probability[pool, year],
        "shortage_probability_without_plan": report.without.shortage_probability[pool, year],
        "annual_saving": report.totals["annual_saving"][pool],
        "risk_limit_met": report.risk_limit_met(pool),
        "years_over_limit_before_delivery": len(report.years_over_limit_before_delivery(pool)),
    }
    ratings = process.of_stocks("rating_mva")[now]
    if len(now):
        row |= {"order_rating_mva": ratings.max(), "spare_cost": process.prices[now].mean()}
    kept = evaluation.claims[own, pool].sum()
    shared = kept < (1 - SHARED) * max(evaluation.claims[own].sum(), evaluation.claims[:, pool].sum())
    moved = result.plan.location != process.spares.stock
    shared |= own[result.plan.location[moved]].any() or own[process.spares.stock[moved]].any()
    return row | {"reason": reason(row, ratings.tolist(), shared=bool(shared))}
