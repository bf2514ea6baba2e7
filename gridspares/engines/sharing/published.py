"""The paper's chain: two empty positions at most, and deliveries that pause during an installation."""

from collections.abc import Sequence

import numpy as np

from gridspares.engines.markov.grid import Move, steady_state
from gridspares.engines.markov.settings import MAX_OUT
from gridspares.engines.markov.supply import Supply, birth_death
from gridspares.engines.sharing.level import Level


def published_level(supply: Supply, spares: int, groups: Sequence[tuple[int, float]] = ()) -> Level:
    """With `groups`, each (units, failure rate), the empty positions are counted for each apart."""
    groups = groups or [(supply.units, supply.failure_rate)]
    shelf, *empty = np.indices((spares + 1, *(min(units, MAX_OUT) + 1 for units, _ in groups)))
    out = np.sum(empty, axis=0)
    arrivals = supply.arrival_rate * (out + spares - shelf) * ((out == 0) | (shelf == 0))
    moves = [Move((1, *[0] * len(groups)), arrivals)] if spares else []
    for own, (units, rate), one in zip(empty, groups, np.eye(len(groups), dtype=int), strict=True):
        moves.append(Move((0, *one), rate * (units - own) * (out < MAX_OUT)))
        if spares:
            moves.append(Move((-1, *-one), supply.install_rate * ((own > 0) & (shelf > 0))))
        else:
            moves.append(Move((0, *-one), supply.arrival_rate * own))
    probability, _ = steady_state(moves, out <= MAX_OUT)
    return Level.of(probability, out)


def published_unlimited(supply: Supply) -> Level:
    out = np.arange(min(supply.units, MAX_OUT) + 1)
    failures = supply.failure_rate * (supply.units - out[:-1])
    return Level.of(np.exp(birth_death(failures, np.full(len(failures), supply.install_rate))), out)
