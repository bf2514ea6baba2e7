"""Improving a plan by small changes, priced on common random numbers.

Changes are screened on few histories. One is made only if, on more, its gain is beyond the sampling error.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial

import numpy as np

from gridspares.planner.problem.lines import Line, lines_of
from gridspares.planner.problem.rules import Rules
from gridspares.planner.problem.station_loss import cost_of_outages
from gridspares.planner.problem.supply import Plan
from gridspares.planner.search import operators
from gridspares.planner.search.evaluator.evaluator import Evaluator
from gridspares.planner.search.evaluator.outcome import by_order_year
from gridspares.planner.search.evaluator.parts import DECIDE, SCREEN, Part
from gridspares.planner.search.objective import Objective
from gridspares.planner.search.operators import Change
from gridspares.planner.search.order_timing import Choices
from gridspares.planner.search.parameters import SEARCH
from gridspares.units import FloatArray


class Search:
    def __init__(
        self,
        evaluator: Evaluator,
        rules: Rules,
        precision: int = DECIDE,
        settled: frozenset[int] = frozenset(),
    ) -> None:
        """`precision` is that at which a change is accepted. `settled` pools are left as they are."""
        self._precision, self.settled = precision, settled
        self.evaluator, self.process, self.rules = evaluator, evaluator.process, rules
        self.objective = Objective(evaluator, rules)
        self.constraints = self.objective.constraints
        penalised = self.constraints.on_outcome
        self._screen = precision if penalised else SCREEN
        judged = (part for part in evaluator.unsolved if all(c.can_be_judged(part) for c in penalised))
        self.parts = [part for part in judged if settled.isdisjoint(part.pools)]
        self.movable = rules.movable(self.process)
        self._pruned: set[int] = set()

    def improved(self, plan: Plan) -> Plan:
        for part in self.parts:
            plan = self._improved_within(part, plan)
        depots = len({stock.depot for stock in self.process.stocks})
        if self.rules.moves and not self.settled and 1 < depots <= SEARCH.most_depots_to_move:
            moved = self._descend(plan, lambda each: operators.moves(self.process, each))
            for part in self.evaluator.changed(plan, moved):
                moved = self._improved_within(part, moved)
            plan = moved
        return plan

    def adjusted(self, plan: Plan, was: Plan) -> Plan:
        """A shorter search, from a plan that is nearly right, and `was` for a process much like this.

        It retimes the stocks that order now in either, swaps the orders that were added, and moves nothing.
        It tries no spare fewer where all that one costs to hold is less than the search must allow for.
        """
        plan = self.constraints.repaired(plan)
        holding = self.process.carrying_costs * self.process.horizon.discounts().sum()

        def changes(part: Part, plan: Plan) -> Iterator[Change]:
            ordering = plan.ordered[:, 0] + was.ordered[:, 0] > 0
            may_fall = holding > self._unseen_outage([part])
            yield from self._retimings([s for s in operators.buyable(part) if ordering[s]], plan, may_fall)
            added = (plan.ordered[:, 0] > was.ordered[:, 0]) & may_fall
            yield from (
                c for c in operators.swaps(part, plan) if len(c.orders) == 2 and added[c.orders[0][0]]
            )

        for part in self.parts:
            plan = self._descend(
                plan, partial(changes, part), SEARCH.replanning_rounds, strides=part.is_large
            )
        return plan

    def lines_to_choose(self, plan: Plan) -> list[Line]:
        """Those of a plan that are its to drop."""
        return [
            line
            for line in lines_of(self.process, plan)
            if (line.action != "move" or self.rules.moves)
            and (not line.year or self.evaluator.effort.prunes_forecasts)
            and all(
                self.settled.isdisjoint(part.pools)
                for part in self.evaluator.changed(plan, line.dropped(self.process, plan))
            )
        ]

    def with_mobiles(self, plan: Plan) -> Plan:
        """With only its mobile units changed."""
        return self._descend(
            plan, lambda each: [Change(mobile=(offer, 1)) for offer in range(len(each.mobiles))]
        )

    def _improved_within(self, part: Part, plan: Plan) -> Plan:
        def changes(plan: Plan) -> Iterator[Change]:
            yield from self._retimings(operators.buyable(part), plan)
            yield from operators.mobiles(part, plan)
            if self.rules.budget is not None:
                yield from operators.additions(part, plan)
                yield from self._with_money_left(part, plan)
            if not part.is_large:
                yield from operators.swaps(part, plan)

        return self._descend(plan, changes, strides=part.is_large)

    def _with_money_left(self, part: Part, plan: Plan) -> Iterator[Change]:
        """One more spare, in the first year in which nothing else must wait for it."""
        years = np.arange(self.process.horizon.years)
        for stock in operators.buyable(part):
            for more in (years[1:, None] <= years).astype(np.int64):
                if self.constraints.admits(plan.with_orders(stock, plan.ordered[stock] + more)):
                    yield Change(((stock, more),))
                    break

    def _descend(
        self,
        plan: Plan,
        changes: Callable[[Plan], Iterable[Change]],
        rounds: int = SEARCH.most_rounds,
        *,
        strides: bool = False,
    ) -> Plan:
        for _ in range(rounds):
            made = [(c, other) for c in changes(plan) if (other := self._made(c, plan)) is not None]
            self.evaluator.look_ahead(plan, [other for _, other in made], self._screen)
            screened = []
            for change, other in made:
                gain, error = self.objective.gain(plan, other, self._screen)
                screened += [(gain, change)] if gain + error / 2 > 0 else []
            start, refusals = plan, 0
            for _, change in sorted(screened, key=lambda each: -each[0]):
                other = self._made(change, plan)
                if other is not None and self._is_better(plan, other):
                    plan, refusals = self._repeated(change, other) if strides else other, 0
                elif (refusals := refusals + 1) >= SEARCH.most_refusals:
                    break
            if plan is start:
                break
        return plan

    def _repeated(self, change: Change, plan: Plan) -> Plan:
        """A large stock may be many spares from its best, and a round for each would price all else again."""
        while (other := self._made(change, plan)) is not None and self._is_better(plan, other):
            plan = other
        return plan

    def _made(self, change: Change, plan: Plan) -> Plan | None:
        if (other := change.made(self.process, plan, self.movable)) is None:
            return None
        other = self.constraints.with_room(other, change.favoured)
        judged = all(part in self.parts for part in self.evaluator.changed(plan, other))
        return other if judged and not other.same_as(plan) and self.constraints.allows(plan, other) else None

    def _is_better(self, plan: Plan, other: Plan) -> bool:
        gain, error = self.objective.gain(plan, other, self._screen)
        if gain + error / 2 <= 0:  # an earlier change of this round has taken its gain
            return False
        gain, error = self.objective.gain(plan, other, self._precision)
        fewer = (other.ordered < plan.ordered).sum(axis=1) > 0
        fewer[plan.location[plan.location != other.location]] = True
        unseen = self._unseen_outage(self.evaluator.changed(plan, other))[fewer].max(initial=0.0)
        return bool(gain > SEARCH.errors_to_accept * error + unseen)

    def _unseen_outage(self, parts: Iterable[Part]) -> FloatArray:
        """By stock, what a change that takes a spare from it must gain besides.

        A sample that happens to miss a rare outage understates both the worth of a spare and its own error.
        """
        return self._worst_outage / min((part.histories(self._precision) for part in parts), default=1) / 2

    @cached_property
    def _worst_outage(self) -> FloatArray:
        """By stock, the dearest wait of a lead time among the positions that it serves."""
        process = self.process
        costs, worst = (
            cost_of_outages(process, process.lead_times[process.own_stock[process.kind]]),
            np.zeros(len(process.serves)),
        )
        np.maximum.at(worst, process.kind, costs)
        return (worst[:, None] * process.serves).max(axis=0)

    def _retimings(
        self, stocks: list[int], plan: Plan, may_fall: np.ndarray | bool = True
    ) -> Iterator[Change]:
        """For each stock, the best orders that are within one spare of the plan's in every year."""
        process, years = self.process, np.arange(self.process.horizon.years)
        stocks = [s for s in stocks if s not in self._pruned or plan.ordered[s, -1]]
        fewer = np.maximum(plan.ordered.T - may_fall, 0).T
        near = {s: (plan.ordered[s] + 1, fewer[s]) for s in stocks}
        others = [plan.with_orders(stock, other) for stock in stocks for other in near[stock]]
        self.evaluator.look_ahead(plan, others, self._screen)
        for stock in stocks:
            ordered, delay = plan.ordered[stock], process.lead_times[stock] + process.units.install_years[0]
            cost = np.full((len(years), ordered[-1] + 2), np.inf)
            for other in near[stock]:
                rise, penalty = self.objective.rise(plan, plan.with_orders(stock, other), self._screen)
                capital = process.carrying_costs[stock] * process.horizon.discounts() * (other - ordered)
                cost[years, other] = by_order_year(rise.mean(axis=0) + penalty, delay) + capital
            cost[years, ordered] = 0.0
            held = np.cumsum(process.carrying_costs[stock] * process.horizon.discounts()[::-1])
            if (
                not ordered[-1]
                and self.rules.budget is None
                and (np.cumsum(cost[::-1, 1]) > (1 - SEARCH.pruning_share) * held).all()
            ):
                self._pruned.add(stock)
            more = Choices(cost).cheapest().plan() - ordered
            # Noise in the later years must not sink a sound change in the other direction.
            for each in {
                each.tobytes(): each for each in (more, more.clip(min=0), more.clip(max=0))
            }.values():
                if each.any():
                    yield Change(((stock, each),))
