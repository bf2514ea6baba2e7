"""Chains in which N like units are each up or down, solved without an axis for the number down.

In each state of the grid, the generating function of the number down is written as

    Σ g_r · (z − 1)^r · (q + p·z)^(N − r),    r = 0 … N,  q = 1 − p.

This is a change of basis (Krawtchouk's), so nothing is approximated. g_0 is the state's probability, and
the later terms say how the number down departs from Binomial(N, p). Taking or adding one unit ties g_r to
g_(r−1) and g_(r+1) alone. Where units are down for a small part of the time the terms fall off quickly, and
a few sweeps over r, each a solve on the small grid, reach rounding error.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from gridspares.engines.markov.grid import (
    MAX_BAND_BYTES,
    SETTLED,
    Diagonals,
    Factors,
    Move,
    balance,
    band_bytes,
    confine,
    refuse_if_too_large,
)
from gridspares.units import FloatArray, IntArray

MAX_SWEEPS = 40
MAX_TERMS = 80
NEGLIGIBLE = 1e-14
LARGEST_TERM = 100
"""Terms alternate in sign, so a larger one would lose digits that the answer needs."""

Condition = Literal["up", "down"]


@dataclass(frozen=True)
class Exchange(Move):
    """A move that may take one of the N units, at `rate` for each in that condition, and may add one."""

    takes: Condition | None = None
    adds: Condition | None = None


class _Coupling:
    """The flows out of g_r into one term. They are linear in r."""

    def __init__(self, size: int) -> None:
        self._parts: dict[int, FloatArray] = defaultdict(lambda: np.zeros((2, size)))

    def add(self, diagonal: int, rates: FloatArray, constant: np.ndarray | float, slope: float) -> None:
        if rates.any():
            self._parts[diagonal][0] += rates * constant
            self._parts[diagonal][1] += rates * slope

    def at(self, r: int) -> dict[int, FloatArray]:
        return {diagonal: constant + r * slope for diagonal, (constant, slope) in self._parts.items()}


class _Term:
    """One g_r, and its flows. Its factors are kept for the next sweep only while memory allows."""

    def __init__(self, same: Diagonals, up: Diagonals, down: Diagonals, *, keep_factors: bool) -> None:
        self.same, self.up, self.down = same, up, down
        self.values = np.zeros(len(same[0]))
        self._factors = Factors(same) if keep_factors else None

    def balance(self, inflow: FloatArray) -> None:
        self.values = (self._factors or Factors(self.same)).solve(-inflow)

    def pour(self, flows: Diagonals, into: FloatArray) -> None:
        size = len(into)
        for d, rates in flows.items():
            into[max(d, 0) : size + min(d, 0)] += (rates * self.values)[max(-d, 0) : size - max(d, 0)]


def expand(
    exchanges: Iterable[Exchange],
    units: IntArray,
    p: float,
    *,
    weight: Callable[[int], float],
    chains: int = 1,
) -> tuple[list[FloatArray], float] | None:
    """The terms g_r on the grid and the probability at its cut; None if the series does not settle.

    `units` is N in each state, negative where the state is impossible. The first axis may hold several
    separate `chains`. `weight(r)` is the most that a unit of g_r can change the caller's answer.
    """
    shape = (units.size,) if chains > 1 else units.shape
    refuse_if_too_large(shape)
    room = MAX_BAND_BYTES // band_bytes(shape) - 1
    (same, up, down), at_cut = _couplings(exchanges, units, p)
    flows = same.at(0)
    start = balance(flows, (units >= 0).reshape(chains, -1))

    # The equations of g_0 fix it only up to scale, so each chain's likeliest state is held at its value.
    held = np.zeros(start.shape)
    held[np.arange(chains), start.argmax(axis=1)] = -flows[0].min()
    source = (held * start).ravel()
    impossible = (units < 0).ravel()

    def new_term(r: int) -> _Term:
        own = same.at(r)
        own[0] = own[0] - impossible - (held.ravel() if r == 0 else 0.0)
        return _Term(own, up.at(r), down.at(r), keep_factors=r < room)

    def size(values: FloatArray, r: int) -> float:
        return weight(r) * float(np.abs(values).reshape(chains, -1).sum(axis=1).max())

    terms, refactored = [new_term(0)], 0
    for sweep in range(MAX_SWEEPS):
        change = 0.0
        for r, term in enumerate(terms):  # the list grows as the loop runs
            inflow = source.copy() if r == 0 else np.zeros(units.size)
            if r > 0:
                terms[r - 1].pour(terms[r - 1].up, inflow)
            if r + 1 < len(terms):
                terms[r + 1].pour(terms[r + 1].down, inflow)
            if r >= room:
                refactored += 1
                refuse_if_too_large(shape, refactored)
            before = term.values
            term.balance(inflow)
            if not size(term.values, r) < LARGEST_TERM:
                return None
            change += size(term.values - before, r)
            # A term of no weight still feeds back on the first, one step for each sweep.
            if r + 1 == len(terms) <= units.max() and (r <= sweep or size(term.values, r) > NEGLIGIBLE):
                if len(terms) == MAX_TERMS:
                    return None
                terms.append(new_term(r + 1))
        if change < SETTLED:
            found = [term.values.reshape(chains, -1) for term in terms]
            found = [(values / found[0].sum(axis=1, keepdims=True)).reshape(units.shape) for values in found]
            return found, float((found[0] * at_cut).reshape(chains, -1).sum(axis=1).max())
    return None


def _couplings(
    exchanges: Iterable[Exchange], units: IntArray, p: float
) -> tuple[list[_Coupling], np.ndarray]:
    """The flows from g_r to g_r, g_(r+1) and g_(r−1), and the states at which the grid is cut."""
    same, up, down = couplings = [_Coupling(units.size) for _ in range(3)]
    at_cut = np.zeros(units.shape, dtype=bool)
    n, q = units.ravel(), 1 - p
    for exchange in exchanges:
        diagonal, rates, leaves = confine(exchange, units >= (1 if exchange.takes else 0))
        at_cut |= leaves
        # A unit is taken from one of the N − r binomial factors, or from one of the r factors (z − 1).
        share, lowers = {None: (0.0, 0.0), "up": (q, -1.0), "down": (p, 1.0)}[exchange.takes]
        stays = share * n if exchange.takes else 1.0
        # The flow out of a state is the same exchange, negative, with the unit put back as it was.
        for to, flow, adds in ((diagonal, rates, exchange.adds), (0, -rates, exchange.takes)):
            # An added unit multiplies by 1 = (q + p·z) − p·(z − 1), or by z = (q + p·z) + q·(z − 1).
            raises = {None: 0.0, "up": -p, "down": q}[adds]
            same.add(to, flow, stays, lowers * raises - share)
            if adds:
                up.add(to, flow * raises, stays, -share)
            if exchange.takes:
                down.add(to, flow, 0.0, lowers)
    return couplings, at_cut
