"""What money can buy now, in the order to buy it: first the plan, and then some more.

Each step is priced as a plan of all the steps so far. It is chosen by lazy greedy search: a step's value can
only fall as others are taken, so one is priced again only when its last value leads.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from gridspares.planner.problem.lines import Line, lines_of
from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.evaluator.evaluation import Evaluation
from gridspares.planner.search.evaluator.parts import DECIDE, SCREEN
from gridspares.planner.search.parameters import SEARCH
from gridspares.planner.search.result import Result
from gridspares.planner.simulation.measures import ENERGY, FAILURES
from gridspares.units import FloatArray


@dataclass(frozen=True)
class Priority:
    line: Line
    due: int | None
    """When the plan does it: 0 for now, 1 for next year, and None for later or never."""
    saved: FloatArray
    """As `risk_year_figures` gives them."""
    saved_a_year_later: FloatArray
    value: float
    """The cost that it saves for each unit of money. It is never above that of an earlier step."""


def risk_year_figures(evaluation: Evaluation, plan: Plan, precision: int = DECIDE) -> FloatArray:
    """Interruption cost, energy, shortages and response cost, in the first full year after a delivery.

    A pool's shortages are its risk × its failures under the evaluation's own plan, as the fleet's risk is.
    """
    years = np.minimum(evaluation.evaluator.first_full_years, evaluation.evaluator.process.horizon.years - 1)
    outcome = evaluation.beside(plan, precision, until=years.max() + 1)
    short = outcome.shortage_probability * evaluation.outcome.mean[..., FAILURES]
    tables = np.array([outcome.interruption, outcome.mean[..., ENERGY], short, outcome.response])
    return tables[:, np.arange(len(years)), years].sum(axis=1)


def priorities(result: Result) -> list[Priority]:
    process, evaluation, lines = result.process, result.evaluation, lines_of(result.process, result.plan)
    size = -(-sum(line.quantity for line in lines if line.year < 2) // SEARCH.most_priorities) or 1
    now, next_year = ([line.lots(size) for line in lines if line.year == year] for year in (0, 1))
    # An order of next year can still arrive within the first full year after one of now.
    waits = (process.lead_times < result.evaluator.first_full_years.max()) & (process.horizon.years > 1)
    steps, plan = [], process.no_plan()
    for line, saved, value in _in_order(evaluation, now, plan):
        later = 0 * saved
        if line.action == "buy" and waits[line.target]:
            later = _saved(evaluation, plan, replace(line, year=1).added(plan))
        steps.append(Priority(line, 0, saved, later, value))
        plan = line.added(plan)
    brought_forward, as_planned = [[replace(lot, year=0) for lot in lots] for lots in next_year], plan
    for line, saved, value in _in_order(evaluation, brought_forward, plan):
        before, as_planned = as_planned, replace(line, year=1).added(as_planned)
        steps.append(Priority(line, 1, saved, _saved(evaluation, before, as_planned), value))
        plan = line.added(plan)
    further = islice(_in_order(evaluation, list(_further(result)), plan, SCREEN), SEARCH.shown_past_the_best)
    steps += [Priority(line, None, saved, 0 * saved, value) for line, saved, value in further]
    values = np.minimum.accumulate([step.value for step in steps]).tolist()
    return [replace(step, value=value) for step, value in zip(steps, values, strict=True)]


def _further(result: Result) -> Iterator[list[Line]]:
    """Each pool's next spares, after those that the plan orders by next year."""
    for marginals in result.marginals.values():
        stocks = marginals.sequence[marginals.best[:2][-1] :][: SEARCH.shown_past_the_best]
        if len(stocks):
            yield [Line("buy", stock, 1) for stock in stocks.tolist()]


def _saved(evaluation: Evaluation, before: Plan, after: Plan, precision: int = DECIDE) -> FloatArray:
    return risk_year_figures(evaluation, before, precision) - risk_year_figures(evaluation, after, precision)


def _in_order(
    evaluation: Evaluation, queues: list[list[Line]], plan: Plan, precision: int = DECIDE
) -> Iterator[tuple[Line, FloatArray, float]]:
    """Each queue keeps its own order. Gives each line with its saving and its value."""
    heap = [(-np.inf, index, 0) for index in range(len(queues))]
    while heap:
        _, index, place = heapq.heappop(heap)
        line = queues[index][place]
        saved = _saved(evaluation, plan, after := line.added(plan), precision)
        value = float(saved[0] + saved[-1]) / (line.price(evaluation.evaluator.process) + 1)
        if heap and -value > heap[0][0]:
            heapq.heappush(heap, (-value, index, place))
            continue
        yield line, saved, value
        plan = after
        if place + 1 < len(queues[index]):
            heapq.heappush(heap, (-value, index, place + 1))
