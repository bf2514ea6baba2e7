"""The planner in a run: each pool's recommendation, then the whole fleet's budget."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from gridspares.engines.caveats import NO_UNITS, warning_rows
from gridspares.engines.engine import Member
from gridspares.engines.fleet import tables
from gridspares.engines.fleet.budget import Options, budget_curve, plans_within
from gridspares.engines.fleet.results import Assessment, order_columns
from gridspares.engines.fleet.search import most_worth_holding
from gridspares.engines.fleet.settings import FleetAssumptions, process_of
from gridspares.engines.fleet.wording import counted, reason, rounded
from gridspares.engines.pool import Pool
from gridspares.tables.declaration import Tables
from gridspares.units import IntArray

Row = dict[str, Any]


def size_pool(pool: Pool, settings: FleetAssumptions) -> Tables:
    row = _standing(pool, settings)
    if pool.units.empty:
        results: Tables = {}
        warnings = dict(NO_UNITS)
    else:
        assessment = Assessment.of(process_of(pool, settings), None, pool.first_year)
        results, warnings = assessment.report(settings.simulation_runs, settings.seed)
        labels = (pool.units[name].to_numpy() for name in ("asset_id", "station_id", "rating_mva"))
        results |= {
            "fleet_levels": assessment.levels(),
            "fleet_sensitivity": assessment.sensitivity()
            if settings.sensitivity
            else tables.SENSITIVITY.frame(),
            "fleet_units": assessment.units(*labels),
            "fleet_options": assessment.options(),
        }
        row |= _planned(assessment)
        warnings |= _spare_warnings(pool, row["surplus_spares"])
    recommendation = tables.RECOMMENDATIONS.frame([row | {"reason": reason(row)}])
    return {"recommendations": recommendation, **results, **warning_rows("fleet", warnings)}


def _standing(pool: Pool, settings: FleetAssumptions) -> Row:
    """The recommendation for a pool in which nothing can fail."""
    return {
        "units_in_service": len(pool.units),
        "spares_on_hand": pool.spares_on_hand,
        "spares_on_order": pool.spares_on_order,
        "basis": pool.reliability.basis,
        "order_rating_mva": pool.spare_rating_mva if len(pool.units) else None,
        "spare_cost": settings.spare_cost,
        "limited_by_budget": False,
        "risk_year": pool.first_year + min(settings.terms().first_full_year, settings.years - 1),
        "surplus_spares": len(pool.spares),
        "risk_limit": settings.risk_limit,
        "risk_limit_met": None if settings.risk_limit is None else True,
        **dict.fromkeys(("units_out_now", "replacements_to_order", "order_now_without_budget"), 0),
        **dict.fromkeys(("shortage_probability", "shortage_probability_without_plan"), 0.0),
        **dict.fromkeys(("expected_failures", "annual_saving"), 0.0),
        "years_over_limit_before_delivery": 0,
        **_orders(np.zeros(1, dtype=np.int64), pool.first_year, settings.spare_cost),
    }


def _planned(assessment: Assessment) -> Row:
    process, plan = assessment.process, assessment.plan
    year = min(process.terms.first_full_year, process.terms.years - 1)
    surplus = 0 if plan.ordered.any() else max(process.free_spares - most_worth_holding(plan.outlook), 0)
    return {
        **_orders(plan.ordered, assessment.first_year, process.spare_cost),
        "order_now_without_budget": int(plan.ordered[0]),
        "units_out_now": len(process.units.empty),
        "replacements_to_order": process.replacements,
        "expected_failures": plan.expected_failures[year],
        "shortage_probability": plan.shortage_probability[year],
        "shortage_probability_without_plan": assessment.without.shortage_probability[year],
        "annual_saving": assessment.totals["annual_saving"],
        "surplus_spares": surplus,
        "risk_limit_met": assessment.risk_limit_met,
        "years_over_limit_before_delivery": len(assessment.years_over_limit_before_delivery),
    }


def _orders(ordered: IntArray, first_year: int, price: float) -> Row:
    later = np.flatnonzero(ordered > ordered[0])
    return {
        "order_now": int(ordered[0]),
        "order_cost": price * float(ordered[0]),
        "next_order_year": first_year + int(later[0]) if len(later) else None,
        "next_order_quantity": int(ordered[later[0]] - ordered[0]) if len(later) else None,
    }


def _spare_warnings(pool: Pool, surplus: int) -> dict[str, str]:
    warnings, ratings = {}, pool.units["rating_mva"]
    small = pool.spares[pool.spares["rating_mva"] < ratings.max()].sort_values("rating_mva", kind="stable")
    if len(small):
        name, rating = small["asset_id"].iloc[0], small["rating_mva"].iloc[0]
        others = (
            f", and {counted(len(small) - 1, 'other spare')} too small for some" if len(small) > 1 else ""
        )
        warnings["spare_too_small"] = (
            f"Spare {name} ({rating:g} MVA) is too small for {(ratings > rating).sum():,} of the pool's "
            f"{counted(len(ratings), 'unit')}, which go up to {ratings.max():g} MVA{others}. The plan takes "
            "any spare to fit any unit: if that will not do, give the larger units a pool of their own."
        )
    if surplus:
        warnings["surplus_spares"] = (
            f"The pool holds {counted(surplus, 'spare')} more than any year of the horizon calls for."
        )
    return warnings


def combine(members: Sequence[Member[FleetAssumptions]], results: Tables) -> Tables:
    """Sets the published methods' answers beside each recommendation, and holds the orders to the budget."""
    members = sorted(members, key=lambda member: (member.pool.region, member.pool.name))
    timing, sharing = _timing_spares(results), _sharing_spares(results)
    rows, options = [], {}
    for index, member in enumerate(members):
        pool, key = member.pool, (member.pool.region, member.pool.name)
        row = member.results["recommendations"].iloc[0].to_dict() | _scope(pool)
        rows.append(row | {"timing_spares": timing.get(key), "sharing_spares": sharing.get(key)})
        if len(stored := member.results.get("fleet_options", pd.DataFrame())):
            options[index] = Options.read(stored, row, _scope(pool))

    budgets = {i: limit for i in options if (limit := members[i].settings.budget_per_year) is not None}
    orders, warnings = [], {}
    if budgets:
        budget = min(budgets.values())
        plans = plans_within(budget, [options[index] for index in budgets])
        for index, ordered in zip(budgets, plans, strict=True):
            pool = members[index].pool
            columns = order_columns(ordered, pool.first_year, options[index].price)
            orders.append(pd.DataFrame(columns).assign(**_scope(pool)))
            if not np.array_equal(ordered, options[index].best):
                rows[index] = _within_budget(rows[index], members[index], options[index], ordered)
        warnings = _budget_warnings(rows, budget, differ=len(set(budgets.values())) > 1)
    recommendations, budget_orders = tables.RECOMMENDATIONS.scoped(), tables.BUDGET_ORDERS.scoped()
    return {
        "recommendations": recommendations.conform(recommendations.frame(rows)),
        "fleet_budget_curve": budget_curve(list(options.values())),
        "fleet_budget_orders": pd.concat(orders, ignore_index=True) if orders else budget_orders.frame(),
        **warning_rows("fleet", warnings),
    }


def _scope(pool: Pool) -> Row:
    return {"region": pool.region, "pool": pool.name, "voltage_class": pool.voltage_class or None}


def _within_budget(row: Row, member: Member[FleetAssumptions], options: Options, ordered: IntArray) -> Row:
    risk, limit = options.risk(ordered), member.settings.risk_limit
    saving = options.total_cost_pv(np.zeros_like(ordered)) - options.total_cost_pv(ordered)
    row = row | _orders(ordered, member.pool.first_year, options.price)
    row |= {
        "limited_by_budget": True,
        "annual_saving": member.settings.terms().levelled(saving),
        "risk_limit_met": None if limit is None else bool((risk <= limit).all()),
    }
    if member.settings.terms().first_full_year < len(ordered):
        row["shortage_probability"] = risk[0]
    return row | {"reason": reason(row)}


def _budget_warnings(rows: list[Row], budget: float, *, differ: bool) -> dict[str, str]:
    warnings, limited = {}, [row for row in rows if row["limited_by_budget"]]
    if limited:
        warnings["budget_limits_orders"] = (
            f"A budget of {rounded(budget)} a year holds back {counted(len(limited), 'pool')}. "
            "recommendations and fleet_budget_orders keep to it; the other fleet tables ignore it."
        )
    if missed := sum(row["risk_limit_met"] is False for row in limited):
        warnings["budget_misses_risk_limit"] = (
            f"Within the budget, the risk limit is missed in {counted(missed, 'pool')}."
        )
    if differ:
        warnings["budgets_differ"] = (
            "budget_per_year is one sum for all pools, but they give different ones, so the least was used. "
            "Set it once, under [assumptions], and run every region."
        )
    return warnings


def _timing_spares(results: Tables) -> dict[tuple[str, str], int]:
    """A pool whose economic plan holds nothing has no rows in `timing_plans`, but it has risks."""
    risks, plans = results.get("timing_risk"), results.get("timing_plans")
    if risks is None or risks.empty:
        return {}
    first_years = risks.groupby(["region", "pool"])["year"].min().to_dict()
    spares = dict.fromkeys(first_years, 0)
    if plans is not None and len(plans):
        for region, pool, year in plans.loc[
            plans["plan"] == "economic", ["region", "pool", "year"]
        ].to_numpy():
            spares[region, pool] += int(year <= first_years[region, pool])
    return spares


def _sharing_spares(results: Tables) -> dict[tuple[str, str], int]:
    summary = results.get("sharing_summary")
    if summary is None or summary.empty:
        return {}
    own = summary.dropna(subset=["pool", "spares_by_cost"])
    return own.set_index(["region", "pool"])["spares_by_cost"].to_dict()
