"""The total cost against the number that a pool orders now. Each number is priced as a whole plan."""

from typing import NamedTuple

from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.evaluator.outcome import Outcome
from gridspares.planner.search.parameters import SEARCH
from gridspares.planner.search.result import Result
from gridspares.planner.threads import side_by_side


class Level(NamedTuple):
    order_now: int
    plan: Plan
    outcome: Outcome


def priced_levels(result: Result, pool: int) -> list[Level]:
    marginals = result.marginals[pool]

    def priced(number: int) -> Level:
        plan = marginals.with_now(number)
        return Level(number, plan, result.evaluation.compared(plan))

    return side_by_side(
        priced, marginals.numbers_to_price(marginals.best[0] + SEARCH.shown_past_the_best).tolist()
    )
