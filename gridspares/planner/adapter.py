"""The planner in a run: one plan for each set of linked pools, and its tables."""

import json
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import DisjointSet

from gridspares.engines.caveats import NO_UNITS
from gridspares.engines.engine import REPLAYS, SEARCHES, Member
from gridspares.planner.analyses.coverage import coverage
from gridspares.planner.analyses.mobile_options import mobile_options
from gridspares.planner.instructions import decision_rows, decisions_of, own_plans
from gridspares.planner.last_search import last_states, searches
from gridspares.planner.order_book import as_listed
from gridspares.planner.problem.from_pools import LinkedPools, Members
from gridspares.planner.problem.process import Process
from gridspares.planner.problem.rules import Rules
from gridspares.planner.problem.settings import FleetAssumptions
from gridspares.planner.problem.supply import Plan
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
from gridspares.planner.search.evaluator.parts import DECIDE, Effort
from gridspares.planner.search.planning import as_ordered, plan_fleet, with_second_start
from gridspares.planner.search.renewals import RenewalTerms
from gridspares.planner.search.reorders import Reorder, explained, with_on_order
from gridspares.planner.search.result import Result
from gridspares.planner.search.steadiness import steadied
from gridspares.planner.search.unchanged import LastPlan
from gridspares.planner.simulation.replays import Replays
from gridspares.planner.threads import side_by_side
from gridspares.tables.declaration import WARNINGS, Tables, stack
from gridspares.tables.instructions import DECISIONS
from gridspares.wording import counted, joined


@dataclass(frozen=True)
class LinkedPlan:
    pools: LinkedPools
    result: Result
    reorders: list[Reorder]


def size_linked(members: Members) -> Tables:
    """Pools with a budget wait for `combine`, which knows what the other classes need."""
    if has_budget(members):
        return {}
    return stack(
        described(kept_steady(plan_linked(each))) if has_units(each) else without_units(each)
        for each in split(members)
    )


def has_budget(members: Members) -> bool:
    return any(member.settings.budget_per_year is not None for member in members)


def has_units(members: Members) -> bool:
    return any(len(member.pool.units) for member in members)


def split(members: Members) -> list[Members]:
    """Pools on another horizon or discount rate are planned apart, unless a depot, a station or a
    decision joins them."""
    members = sorted(members, key=lambda member: (member.pool.region, member.pool.name))
    depots, links = members[0].pool.logistics.depots, DisjointSet(range(len(members)))
    logistics = members[0].pool.logistics
    of_all_depots = logistics.decisions.query("in_force == True and depot.isna()")["design"]
    designs = logistics.designs[logistics.designs["design"].isin(of_all_depots)]
    decided = dict(zip(designs["design"], map(json.loads, designs["fits"]), strict=True))
    owners: dict[object, int] = {}
    for index, member in enumerate(members):
        pool, terms = member.pool, (member.settings.years, member.settings.discount_rate)
        serving = depots.loc[depots["serves_region"] == pool.region, "depot"] if len(pool.units) else ()
        shared: list[object] = [terms, *(("station", each) for each in set(pool.units["station_id"]))]
        shared += [("depot", each) for each in {*serving, *pool.spares["depot"]}]
        shared += [
            ("decision", design)
            for design, fits in decided.items()
            if pool.units["fit_group"].isin(fits).any()
        ]
        for each in shared:
            links.merge(index, owners.setdefault(each, index))
    return [[members[index] for index in sorted(subset)] for subset in links.subsets()]


def plan_linked(members: Members, *, keeps_reorders: bool = True) -> LinkedPlan:
    """A failure is weighed once: its reorder, or the lack of one, stands while the last plan does."""
    pools = LinkedPools(members)
    outside = frozenset(np.flatnonzero(np.isnan(pools.setting("budget_per_year"))).tolist())
    rules = Rules(
        must_restore_stations=int(pools.setting("must_restore_stations").max()), outside_budget=outside
    )
    terms = RenewalTerms(
        pools.setting("failure_cost"),
        pools.setting("plan_renewals") > 0,
        pools.setting("planned_retirement_age_years", unset=np.inf),
        pools.setting("renewals_per_year", unset=np.inf),
    )
    earlier = (member.results[REPLAYS] for member in members if REPLAYS in member.results)
    replays = Replays({key: each for rows in earlier for key, each in rows[["key", "figures"]].to_numpy()})
    owed, failures = as_listed(pools, pools.last_list if keeps_reorders else None)
    process = with_on_order(pools.process, [each.stock for each in owed])
    rules = replace(rules, decisions=decisions_of(pools, owed))
    effort, last = Effort(replays=replays), None
    # A budget and must_restore_stations are priced against the plan without them, which is not kept.
    if not (has_budget(members) or rules.must_restore_stations) and (plan := _last_plan(pools, process)):
        last = LastPlan(plan, last_states(pools, process.units.pool[[each.position for each in failures]]))
    first = _to_find_reorders(effort, rules, terms) if failures else effort
    result = plan_fleet(process, process.no_plan(), rules, first, terms, last)
    more = explained(result.process, result.plan, failures)
    if failures:
        result = as_ordered(result, more, replace(rules, decisions=decisions_of(pools, owed + more)), effort)
    return LinkedPlan(pools, with_second_start(result), owed + more)


def _to_find_reorders(effort: Effort, rules: Rules, terms: RenewalTerms) -> Effort:
    """That search's figures are not published, unless it also chooses renewals or prices restoration."""
    is_read = terms.planned.any() or rules.must_restore_stations
    return replace(effort, finest=effort.finest if is_read else DECIDE, prunes_forecasts=False)


def _last_plan(pools: LinkedPools, process: Process) -> Plan | None:
    return None if pools.last_list is None else pools.plan_of(pools.last_list, process)


def kept_steady(linked: LinkedPlan) -> LinkedPlan:
    last = _last_plan(linked.pools, linked.result.process)
    return linked if last is None else replace(linked, result=steadied(linked.result, last))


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


def described(linked: LinkedPlan, *, compared: bool = True) -> Tables:
    """With `compared`, also the simulation, and every alternative to the plan."""
    pools, result = linked.pools, linked.result
    report = Report(result, pools.first_year, [each.pool.scope for each in pools.members], linked.reorders)
    if not compared:
        return _the_plan(report, pools, compared=False)
    _ = report.totals  # once, and not by each of the threads that share the cores below
    remembered, carried = searches(pools, result)
    work: list[Callable[[], Tables]] = [
        lambda: _the_plan(report, pools, compared=True),
        lambda: event_tables(report),
    ]
    if not carried.issuperset(result.pools):
        days = pools.setting("transport_days").max()
        work.append(lambda: {tables.SHARING.name: alternatives.sharing(report, days)})
        if pools.setting("sensitivity")[result.pools].any():
            work.append(lambda: alternatives.sensitivity(report, carried))
    results = {name: rows for each in side_by_side(operator.call, work) for name, rows in each.items()}
    results[SEARCHES] = remembered
    if not remembered["as_if_new"].all():
        note = cautions.warnings(report, list(cautions.about_settled(report)))
        results |= stack({WARNINGS.name: rows} for rows in (results[WARNINGS.name], note))
    if (replays := result.evaluator.effort.replays) and replays.used:
        used = {"key": list(replays.used), "figures": list(replays.used.values())}
        results[REPLAYS] = pd.DataFrame(pools.members[result.pools[0]].pool.scope | used)
    return results


def _the_plan(report: Report, pools: LinkedPools, *, compared: bool) -> Tables:
    result, members = report.result, pools.members
    runs = int(pools.setting("simulation_runs")[result.pools].max()) * compared
    simulation, said = simulated(report, runs, members[result.pools[0]].settings.seed)
    options = mobile_options(
        result, pools.mobile_offers if compared and not result.process.mobile_offers else ()
    )
    by_method = {
        name: np.array([_stock_by(name, m) for m in members], dtype=float) for name in ("timing", "sharing")
    }
    results = by_pool.pool_tables(report, simulation) | actions.action_tables(report, options)
    results |= {
        tables.RECOMMENDATIONS.name: recommendations(report, pools, by_method),
        tables.LEVELS.name: by_pool.levels(report),
        plan_tables.RENEWALS.name: by_pool.renewals(report),
    }
    said += [*cautions.about_the_plan(report), *_about_the_pools(report, pools)]
    if compared:
        covered = coverage(pools.process, result.process, result.plan)
        results[plan_tables.COVERAGE.name] = report.table(
            plan_tables.COVERAGE, result.process.units.pool[covered.index], covered.to_dict("list")
        )
        theirs, left_out = own_plans(pools, result.process)
        results[plan_tables.POLICIES.name] = alternatives.policies(
            report, pools.setting("units_per_spare"), by_method, theirs
        )
        results[DECISIONS.name], unmet = decision_rows(pools, result)
        said += [*left_out, *unmet]
        results |= {
            tables.OPTIONS.name: by_pool.options(report),
            tables.CHOICES.name: choices(report, options),
            tables.LESS_NOW.name: alternatives.less_now(report),
        }
        said += cautions.about_mobile_options(options, {name for m in members for name in m.given})
        said += order_if.about_emergency_supply(report)
        said += _if_outages_are_major(report, pools)
        said += order_if.about_planned_removals(
            report, np.array([m.pool.reliability.planned_removal_factor for m in members])
        )
        said += order_if.about_default_prior(report, [m.pool.reliability.rte_level_factor for m in members])
    return results | {WARNINGS.name: cautions.warnings(report, said)}


def _if_outages_are_major(report: Report, pools: LinkedPools) -> Iterator[Caution]:
    if len(doubted := undecided_outages(pools)):
        varied = plan_linked([with_major_failures(each, doubted) for each in pools.members])
        yield about_undecided_outages(report, doubted, varied.result, varied.reorders)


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
