"""A plan that is nearly as good as the best, and spends much less now."""

from collections.abc import Iterator
from dataclasses import replace

from gridspares.planner.problem.lines import Line, lines_of
from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.evaluator.outcome import Outcome
from gridspares.planner.search.evaluator.parts import SCREEN
from gridspares.planner.search.operators import alike
from gridspares.planner.search.parameters import SEARCH
from gridspares.planner.search.result import Result


def spending_less(result: Result) -> tuple[Plan, Outcome] | None:
    """Each step is the one that loses least for the money that it frees, while the total stays near."""
    process, evaluation, constraints = result.process, result.evaluation, result.constraints
    spent, plan = process.outlays(result.plan)[0], result.plan
    size = -(-int(plan.ordered[:, 0].sum()) // SEARCH.most_priorities) or 1
    bearable = (1 + SEARCH.nearly_as_good) * result.total_cost_pv

    def loss_for_the_money(other: Plan) -> float:
        rise = result.evaluator.rise(plan, other, SCREEN).mean()
        rise += process.capital_cost_pv(other) - process.capital_cost_pv(plan)
        return float(rise / (process.outlays(plan)[0] - process.outlays(other)[0]))

    def will_do(other: Plan) -> bool:
        near = evaluation.total(other, evaluation.compared(other)) <= bearable
        return near and not constraints.binding(result.plan, other)

    while spent and process.outlays(plan)[0] > (1 - SEARCH.much_less) * spent:
        others = [
            other
            for line in lines_of(process, plan)
            if line.year == 0
            for other in _without(result, plan, line.lots(size)[0])
            if process.outlays(other)[0] < process.outlays(plan)[0] and constraints.allows(plan, other)
        ]
        found = next(filter(will_do, sorted(others, key=loss_for_the_money)[: SEARCH.most_refusals]), None)
        if found is None:
            return None
        plan = found
    return (plan, evaluation.compared(plan)) if spent else None


def _without(result: Result, plan: Plan, line: Line) -> Iterator[Plan]:
    """The line dropped; or a purchase put off by a year, or made in the most alike of the cheaper designs."""
    process, dropped = result.process, line.dropped(result.process, plan)
    if line.action != "buy":
        yield from [dropped] if line.action != "move" or result.rules.moves else []
        return
    yield replace(line, year=1).added(dropped)
    cheaper = [
        s
        for s, stock in enumerate(process.stocks)
        if stock.can_be_bought and stock.price < process.prices[line.target]
    ]
    for stock in alike(process, line.target, cheaper)[:1]:
        yield replace(line, target=stock).added(dropped)
