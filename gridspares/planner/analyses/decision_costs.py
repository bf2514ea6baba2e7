"""What each of the user's decisions adds to the total cost."""

from dataclasses import replace

from gridspares.planner.problem.rules import Decision
from gridspares.planner.search.constraints.registry import Constraints
from gridspares.planner.search.local_search import Search
from gridspares.planner.search.planning import improve
from gridspares.planner.search.result import Result


def cost_of_decision(result: Result, decision: Decision) -> float:
    """Against the best plan that keeps to all else, with the renewal that it forgoes.

    The search starts both from the plan and afresh, since the decision may have shaped the whole plan.
    """
    rules = replace(
        result.rules, decisions=tuple(each for each in result.rules.decisions if each != decision)
    )
    starts = (result.plan, result.evaluator.solved(result.first.plan))
    freed = [improve(Search(result.evaluator, rules), result.first, start).plan for start in starts]
    constraints = Constraints(result.evaluator, rules)
    excesses = [
        result.evaluation.excess(plan) for plan in freed if not constraints.binding(result.plan, plan)
    ]
    cost, renewed = -min([0.0, *excesses]), result.renewals
    if renewed is not None and renewed.forgone is not None:
        cost += renewed.advice.saving_pv @ (
            renewed.forgone & (renewed.before.units.asset_id == decision.asset_id)
        )
    return float(cost) + 0.0
