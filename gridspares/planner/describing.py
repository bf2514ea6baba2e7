"""The tables and warnings of a run's plan for one set of linked pools."""

import operator
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain

import numpy as np
import pandas as pd

from gridspares.engines.caveats import NO_UNITS
from gridspares.engines.engine import REPLAYS, SEARCHES, Member
from gridspares.planner.adapter import LinkedPlan, plan_linked
from gridspares.planner.analyses.coverage import coverage
from gridspares.planner.analyses.mobile_options import mobile_options
from gridspares.planner.instructions import decision_rows, own_plans
from gridspares.planner.last_search import searches
from gridspares.planner.problem.from_pools import LinkedPools, Members
from gridspares.planner.problem.settings import FleetAssumptions
from gridspares.planner.problem.supply import MobileUnit
from gridspares.planner.report import actions, alternatives, by_pool, cautions, order_if, plan_tables, tables
from gridspares.planner.report.cautions import Caution
from gridspares.planner.report.choices import choices
from gridspares.planner.report.cross_check import simulated
from gridspares.planner.report.events import event_tables
from gridspares.planner.report.recommendations import recommendations, standing
from gridspares.planner.report.report import Report
from gridspares.planner.report.undecided import (
    about_undecided_outages,
    undecided_outages,
    with_major_failures,
)
from gridspares.planner.threads import side_by_side
from gridspares.tables.declaration import WARNINGS, Tables, stack
from gridspares.tables.instructions import DECISIONS
from gridspares.units import FloatArray
from gridspares.wording import counted, joined


def described(linked: LinkedPlan, *, compared: bool = True) -> Tables:
    """With `compared`, also the simulation, and every alternative to the plan. The steps share the cores."""
    pools, result = linked.pools, linked.result
    report = Report(result, pools.first_year, [each.pool.scope for each in pools.members], linked.reorders)
    _ = report.totals  # once, and not by each thread
    offers = pools.mobile_offers if compared and not result.process.mobile_offers else ()
    steps: list[Callable[[], Tables]] = [
        partial(_figures, report, pools, is_simulated=compared),
        partial(_levels, report),
        partial(_lines, report, pools, offers, ranked=compared),
    ]
    if not compared:
        return stack(step() for step in steps)
    remembered, carried = searches(pools, result)
    steps += [partial(each, report, pools) for each in (_other_plans, _doubts)]
    if not remembered["as_if_new"].all():
        steps.append(lambda: _said(report, cautions.about_settled(report)))
    steps.append(partial(event_tables, report))
    if not carried.issuperset(result.pools):
        days = pools.setting("transport_days").max()
        steps.append(lambda: {tables.SHARING.name: alternatives.sharing(report, days)})
        if pools.setting("sensitivity")[result.pools].any():
            steps.append(partial(alternatives.sensitivity, report, carried))
    results = stack(side_by_side(operator.call, steps)) | {SEARCHES: remembered}
    if (replays := result.evaluator.effort.replays) and replays.used:
        used = {"key": list(replays.used), "figures": list(replays.used.values())}
        results[REPLAYS] = pd.DataFrame(pools.members[result.pools[0]].pool.scope | used)
    return results


def without_units(members: Members) -> Tables:
    scopes = [member.pool.scope for member in members]
    caution = [
        {"origin": "fleet", "code": code, "message": text, "level": "note"} for code, text in NO_UNITS.items()
    ]
    return {
        tables.RECOMMENDATIONS.name: tables.RECOMMENDATIONS.scoped().frame(
            standing(m) | m.pool.scope for m in members
        ),
        WARNINGS.name: WARNINGS.scoped().frame(row | scope for scope in scopes for row in caution),
    }


def _figures(report: Report, pools: LinkedPools, *, is_simulated: bool) -> Tables:
    own = report.result.pools
    runs = int(pools.setting("simulation_runs")[own].max()) * is_simulated
    simulation, said = simulated(report, runs, pools.members[own[0]].settings.seed)
    return {
        **by_pool.pool_tables(report, simulation),
        tables.RECOMMENDATIONS.name: recommendations(report, pools, _stocks_by_method(pools)),
        plan_tables.RENEWALS.name: by_pool.renewals(report),
        **_said(report, said, cautions.about_the_plan(report), _about_the_pools(report, pools)),
    }


def _levels(report: Report) -> Tables:
    return {tables.LEVELS.name: by_pool.levels(report)}


def _lines(report: Report, pools: LinkedPools, offers: tuple[MobileUnit, ...], *, ranked: bool) -> Tables:
    """`offers` are of mobile units that the plan was not free to buy."""
    options = mobile_options(report.result, offers)
    given = {name for member in pools.members for name in member.given}
    return {
        **actions.action_tables(report, options),
        **({tables.CHOICES.name: choices(report, options)} if ranked else {}),
        **_said(report, cautions.about_mobile_options(options, given)),
    }


def _other_plans(report: Report, pools: LinkedPools) -> Tables:
    result = report.result
    covered = coverage(pools.process, result.process, result.plan)
    theirs, left_out = own_plans(pools, result.process)
    decisions, unmet = decision_rows(pools, result)
    return {
        plan_tables.COVERAGE.name: report.table(
            plan_tables.COVERAGE, result.process.units.pool[covered.index], covered.to_dict("list")
        ),
        plan_tables.POLICIES.name: alternatives.policies(
            report, pools.setting("units_per_spare"), _stocks_by_method(pools), theirs
        ),
        DECISIONS.name: decisions,
        tables.OPTIONS.name: by_pool.options(report),
        tables.LESS_NOW.name: alternatives.less_now(report),
        **_said(report, left_out, unmet),
    }


def _doubts(report: Report, pools: LinkedPools) -> Tables:
    fits = [member.pool.reliability for member in pools.members]
    return _said(
        report,
        order_if.about_emergency_supply(report),
        _if_outages_are_major(report, pools),
        order_if.about_planned_removals(report, np.array([each.planned_removal_factor for each in fits])),
        order_if.about_default_prior(report, [each.rte_level_factor for each in fits]),
    )


def _said(report: Report, *said: Iterable[Caution]) -> Tables:
    return {WARNINGS.name: cautions.warnings(report, list(chain(*said)))}


def _if_outages_are_major(report: Report, pools: LinkedPools) -> Iterator[Caution]:
    if len(doubted := undecided_outages(pools)):
        varied = plan_linked([with_major_failures(each, doubted) for each in pools.members])
        yield about_undecided_outages(report, doubted, varied.result, varied.reorders)


def _stocks_by_method(pools: LinkedPools) -> dict[str, FloatArray]:
    return {
        name: np.array([_stock_by(name, member) for member in pools.members], dtype=float)
        for name in ("timing", "sharing")
    }


def _stock_by(method: str, member: Member[FleetAssumptions]) -> float:
    """A published method's stock for the pool now; NaN if it is off."""
    rows = member.results.get("timing_risk" if method == "timing" else "sharing_summary", pd.DataFrame())
    if rows.empty:
        return np.nan
    if method == "sharing":
        return float(rows["spares_by_cost"].astype(float).iloc[0])
    plans = member.results["timing_plans"]
    return float(((plans["plan"] == "economic") & (plans["year"] <= rows["year"].min())).sum())


def _about_the_pools(report: Report, pools: LinkedPools) -> Iterator[Caution]:
    process, holders = report.result.process, pools.spares["member"].to_numpy()
    for index, member in enumerate(pools.members):
        units, spares = member.pool.units, member.pool.spares
        if len(idle := np.flatnonzero(report.surplus[: len(holders)] & (holders == index))):
            designs = joined(sorted(set(process.of_stocks("design")[process.spares.stock[idle]].tolist())))
            message = (
                f"The pool holds {counted(len(idle), 'spare')} more than any year of the horizon calls for, "
                f"of {designs}."
            )
            yield Caution(index, "surplus_spares", "note", message)
        least = units["rating_mva"] * member.settings.fit_rating_share
        if len(small := spares[spares["rating_mva"] < least.max()].sort_values("rating_mva", kind="stable")):
            name, rating = small["asset_id"].iloc[0], small["rating_mva"].iloc[0]
            others = (
                f", and {counted(len(small) - 1, 'other spare')} too small for some" if len(small) > 1 else ""
            )
            message = (
                f"Spare {name} ({rating:g} MVA) is too small for {(least > rating).sum():,} of the pool's "
                f"{counted(len(units), 'unit')}{others}. The plan counts a spare only for the units that it "
                "fits."
            )
            yield Caution(index, "spare_too_small", "note", message)
        terms = (member.settings.years, member.settings.discount_rate)
        if len(units) and terms != (process.horizon.years, process.horizon.discount_rate):
            message = (
                "It shares a depot or a station with pools on other terms, so all were planned over the "
                f"longest horizon and at the highest discount rate: {process.horizon.years} years, at "
                f"{process.horizon.discount_rate:g}."
            )
            yield Caution(index, "sharing_terms_differ", "check", message)
        if (budget := member.settings.budget_per_year) is not None and index == report.result.pools[0]:
            yield from cautions.about_unaffordable(report, budget, member.settings.budget_carries_over)
