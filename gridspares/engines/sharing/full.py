"""The full chain, for 0, 1, 2, … spares in turn. Each number takes the cheapest exact route open to it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import repeat

import numpy as np
from scipy.special import bdtr

from gridspares.engines.markov.grid import ChainTooLargeError, Move, refuse_if_too_large, steady_state
from gridspares.engines.markov.series import NEGLIGIBLE, Exchange, expand
from gridspares.engines.markov.supply import CUT_PROBABILITY, DEPTHS, Supply, window
from gridspares.engines.sharing.level import Level
from gridspares.limits import MAX_SPARES
from gridspares.units import IntArray

BATCH_STATES = 8_000
"""Numbers of spares are solved together, in batches small enough to stay in the processor's cache."""


def full_levels(supply: Supply, max_spares: int) -> Iterator[Level]:
    """An endless sequence, of which the caller means to read no further than `max_spares`."""
    if supply.crews and supply.crews >= window(supply.log_installing(supply.units), DEPTHS[1])[-1]:
        supply = replace(supply, crews=None)
    # The number on order is greatest when the shelf is never empty.
    on_order = supply.on_order_window(MAX_SPARES, DEPTHS[0])
    plenty = int(on_order[-1]) + 1 if supply.failure_rate else 0
    spares = 0
    while not supply.crews and spares < plenty and (level := _shelf_always_empty(supply, spares)):
        yield level
        spares += 1

    batch = max(1, min(BATCH_STATES // len(on_order), len(on_order) * 2 // 3))
    for first in range(spares, plenty, batch):
        levels = np.arange(first, min(first + batch, plenty))
        found = None if supply.crews else by_series(supply, levels)
        if found is None:
            on_grid = [axis.size for axis in supply.grid(first, DEPTHS[0])]
            refuse_if_too_large(on_grid, solves=min(plenty, max_spares + 1) - spares)
        yield from found or (by_elimination(supply, int(each)) for each in levels)
    yield from repeat(full_unlimited(supply))


def full_unlimited(supply: Supply) -> Level:
    """With a spare always there, the number of empty positions is a birth-and-death chain."""
    return Level.of(np.exp(supply.log_installing(supply.units)), np.arange(supply.units + 1))


def _shelf_always_empty(supply: Supply, spares: int) -> Level | None:
    """The closed form, if all but the tail of the time every delivery finds a position waiting.

    Then each of the m + X units cycles on its own through service, order and installation.
    """
    cycling = supply.units + spares
    on_order, installing = supply.failure_rate * np.array([supply.lead_time_years, 1 / supply.install_rate])
    cycle = 1 + on_order + installing
    if spares and bdtr(spares, cycling, on_order / cycle) > NEGLIGIBLE:
        return None
    availability = 0.0 if spares else math.exp(-supply.units * math.log1p(on_order + installing))
    return Level(_resolved(availability), float(cycling * (on_order + installing) / cycle - spares))


def by_series(supply: Supply, levels: IntArray) -> list[Level] | None:
    """Several numbers of spares at once, with unlimited crews; None if the series does not settle.

    The grid is (spares, on order). Positions that are not waiting for a delivery are "up" when in service
    and "down" while a spare is installed.
    """
    spares, p = levels[:, None], supply.installing_share
    for depth in DEPTHS:
        fewest, most = (supply.on_order_window(int(each), depth) for each in levels[[0, -1]])
        on_order = np.arange(fewest[0], most[-1] + 1)
        waiting = np.maximum(on_order - spares, 0)
        arrivals = supply.arrival_rate * on_order
        exchanges = [
            Exchange((0, 1), supply.failure_rate * (on_order < spares), takes="up", adds="down"),
            Exchange((0, 1), supply.failure_rate * (on_order >= spares), takes="up"),
            Exchange((0, -1), arrivals * (waiting == 0)),
            Exchange((0, -1), arrivals * (waiting > 0), adds="down"),
            Exchange((0, 0), supply.install_rate, takes="down", adds="up"),
        ]

        def none_down(r: int) -> float:
            """The size of the r-th basis function at z = 0, where no position waits."""
            return math.exp(max(supply.units - r, 0) * math.log1p(-p))

        found = expand(
            exchanges,
            supply.units - waiting,
            p,
            weight=lambda r: max(none_down(r), (r < 2) / (1 + r * p * supply.units)),
            chains=len(levels),
        )
        if found is None:
            return None
        terms, at_cut = found
        if at_cut < CUT_PROBABILITY:
            all_in = sum((-1) ** r * none_down(r) * term for r, term in enumerate(terms)) * (waiting == 0)
            out = terms[0] * (waiting + p * (supply.units - waiting)) + terms[1]
            return [Level(_resolved(a), o) for a, o in zip(all_in.sum(1), out.sum(1).tolist(), strict=True)]
    return None


def by_elimination(supply: Supply, spares: int) -> Level:
    """One number of spares, on the whole grid of (on order, installing). It takes any rates and crews."""
    for depth in DEPTHS:
        on_order, installing = supply.grid(spares, depth)
        refuse_if_too_large((on_order.size, installing.size))
        empty = np.maximum(on_order - spares, 0) + installing
        in_service = supply.units - empty
        moves = [
            Move(each.step, each.rate * in_service if each.takes else each.rate)
            for each in supply.exchanges(spares, on_order, installing)
        ]
        probability, at_cut = steady_state(moves, in_service >= 0)
        if at_cut < CUT_PROBABILITY:
            return Level.of(probability, empty)
    raise ChainTooLargeError


def _resolved(availability: float) -> float:
    """Below the cut, what is left of a probability is rounding."""
    return min(float(availability), 1.0) if availability > NEGLIGIBLE else 0.0
