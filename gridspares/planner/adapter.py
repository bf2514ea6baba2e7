"""The planner in a run: one plan for each set of linked pools."""

import json
from dataclasses import dataclass, replace

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from gridspares.engines.engine import REPLAYS
from gridspares.planner.instructions import decisions_of
from gridspares.planner.last_search import last_states
from gridspares.planner.order_book import as_listed
from gridspares.planner.problem.from_pools import LinkedPools, Members
from gridspares.planner.problem.process import Process
from gridspares.planner.problem.rules import Rules
from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.evaluator.parts import DECIDE, Effort
from gridspares.planner.search.planning import as_ordered, plan_fleet, with_second_start
from gridspares.planner.search.renewals import RenewalTerms
from gridspares.planner.search.reorders import Reorder, explained, with_on_order
from gridspares.planner.search.result import Result
from gridspares.planner.search.steadiness import steadied
from gridspares.planner.search.unchanged import LastPlan
from gridspares.planner.simulation.replays import Replays


@dataclass(frozen=True)
class LinkedPlan:
    pools: LinkedPools
    result: Result
    reorders: list[Reorder]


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
