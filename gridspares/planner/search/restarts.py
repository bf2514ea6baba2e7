"""Searching again from other first steps, where a budget buys only a few things for a small fleet.

A mobile unit here and a spare there may then be far worse than the other way round, and no single change
leads from the one plan to the other.
"""

from collections.abc import Iterator

import numpy as np

from gridspares.planner.problem.supply import Plan
from gridspares.planner.search import operators
from gridspares.planner.search.evaluator.parts import DECIDE
from gridspares.planner.search.local_search import Search
from gridspares.planner.search.parameters import SEARCH


def best_of_restarts(search: Search, plan: Plan) -> Plan:
    process = search.process
    if len(process.units) > SEARCH.most_positions_to_restart or not search.parts:
        return plan
    best = search.improved(search.constraints.repaired(plan))
    starts = sorted(
        _first_steps(search, best), key=lambda start: -search.objective.gain(best, start, DECIDE)[0]
    )
    for start in starts[: SEARCH.most_restarts]:
        other = search.improved(start)
        gain, error = search.objective.gain(best, other, DECIDE)
        if gain > SEARCH.errors_to_accept * error and search.constraints.allows(best, other):
            best = other
    return best


def _first_steps(search: Search, plan: Plan) -> Iterator[Plan]:
    """Each does one thing alone, as soon as the budget allows. Calculated orders stay as they are."""
    process, rules = search.process, search.rules
    searched = np.any([part.serving for part in search.parts], axis=0)
    location = process.spares.stock if rules.moves else plan.location
    bare = Plan(plan.ordered * ~searched[:, None], location, np.zeros_like(plan.mobiles))
    changes = list(operators.moves(process, bare)) if rules.moves else []
    for part in search.parts:
        changes += [*operators.additions(part, bare), *operators.mobiles(part, bare)]
    for change in changes:
        if (start := change.made(process, bare)) is not None:
            start = search.constraints.repaired(start, change.favoured)
            if search.constraints.admits(start):
                yield start
