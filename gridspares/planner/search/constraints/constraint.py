"""What every constraint does."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from gridspares.planner.problem.rules import Rules
from gridspares.planner.problem.supply import Plan
from gridspares.planner.search.evaluator.evaluator import Evaluator
from gridspares.planner.search.evaluator.outcome import Outcome
from gridspares.planner.search.evaluator.parts import Part
from gridspares.units import FloatArray, IntArray

Allows = Callable[[Plan, Plan], bool]
"""Whether the search may go from one plan to another."""


class Constraint(ABC):
    """One that can be read from the plan alone. The search never goes from a plan that keeps it to one that
    does not."""

    name: ClassVar[str]
    """As it is called in a sentence: "for the sake of …"."""
    strict: ClassVar[bool] = False
    """Whether the search may not go to a plan that breaks it even from one that breaks it too."""

    def __init__(self, evaluator: Evaluator, rules: Rules) -> None:
        self.evaluator, self.process, self.rules = evaluator, evaluator.process, rules

    @property
    @abstractmethod
    def applies(self) -> bool:
        """Whether the process or the rules set it."""

    @abstractmethod
    def violation(self, plan: Plan) -> float:
        """By how much the plan breaks it, in a measure of its own; 0 if it does not."""

    @abstractmethod
    def repaired(self, plan: Plan, allows: Allows) -> Plan:
        """The plan, changed as little as it takes to keep to it, or to come as near as it can."""

    def required(self, plan: Plan) -> IntArray:
        """By stock, those of the plan's orders of now that it cannot do without. A budget buys them first."""
        return np.zeros(len(plan.ordered), dtype=np.int64)

    def with_room(self, plan: Plan, favoured: int) -> Plan:
        """After a change that favours a stock: the plan with room made for it, where that is worth trying."""
        return plan


class OutcomeConstraint(Constraint):
    """One on what the plan leads to. It is known only once a plan is priced, so the search weighs it by a
    penalty, and repairs it last."""

    @abstractmethod
    def penalty(self, outcome: Outcome) -> FloatArray:
        """By year, in money."""

    def can_be_judged(self, part: Part) -> bool:
        """Whether the part's histories are enough to tell which plans keep to it."""
        return True
