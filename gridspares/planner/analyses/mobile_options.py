"""The mobile units that would pay on top of a plan that was not offered any."""

from dataclasses import replace

import numpy as np

from gridspares.planner.problem.lines import Line
from gridspares.planner.problem.rules import Rules
from gridspares.planner.problem.supply import MobileUnit
from gridspares.planner.search.evaluator.evaluation import Evaluation
from gridspares.planner.search.evaluator.evaluator import Evaluator
from gridspares.planner.search.evaluator.parts import DECIDE
from gridspares.planner.search.local_search import Search
from gridspares.planner.search.result import Result

MobileOptions = list[tuple[Line, Evaluation]]
"""Each with the evaluation of the plan that has them all."""


def mobile_options(result: Result, offers: tuple[MobileUnit, ...]) -> MobileOptions:
    if not offers:
        return []
    effort = replace(result.evaluator.effort, scale=result.evaluator.effort.scale / 4, finest=DECIDE)
    evaluator = Evaluator(replace(result.process, mobile_offers=offers), effort)
    start = replace(result.plan, mobiles=np.zeros(len(offers), dtype=np.int64))
    plan = Search(evaluator, Rules()).with_mobiles(start)
    lines = [
        Line("add_mobile", offer, number) for offer, number in enumerate(plan.mobiles.tolist()) if number
    ]
    return [(line, Evaluation(evaluator, plan)) for line in lines]
