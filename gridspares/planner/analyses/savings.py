"""What each line of a plan saves, and what the plan would lose without it."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from gridspares.planner.problem.lines import Line, lines_of
from gridspares.planner.search.evaluator.parts import DECIDE, SCREEN
from gridspares.planner.search.parameters import SEARCH
from gridspares.planner.search.result import Result
from gridspares.planner.threads import side_by_side


@dataclass(frozen=True)
class LineValue:
    line: Line
    saving_pv: float
    """On top of the lines before it, so that all of them add up to the plan's saving."""
    loss_pv: float
    """Of the whole plan without it."""
    required_by: list[str]
    """Where the plan would gain without it: the constraints that it would then break."""


def line_values(result: Result) -> list[LineValue]:
    """Lines are added to no plan by year, and in each year from the one whose loss would be greatest."""
    evaluation, process, lines = result.evaluation, result.process, lines_of(result.process, result.plan)
    losses = dict(zip(lines, side_by_side(evaluation.loss_without, lines), strict=True))
    lines.sort(key=lambda line: (line.year, -losses[line]))
    plans = accumulate(lines, lambda plan, line: line.added(plan), initial=process.no_plan())
    precision = DECIDE if len(lines) <= SEARCH.most_lines_priced_closely else SCREEN
    totals = side_by_side(lambda plan: evaluation.total(plan, evaluation.beside(plan, precision)), plans)
    if len(lines) > 1:  # the last line's saving is its loss, which may have been priced more finely
        totals[-2] = totals[-1] + losses[lines[-1]]

    def required_by(line: Line) -> list[str]:
        if losses[line] >= 0:
            return []
        kept = ["steady_plan"] if result.kept_at_cost_pv is not None or result.settled else []
        return result.constraints.binding(result.plan, line.dropped(process, result.plan)) or kept

    return [
        LineValue(line, float(saving), losses[line], required_by(line))
        for line, saving in zip(lines, -np.diff(totals), strict=True)
    ]
