"""Chains whose states lie on a grid, solved directly.

A move always makes the same step, so the balance equations form a band matrix.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from gridspares.errors import GridsparesError
from gridspares.units import FloatArray

MAX_BAND_BYTES = 2**30
MAX_OPERATIONS = 2e11
SETTLED = 1e-12
"""An iteration ends when a step changes the probabilities by less than this in all."""

Diagonals = Mapping[int, FloatArray]
"""A matrix of flows. Entry i of diagonal d is the flow from state i to state i + d."""


class ChainTooLargeError(GridsparesError):
    """An exact answer would take minutes or gigabytes."""

    def __str__(self) -> str:
        return (
            "The full chain is too large to solve exactly. Check the rates and durations, "
            'leave "install_crews" unset, or split the units into smaller groups.'
        )


@dataclass(frozen=True)
class Move:
    step: tuple[int, ...]
    """The change along each axis of the grid."""
    rate: np.ndarray | float
    """Per year, from each state."""


def band_bytes(shape: Sequence[int]) -> int:
    """The memory that the factors of a grid take."""
    return 24 * math.prod(shape) * _band_width(shape)


def refuse_if_too_large(shape: Sequence[int], solves: int = 1) -> None:
    operations = 2 * math.prod(shape) * _band_width(shape) ** 2 * solves
    if band_bytes(shape) > MAX_BAND_BYTES or operations > MAX_OPERATIONS:
        raise ChainTooLargeError


def _band_width(shape: Sequence[int]) -> int:
    return math.prod(shape) // max(shape) + 1


def confine(move: Move, possible: np.ndarray) -> tuple[int, FloatArray, np.ndarray]:
    """The move's diagonal, its rates within the grid, and the states from which it would leave the grid."""
    shape = possible.shape
    rate = np.where(possible, move.rate, 0.0)
    inside = np.zeros(shape, dtype=bool)
    inside[tuple(slice(max(-d, 0), n - max(d, 0)) for d, n in zip(move.step, shape, strict=True))] = True
    diagonal = sum(d * math.prod(shape[axis + 1 :]) for axis, d in enumerate(move.step))
    return diagonal, (rate * inside).ravel(), (rate > 0) & ~inside


class Factors:
    """The LU factors of a matrix of flows."""

    def __init__(self, flows: Diagonals) -> None:
        size = len(flows[0])
        self._below, self._above = max(flows), -min(flows)
        # LAPACK's tridiagonal routines are several times quicker than its band ones.
        self._tridiagonal = set(flows) == {-1, 0, 1} and size > 2
        if self._tridiagonal:
            *self._factors, _ = lapack.dgttrf(flows[1][:-1], flows[0], flows[-1][1:])
            return
        band = np.zeros((2 * self._below + self._above + 1, size), order="F")
        for diagonal, values in flows.items():
            band[self._below + self._above + diagonal] = values
        *self._factors, _ = lapack.dgbtrf(band, self._below, self._above, overwrite_ab=True)

    def solve(self, net_flow: FloatArray) -> FloatArray:
        if self._tridiagonal:
            return lapack.dgttrs(*self._factors, net_flow)[0]
        band, pivots = self._factors
        return lapack.dgbtrs(band, self._below, self._above, net_flow, pivots)[0]


def balance(flows: Diagonals, possible: np.ndarray) -> FloatArray:
    """The steady state of each chain, where a row of `possible` is one chain's states.

    Inverse iteration needs no state to be fixed in advance. Fixing an unlikely one would overflow.
    """
    leak = 1e-12 * np.where(flows[0] < 0, -flows[0], 1.0)
    factors = Factors({**flows, 0: flows[0] - leak})
    probability = possible / possible.sum(axis=1, keepdims=True)
    for _ in range(100):
        before = probability
        probability = factors.solve(-leak * before.ravel()).reshape(possible.shape)
        probability /= probability.sum(axis=1, keepdims=True)
        if np.abs(probability - before).sum(axis=1).max() < SETTLED:
            return np.maximum(probability, 0.0)
    raise GridsparesError("The chain has no single steady state. Check the units of the rates and durations.")


def steady_state(moves: Iterable[Move], possible: np.ndarray) -> tuple[FloatArray, float]:
    """Each state's probability, and the probability of the states at which the grid cuts the chain short."""
    refuse_if_too_large(possible.shape)
    # The band is narrowest with the longest axis outermost.
    order = np.argsort(possible.shape)[::-1]
    turned = possible.transpose(order)
    flows = {0: np.zeros(possible.size)}
    at_cut = np.zeros(turned.shape, dtype=bool)
    for move in moves:
        rate = np.broadcast_to(move.rate, possible.shape).transpose(order)
        diagonal, rates, leaves = confine(Move(tuple(move.step[axis] for axis in order), rate), turned)
        at_cut |= leaves
        if rates.any():
            flows[diagonal] = flows.get(diagonal, 0.0) + rates
            flows[0] -= rates
    probability = balance(flows, turned.reshape(1, -1)).reshape(turned.shape)
    return probability.transpose(np.argsort(order)), float(probability[at_cut].sum())
