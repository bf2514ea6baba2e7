"""A study: price the given orders, or find the best."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gridspares.planner.problem.from_study import given_plan, process_of_study
from gridspares.planner.problem.rules import Rules
from gridspares.planner.problem.study import FleetStudy
from gridspares.planner.report import actions, alternatives, by_pool, cautions, order_if, plan_tables, tables
from gridspares.planner.report.cautions import Caution
from gridspares.planner.report.cross_check import simulated
from gridspares.planner.report.events import event_tables
from gridspares.planner.report.report import Report
from gridspares.planner.report.wording import rounded
from gridspares.planner.search.budget import budget_of, within_budget
from gridspares.planner.search.evaluator.parts import DECIDE, Effort
from gridspares.planner.search.planning import as_given, plan_fleet, weigh_renewals, with_second_start
from gridspares.planner.search.renewals import RenewalTerms
from gridspares.planner.search.result import Result
from gridspares.planner.search.schedule import NEVER
from gridspares.tables.declaration import Tables
from gridspares.wording import joined

EFFORT = Effort(scale=4, finest=DECIDE + 2)
"""A study is one class, and somebody is waiting for just that."""


def solve(study: FleetStudy) -> Tables:
    result = _planned(study)
    report, keyed = Report(result, first_year=1), result.evaluator.needs_keyed_streams
    simulation, said = simulated(report, study.simulation_runs, study.seed, keyed=keyed)
    results = by_pool.pool_tables(report, simulation) | actions.action_tables(report, [])
    if study.orders is None:
        results[tables.LEVELS.name] = by_pool.levels(report)
        results[tables.LESS_NOW.name] = alternatives.less_now(report)
    results |= event_tables(report, is_best=study.orders is None)
    if study.sensitivity:
        best = (
            report if study.orders is None else Report(_planned(study.model_copy(update={"orders": None})), 1)
        )
        results |= alternatives.sensitivity(best)
    if result.renewals:
        results[plan_tables.RENEWALS.name] = by_pool.renewals(report)
    said += [*cautions.about_the_plan(report), *_about_the_study(study, report)]
    if study.orders is None:
        said += order_if.about_emergency_supply(report)
    return results | ({"warnings": cautions.warnings(report, said)} if said else {})


def _planned(study: FleetStudy) -> Result:
    process, terms = process_of_study(study), None
    rules = Rules(study.move_cost is not None and study.orders is None, study.must_restore_stations)
    plan = process.no_plan() if rules.moves else given_plan(study, process)
    if study.failure_cost is not None:
        per_year = np.inf if study.renewals_per_year is None else study.renewals_per_year
        terms = RenewalTerms(
            *(np.array([each]) for each in (study.failure_cost, study.plan_renewals, np.inf, per_year))
        )
    if study.orders is not None:
        given, none = as_given(process, plan, rules, EFFORT), np.full(len(process.units), NEVER)
        return replace(
            given, renewals=weigh_renewals(process, given.evaluation, terms, none) if terms else None
        )
    result = with_second_start(plan_fleet(process, plan, rules, EFFORT, terms))
    if study.budget_per_year is None:
        return result
    budget = budget_of(study.budget_per_year, study.budget_carries_over, study.years)
    return within_budget([result], budget, covers_reorders=study.budget_covers_reorders)[0]


def _about_the_study(study: FleetStudy, report: Report) -> Iterator[Caution]:
    result, budget = report.result, study.budget_per_year
    if result.unbudgeted is not None and budget is not None:
        message = (
            f"A budget of {rounded(budget)} a year holds back the plan. Without it the total cost would be "
            f"{rounded(result.unbudgeted.total_cost_pv)}."
        )
        yield Caution(0, "budget_limits_orders", "check", message, cautions.budget_cost_pv(report))
        yield from cautions.about_unaffordable(report, budget, study.budget_carries_over)
    if study.orders is not None and budget is not None:
        over = budget_of(budget, study.budget_carries_over, study.years).overspent(result.outlays)
        if over.any():
            message = (
                f"The given orders cost more than the budget of {rounded(budget)} in year "
                f"{', '.join(map(str, report.years[over]))}. They are priced as given: leave out orders for "
                "the best plan within it."
            )
            yield Caution(0, "orders_over_budget", "check", message)
    if study.moves and result.rules.moves:
        message = (
            "With move_cost and no orders the plan chooses its own moves, so the given ones were passed over."
        )
        yield Caution(0, "moves_passed_over", "note", message)
    if unserved := {
        r for stock in result.process.stocks if not stock.has_shelf for r in stock.transport_years
    }:
        names = joined([f'"{region}"' for region in sorted(unserved)])
        message = f"No depot serves region {names}, so each failure there waits for a unit of its own."
        yield Caution(0, "region_not_served", "act", message)
