"""The best plan if all the pools drew on one depot."""

from dataclasses import replace

import numpy as np

from gridspares.planner.problem.process import PoolLimits, Process
from gridspares.planner.problem.supply import Stock
from gridspares.planner.search.evaluator.evaluation import Evaluation
from gridspares.planner.search.evaluator.evaluator import Evaluator
from gridspares.planner.search.first_plan import FirstPlan
from gridspares.planner.search.local_search import Search
from gridspares.planner.search.result import Result


def with_one_depot(process: Process, transport_years: float) -> Process:
    """It holds every spare, and pays the highest price that any depot does. Mobile units stay as they are."""
    designs: dict[str | None, Stock] = {}
    for stock in sorted(process.stocks, key=lambda stock: (stock.price, stock.lead_time_years)):
        designs[stock.design] = stock
    reach = dict.fromkeys(process.units.region, transport_years)
    stocks = tuple(
        replace(each, depot=None, transport_years=reach, move_cost=None) for each in designs.values()
    )
    place = np.array([list(designs).index(stock.design) for stock in process.stocks], dtype=np.int64)
    caps = [pool.max_spares for pool in process.pools if pool.max_spares is not None]
    most = sum(caps) if len(caps) == len(process.pools) else None
    pools = tuple(PoolLimits(pool.risk_limit, most) for pool in process.pools)
    return replace(
        process, stocks=stocks, spares=replace(process.spares, stock=place[process.spares.stock]), pools=pools
    )


def shared_plan(result: Result, transport_years: float) -> Evaluation:
    process, effort = with_one_depot(result.process, transport_years), result.evaluator.effort
    evaluator = Evaluator(process, replace(effort, scale=effort.scale / 2))
    search = Search(
        evaluator,
        replace(result.rules, least_ordered=None, moves=False, outside_budget=frozenset(), decisions=()),
    )
    start = replace(process.no_plan(), mobiles=result.plan.mobiles)
    plan = evaluator.solved(FirstPlan.of(evaluator, start).plan)
    return Evaluation(evaluator, search.adjusted(plan, plan))
