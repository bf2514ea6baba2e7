"""The planner's two steps in a run: each set of linked pools, and then the whole fleet within its budget."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from gridspares.model.fiscal import share_left
from gridspares.planner.adapter import (
    LinkedPlan,
    has_budget,
    has_units,
    kept_steady,
    plan_linked,
    split,
)
from gridspares.planner.describing import described, without_units
from gridspares.planner.instructions import all_decisions
from gridspares.planner.order_book import Purse, committed, first_fiscal_year
from gridspares.planner.problem.from_pools import Members
from gridspares.planner.problem.settings import FleetAssumptions
from gridspares.planner.report import plan_tables, tables
from gridspares.planner.report.actions import in_order
from gridspares.planner.report.choices import budget_curve
from gridspares.planner.report.consistency import disagreements
from gridspares.planner.report.event_tables import EVENT_RISK
from gridspares.planner.report.events import fleet_event_risk
from gridspares.planner.report.fleet_wide import with_fleet_totals
from gridspares.planner.report.spending import spending
from gridspares.planner.report.wording import rounded
from gridspares.planner.search.budget import affords, budget_of, within_budget
from gridspares.planner.simulation.opening import opening
from gridspares.planner.threads import side_by_side
from gridspares.tables.declaration import WARNINGS, PoolKey, Row, Tables, stack
from gridspares.tables.instructions import DECISIONS
from gridspares.units import FloatArray
from gridspares.wording import counted


def size_linked(members: Members) -> Tables:
    """Pools with a budget wait for `combine`, which knows what the other classes need."""
    if has_budget(members):
        return {}
    return stack(
        described(kept_steady(plan_linked(each))) if has_units(each) else without_units(each)
        for each in split(members)
    )


def combine(members: Members, results: Tables) -> Tables:
    linked = [[m for m in members if m.link == link] for link in sorted({member.link for member in members})]
    budgeted = [each for family in linked if has_budget(family) for each in split(family)]
    outside = {(m.pool.region, m.pool.name) for m in members if m.settings.budget_per_year is None}
    own = {table.name: results[table.name] for table in tables.TABLES} | {
        WARNINGS.name: WARNINGS.scoped().frame()
    }
    own = {
        name: _in_pool_order(name, rows)
        for name, rows in stack([own, *_within_budget(budgeted, outside)]).items()
    }
    settings = [member.settings for member in members if len(member.pool.units)] or [members[0].settings]
    doubt = pd.DataFrame(
        member.pool.scope
        | {"hazard_log_sd": member.pool.reliability.hazard_log_sd * member.settings.parameter_uncertainty}
        for member in members
    )
    actions, orders = in_order(own[plan_tables.ACTIONS.name]), own[tables.ORDERS.name]
    as_of = max(member.pool.as_of for member in members)
    purse = _purse(members, outside)
    terms = purse.terms if purse else settings[0]
    placed = committed(members[0].pool.logistics.orders, as_of, terms.fiscal_year_start)
    placed = placed[placed["fiscal_year"] >= first_fiscal_year(terms, as_of)]
    longest = ["days_to_restore", "load_at_risk_mw"]
    own |= {
        plan_tables.ACTIONS.name: actions,
        plan_tables.POLICIES.name: with_fleet_totals(own[plan_tables.POLICIES.name]),
        plan_tables.COVERAGE.name: own[plan_tables.COVERAGE.name].sort_values(
            longest, ascending=False, kind="stable"
        ),
        plan_tables.SPENDING.name: spending(
            actions, own[tables.YEARS.name], doubt, as_of, terms.fiscal_year_start, placed
        ),
        DECISIONS.name: all_decisions(members[0].pool.logistics.decisions, own[DECISIONS.name]),
        EVENT_RISK.name: fleet_event_risk(own[EVENT_RISK.name]),
        tables.BUDGET_CURVE.name: budget_curve(own),
        tables.BUDGET_ORDERS.name: orders[
            [key not in outside for key in zip(orders["region"], orders["pool"], strict=True)]
        ],
    }
    found = [*_cautions(settings, own, terms), *(purse.cautions() if purse else ()), *disagreements(own)]
    said = WARNINGS.scoped().frame({"origin": "fleet", **row} for row in found)
    return own | stack([{WARNINGS.name: own[WARNINGS.name]}, {WARNINGS.name: said}])


def _in_pool_order(name: str, rows: pd.DataFrame) -> pd.DataFrame:
    return rows.sort_values(
        "voltage_class" if name in (tables.SHARING.name, tables.LESS_NOW.name) else ["region", "pool"],
        kind="stable",
    )


def _within_budget(sets: Sequence[Members], outside: Collection[PoolKey]) -> list[Tables]:
    plans = held_to_budget(side_by_side(plan_linked, filter(has_units, sets)), outside=outside)
    return [*side_by_side(described, plans), *(without_units(each) for each in sets if not has_units(each))]


def _purse(members: Members, outside: Collection[PoolKey]) -> Purse | None:
    """The least budget that any pool gives is the one for all."""
    given = [member.settings for member in members if member.settings.budget_per_year is not None]
    if not given:
        return None
    terms, as_of = (
        min(given, key=lambda each: each.budget_per_year or 0.0),
        max(m.pool.as_of for m in members),
    )
    return Purse.of(terms, members[0].pool.logistics.orders, as_of, outside)


def held_to_budget(
    plans: Sequence[LinkedPlan], spent: Sequence[FloatArray] = (), outside: Collection[PoolKey] = ()
) -> list[LinkedPlan]:
    """`spent` is what others' plans take of it, by year, and `outside` are the pools that have no budget.

    Each planning year starts in a fiscal year of its own, whose money it has.
    """
    members = [member for each in plans for member in each.pools.members]
    if (purse := _purse(members, outside)) is None:
        return [kept_steady(each) for each in plans]
    terms, covers = purse.terms, purse.terms.budget_covers_reorders
    taken = [np.array([purse.ordered - purse.saved]), *(_owed(each) for each in plans if covers), *spent]
    years = max(each.result.process.horizon.years for each in plans)
    budget = budget_of(terms.budget_per_year or 0.0, terms.budget_carries_over, years, taken)
    share = share_left(max(member.pool.as_of for member in members), terms.fiscal_year_start)
    held = within_budget([each.result for each in plans], budget, covers_reorders=covers, share_left=share)
    new = [replace(each, result=result) for each, result in zip(plans, held, strict=True)]
    kept = [kept_steady(each) for each in new]
    # Each class keeps to what the others' new plans leave, which their old ones may not.
    results = [each.result for each in kept]
    return kept if affords(results, budget, covers_reorders=covers, share_left=share) else new


def _owed(linked: LinkedPlan) -> FloatArray:
    """By year, the price of the reorders that are owed now."""
    process = linked.result.process
    first = opening(process, linked.result.plan)
    owed = np.append(first.stock[first.orders], [each.stock for each in linked.reorders]).astype(np.int64)
    return np.array([process.prices[owed].sum()])


def _cautions(settings: Sequence[FleetAssumptions], own: Tables, terms: FleetAssumptions) -> Iterator[Row]:
    plans, summary = own[tables.RECOMMENDATIONS.name], own[tables.SUMMARY.name]
    budgets = {each.budget_per_year for each in settings if each.budget_per_year is not None}
    limited = plans[plans["limited_by_budget"].astype(bool)]
    if len(limited):
        message = (
            f"A budget of {rounded(min(budgets))} a year holds back the orders of "
            f"{counted(len(limited), 'pool')}."
        )
        yield {
            "code": "budget_limits_orders",
            "level": "check",
            "message": message,
            "money_at_stake": max(summary["budget_cost_pv"].sum(), 0.0),
        }
    if missed := int(limited["risk_limit_met"].eq(False).sum()):
        message = f"Within the budget, the risk limit is missed in {counted(missed, 'pool')}."
        yield {"code": "budget_misses_risk_limit", "level": "act", "message": message}
    if len(budgets) > 1:
        message = (
            "budget_per_year is one sum for all pools, but they give different ones, so the least was used. "
            "Set it once, under [assumptions], and run every region."
        )
        yield {"code": "budgets_differ", "level": "act", "message": message}
    if len({each.fiscal_year_start for each in settings}) > 1:
        message = (
            f'The pools give different fiscal_year_start, so "{terms.fiscal_year_start}" was used for all.'
        )
        yield {"code": "fiscal_years_differ", "level": "check", "message": message}
