"""Searching again from other first steps, where a budget buys only a few things.

A mobile unit here and a spare there may then be far worse than the other way round, and no single change
leads from the one plan to the other.
"""

from collections.abc import Iterator

import numpy as np

from gridspares.planner.problem.lines import lines_of
from gridspares.planner.problem.supply import Plan
from gridspares.planner.search import operators
from gridspares.planner.search.evaluator.parts import DECIDE, SCREEN
from gridspares.planner.search.local_search import Search
from gridspares.planner.search.parameters import SEARCH


def best_of_restarts(search: Search, plan: Plan) -> Plan:
    if not search.parts:
        return plan
    best = search.improved(search.constraints.repaired(plan))
    bare = _bare(search, best)
    gains = [(search.objective.gain(bare, start, SCREEN)[0], start) for start in _first_steps(search, bare)]
    starts = [start for gain, start in sorted(gains, key=lambda each: -each[0]) if gain > 0]
    now = sum(line.quantity for line in lines_of(search.process, best) if line.year == 0)
    for start in starts[: min(SEARCH.most_restarts, SEARCH.restart_work // max(len(starts) * now, 1))]:
        other = search.improved(start)
        gain, error = search.objective.gain(best, other, DECIDE)
        if gain > SEARCH.errors_to_accept * error and search.constraints.allows(best, other):
            best = other
    return best


def _bare(search: Search, plan: Plan) -> Plan:
    """Without what the search chooses."""
    searched = np.any([part.serving for part in search.parts], axis=0)
    location = search.process.spares.stock if search.rules.moves else plan.location
    return Plan(plan.ordered * ~searched[:, None], location, np.zeros_like(plan.mobiles))


def _first_steps(search: Search, bare: Plan) -> Iterator[Plan]:
    """Each does one thing alone, as soon as the budget allows."""
    process, rules = search.process, search.rules
    changes = list(operators.moves(process, bare)) if rules.moves else []
    for part in search.parts:
        changes += [*operators.additions(part, bare), *operators.mobiles(part, bare)]
    for change in changes:
        if (start := change.made(process, bare, search.movable)) is not None:
            start = search.constraints.repaired(start, change.favoured)
            if search.constraints.admits(start):
                yield start
