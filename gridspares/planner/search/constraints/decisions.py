"""The user's own decisions: so many of a design to order now, and spares that stay where they are."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from gridspares.planner.problem.rules import Decision
from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.constraints.constraint import Allows, Constraint
from gridspares.planner.simulation.opening import opening
from gridspares.units import IntArray


class Decisions(Constraint):
    name = "your decision"

    @property
    def applies(self) -> bool:
        return bool(self.rules.decisions)

    def violation(self, plan: Plan) -> float:
        return float(sum(self.missed_by(each, plan) for each in self.rules.decisions))

    def missed_by(self, decision: Decision, plan: Plan) -> int:
        """In units."""
        spares = self.process.spares
        if decision.asset_id is not None:
            return int(((spares.asset_id == decision.asset_id) & (plan.location != spares.stock)).sum())
        return abs(self._lacking(decision, plan))

    def repaired(self, plan: Plan, allows: Allows) -> Plan:
        return self.with_room(plan, -1)

    def with_room(self, plan: Plan, favoured: int) -> Plan:
        """An order too many is put off by a year. One too few is a later order brought forward, if any."""
        process, ordered = self.process, plan.ordered.copy()
        kept = self.rules.keeps(process.spares.asset_id)
        plan = replace(plan, ordered=ordered, location=np.where(kept, process.spares.stock, plan.location))
        for decision, stocks in self._bounds:
            while (lacking := self._lacking(decision, plan)) < 0:
                surplus = (ordered[:, 0] - self._floors()) * stocks
                if surplus.max() <= 0:
                    break
                ordered[
                    np.where(surplus > 0, surplus + 1e9 * (np.arange(len(stocks)) != favoured), 0).argmax(), 0
                ] -= 1
            for _ in range(lacking):
                if (stock := self._best_to_add(stocks, plan)) is not None:
                    ordered[stock] = ordered[stock].clip(min=ordered[stock, 0] + 1)
        return plan

    def required(self, plan: Plan) -> IntArray:
        required = np.zeros(len(plan.ordered), dtype=np.int64)
        for decision, stocks in self._bounds:
            for stock in np.flatnonzero(stocks):
                wanted = decision.at_least - self._of_empty_positions(plan) @ stocks - required @ stocks
                required[stock] += np.clip(wanted, 0, plan.ordered[stock, 0] - required[stock])
        return required

    @cached_property
    def _bounds(self) -> list[tuple[Decision, np.ndarray]]:
        """Those of one depot come first, since they count toward those of all."""
        bounds = sorted(
            (each for each in self.rules.decisions if each.asset_id is None),
            key=lambda each: each.depot is None,
        )
        return [(each, each.stocks(self.process)) for each in bounds]

    def _floors(self) -> IntArray:
        """By stock, the most that a decision about it alone asks for."""
        own = [each.at_least * stocks for each, stocks in self._bounds if each.depot is not None]
        return np.max([np.zeros(len(self.process.stocks), dtype=np.int64), *own], axis=0)

    def _of_empty_positions(self, plan: Plan) -> IntArray:
        first = opening(self.process, plan)
        return np.bincount(first.stock[first.orders], minlength=len(plan.ordered))

    def _lacking(self, decision: Decision, plan: Plan) -> int:
        """Negative for too many."""
        now = int((plan.ordered[:, 0] + self._of_empty_positions(plan)) @ decision.stocks(self.process))
        return max(decision.at_least - now, 0) or min(
            (now if decision.at_most is None else decision.at_most) - now, 0
        )

    def _best_to_add(self, stocks: np.ndarray, plan: Plan) -> int | None:
        """One that the plan orders for later anyway, and then the one that serves most."""
        process, room = self.process, stocks & self.process.of_stocks("can_be_bought")
        for decision, own in self._bounds:
            if (
                decision.at_most is not None
                and (plan.ordered[:, 0] + self._of_empty_positions(plan)) @ own >= decision.at_most
            ):
                room = room & ~own
        reach = np.bincount(process.kind) @ process.serves / (len(process.units) + 1)
        merit = (plan.ordered[:, -1] > plan.ordered[:, 0]) + reach
        return int(np.where(room, merit, -1).argmax()) if room.any() else None
