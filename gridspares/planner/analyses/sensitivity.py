"""The plan made again under another assumption. It starts from the plan, and keeps its moves."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from gridspares.planner.problem.process import Process
from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.evaluator.evaluator import Evaluator
from gridspares.planner.search.evaluator.outcome import standard_error
from gridspares.planner.search.evaluator.parts import SCREEN
from gridspares.planner.search.local_search import Search
from gridspares.planner.search.result import Result
from gridspares.units import DAYS_PER_YEAR, FloatArray

FACTORS = (0.5, 2.0)
TRIAL_RELOCATION = {"relocation_years": 45 / DAYS_PER_YEAR, "relocation_price_share": 0.1}
"""Placeholders, to show what borrowing would be worth to a utility that has not said that it can."""


@dataclass(frozen=True)
class Variant:
    plan: Plan
    total_cost_pv: FloatArray
    response_cost_pv: FloatArray
    standard_error_pv: FloatArray
    """All three are by pool."""


def planned_for(result: Result, varied: Process, skipped: frozenset[int] = frozenset()) -> Variant:
    """The orders shift as the first plan's do, and a short search on fewer histories corrects them.

    The total is the plan's, plus the difference between the two on the same random numbers. The figures of
    `skipped` pools, which must share nothing with the others, are not worked out.
    """
    base, evaluation = result.evaluator, result.evaluation
    plan, outcome = result.plan, evaluation.outcome.copy()
    if varied is not result.process:
        evaluator = Evaluator(varied, base.effort)
        same_failures = varied.ageings is result.process.ageings and varied.stocks is result.process.stocks
        for part, same in zip(evaluator.parts, base.parts, strict=True) if same_failures else ():
            part.draw_as(same)
        wanted = [index for index, part in enumerate(base.parts) if skipped.isdisjoint(part.pools)]
        first = result.first.of_parts(wanted)
        shift = first.under(evaluator, same_failures=same_failures).plan.ordered - first.plan.ordered
        start = replace(plan, ordered=np.maximum.accumulate(np.maximum(plan.ordered + shift, 0), axis=1))
        plan = Search(evaluator, result.rules, SCREEN, skipped).adjusted(evaluator.solved(start), plan)
        then, now = (
            each.outcome(its_plan, SCREEN, [each.parts[index] for index in wanted])
            for each, its_plan in ((evaluator, plan), (base, result.plan))
        )
        outcome.add(np.arange(len(varied.pools)), then - now)
    capital = evaluation.capital_costs(plan) @ varied.horizon.discounts()
    return Variant(
        plan,
        outcome.cost_pv + capital,
        outcome.response_cost_pv,
        standard_error(outcome.by_batch.sum(axis=2)),
    )


def variations(process: Process) -> Iterator[tuple[str, float, Process]]:
    """Each assumption that the process makes, halved and doubled; and relocation, if it is off."""
    stations = process.stations
    for factor in FACTORS:
        yield "lead_time", factor, with_lead_times(process, factor)
    for factor in FACTORS:
        yield (
            "interruption_cost",
            factor,
            with_stations(process, interruption_cost_per_mwh=factor * stations.interruption_cost_per_mwh),
        )
    for factor in FACTORS:
        yield "failure_rate", factor, with_hazard(process, np.full(len(process.ageings), factor))
    if process.by_need and np.isinf(process.of_responses("relocation_years")).all():
        responses = tuple(replace(each, **TRIAL_RELOCATION) for each in process.responses)
        yield "relocation", 1.0, replace(process, responses=responses)
    if np.isinf(stations.emergency_years).all():
        return
    for assumption, name in (
        ("emergency_cost", "emergency_cost_per_mwh"),
        ("emergency_days", "emergency_years"),
    ):
        for factor in FACTORS:
            yield assumption, factor, with_stations(process, **{name: factor * getattr(stations, name)})
    limit = np.where(np.isinf(stations.emergency_mw), most_needed_mw(process), stations.emergency_mw)
    yield "emergency_mw", FACTORS[0], with_stations(process, emergency_mw=FACTORS[0] * limit)
    more = with_stations(process, emergency_mw=FACTORS[1] * stations.emergency_mw)
    yield "emergency_mw", FACTORS[1], process if np.isinf(stations.emergency_mw).all() else more


def most_needed_mw(process: Process) -> FloatArray:
    """By station, the emergency supply that its first year's peak would take with every unit out."""
    stations = process.stations
    return np.maximum(
        stations.peak_load_mw * [curve[0] for curve in stations.load_curves] - stations.transfer_mw, 0
    )


def with_lead_times(process: Process, factor: float) -> Process:
    """What is due in just a lead time has no date of its own, and moves with it."""
    spares = process.spares
    undated = spares.due_years == process.lead_times[spares.stock]
    return replace(
        process,
        stocks=tuple(replace(each, lead_time_years=factor * each.lead_time_years) for each in process.stocks),
        spares=replace(spares, due_years=np.where(undated, factor, 1) * spares.due_years),
        mobile_offers=tuple(
            replace(each, due_years=factor * each.due_years) for each in process.mobile_offers
        ),
    )


def with_stations(process: Process, **columns: FloatArray) -> Process:
    return replace(process, stations=replace(process.stations, **columns))


def with_hazard(process: Process, factors: FloatArray) -> Process:
    """By ageing."""
    ageings = (
        replace(each, hazard_factor=factor) for each, factor in zip(process.ageings, factors, strict=True)
    )
    return replace(process, ageings=tuple(ageings))
