"""The steady state of units that have both major and minor failures."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gridspares.engines.markov.grid import MAX_BAND_BYTES, ChainTooLargeError, Move, band_bytes, steady_state
from gridspares.engines.markov.series import Exchange, expand
from gridspares.engines.markov.settings import MAX_OUT
from gridspares.engines.markov.supply import CUT_PROBABILITY, DEPTHS, Supply, birth_death, window
from gridspares.units import HOURS_PER_YEAR, FloatArray, IntArray

MAX_STATES = 20_000_000


@dataclass(frozen=True)
class System:
    supply: Supply
    spares: int
    minor_rate: float
    minor_repair_hours: float

    @property
    def repair_rate(self) -> float:
        return HOURS_PER_YEAR / self.minor_repair_hours

    @property
    def minor_share(self) -> float:
        """The share of its time that a unit with no major failure is under repair."""
        return self.minor_rate / (self.minor_rate + self.repair_rate)


@dataclass(frozen=True)
class States:
    """`probability` has a row for each `major_out` with its `on_shelf`, and a column for each `minor_out`."""

    major_out: IntArray
    on_shelf: IntArray
    minor_out: IntArray
    probability: FloatArray


def published_states(system: System) -> States:
    """Two units out at most, one installation at a time, and deliveries that pause while one is due."""
    supply, spares = system.supply, system.spares
    most = min(supply.units, MAX_OUT)
    # With no spares, a replacement still passes through the shelf on its way into service.
    shelf, major, minor = np.indices((max(spares, 1) + 1, most + 1, most + 1))
    out, on_order = major + minor, major + spares - shelf
    may_fail = (supply.units - out) * (out < most)
    moves = [
        Move((0, 1, 0), supply.failure_rate * may_fail),
        Move((0, 0, 1), system.minor_rate * may_fail),
        Move((0, 0, -1), system.repair_rate * minor),
        Move((-1, -1, 0), supply.install_rate * ((major > 0) & (shelf > 0))),
        Move((1, 0, 0), supply.arrival_rate * on_order * ((shelf == 0) | (out == 0))),
    ]
    probability, _ = steady_state(moves, (out <= most) & (on_order >= 0))
    return States(
        major[..., 0].ravel(), shelf[..., 0].ravel(), minor[0, 0], probability.reshape(-1, most + 1)
    )


def full_states(system: System) -> States:
    return by_series(system) or by_elimination(system)


def by_series(system: System) -> States | None:
    """With the minor failures as a series on the grid of major ones; None if the series does not settle."""
    supply, p = system.supply, system.minor_share
    for depth in DEPTHS:
        on_order, installing, major, minor = _grid(system, depth)
        if major.size * minor.size > MAX_STATES:
            raise ChainTooLargeError
        exchanges = [
            *supply.exchanges(system.spares, on_order, installing),
            Exchange((0, 0), system.minor_rate, takes="up", adds="down"),
            Exchange((0, 0), system.repair_rate, takes="down", adds="up"),
        ]
        found = expand(
            exchanges,
            supply.units - major,
            p,
            weight=partial(_basis_size, supply.units - int(major.max()), p),
        )
        if found is None:
            return None
        terms, at_cut = found
        probability = _sum_series(terms, (supply.units - major).ravel(), p, minor)
        # The series itself has no cut in the minor failures, but the states listed from it do.
        if at_cut < CUT_PROBABILITY and _mass_at_ends(probability, minor, supply.units) < CUT_PROBABILITY:
            return _states(system, on_order, major, minor, probability)
    return None


def by_elimination(system: System) -> States:
    """On the whole grid of (on order, installing, minor failures). It takes any rates, but few units."""
    supply = system.supply
    for depth in DEPTHS:
        on_order, installing, major, minor = _grid(system, depth)
        if band_bytes((*major.shape, minor.size)) > MAX_BAND_BYTES:
            break
        in_service = supply.units - major[..., None] - minor
        moves = [
            Move((*each.step, 0), each.rate * in_service if each.takes else each.rate)
            for each in supply.exchanges(system.spares, on_order[..., None], installing[..., None])
        ]
        moves += [
            Move((0, 0, 1), system.minor_rate * in_service),
            Move((0, 0, -1), system.repair_rate * minor),
        ]
        probability, at_cut = steady_state(moves, in_service >= 0)
        if at_cut < CUT_PROBABILITY:
            return _states(system, on_order, major, minor, probability.reshape(-1, minor.size))
    raise ChainTooLargeError


def _grid(system: System, depth: float) -> tuple[IntArray, IntArray, IntArray, IntArray]:
    """The likely units on order and being installed, the major failures that they imply, and the minor."""
    supply = system.supply
    exposed = replace(supply, failure_rate=supply.failure_rate * (1 - system.minor_share))
    on_order, installing = exposed.grid(system.spares, depth)
    major = np.maximum(on_order - system.spares, 0) + installing

    def likely_minor(units: int) -> IntArray:
        j = np.arange(max(units, 0))
        return window(birth_death(system.minor_rate * (units - j), system.repair_rate * (j + 1)), depth)

    fewest, most = likely_minor(supply.units - major.max())[0], likely_minor(supply.units - major.min())[-1]
    return on_order, installing, major, np.arange(fewest, most + 1)


def _states(
    system: System, on_order: IntArray, major: IntArray, minor: IntArray, probability: FloatArray
) -> States:
    return States(
        major.ravel(), (major + system.spares - on_order).ravel(), minor, np.maximum(probability, 0.0)
    )


def _basis_size(units: int, p: float, r: int) -> float:
    """A bound on the sum of |coefficients| of (z − 1)^r · (q + p·z)^(N − r), for every N from `units` up."""
    spread = math.prod(p * (1 - p) * max(units - i, 0) / (i + 1) for i in range(r))
    return min(2.0**r, spread**-0.5) if spread else 2.0**r


def _sum_series(terms: list[FloatArray], units: IntArray, p: float, minor: IntArray) -> FloatArray:
    """The coefficients of z^j in Σ g_r · (z − 1)^r · (q + p·z)^(N − r), as [state, j]."""
    sizes, row = np.unique(units, return_inverse=True)
    probability = np.zeros((units.size, minor.size))
    for r, term in enumerate(terms):
        binomial = _binomial(sizes - r, p, minor[0] - r, minor[-1])
        probability += term.reshape(-1, 1) * ((-1) ** r * np.diff(binomial, r))[row]
    return probability


def _binomial(sizes: IntArray, p: float, first: int, last: int) -> FloatArray:
    """Binomial(size, p) at first … last, as [size, j]. Ratios keep digits that log-gammas would lose."""
    j = np.arange(max(first, 0), last)
    weights = np.exp(birth_death(p * np.maximum(sizes[:, None] - j, 0), (1 - p) * (j + 1)))
    return np.pad(weights / weights.sum(axis=1, keepdims=True), ((0, 0), (max(-first, 0), 0)))


def _mass_at_ends(probability: FloatArray, minor: IntArray, units: int) -> float:
    return abs(probability[:, 0].sum()) * (minor[0] > 0) + abs(probability[:, -1].sum()) * (minor[-1] < units)
