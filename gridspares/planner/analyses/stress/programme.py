"""An integer programme, built a row at a time, whose variables fall into blocks that few rows join."""

import warnings

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp

from gridspares.planner.search.schedule import SOLVER_OPTIONS
from gridspares.units import FloatArray, IntArray

MAX_CHOICES_AT_ONCE = 500


class Programme:
    """The least costs·x with rows·x ≤ limits. The first variables are choices, each 0 or 1."""

    def __init__(self, choice_blocks: IntArray) -> None:
        self._choices = len(choice_blocks)
        self._variables = [(block, 1.0, 0.0) for block in choice_blocks]
        self._rows: list[tuple[np.ndarray, np.ndarray, float]] = []

    def variable(self, block: int, bound: float, cost: float = 0.0) -> IntArray:
        """One more, from 0 to `bound`."""
        self._variables.append((block, bound, cost))
        return np.array([len(self._variables) - 1])

    def at_most(self, limit: float, *terms: tuple[IntArray, ArrayLike]) -> None:
        """Each term is some variables, and their factors."""
        factors = [np.full(len(variables), factor) for variables, factor in terms]
        self._rows.append((np.concatenate([each for each, _ in terms]), np.concatenate(factors), limit))

    def solve(self) -> tuple[np.ndarray, float]:
        """Which choices are taken, and how far the cost may be above the least.

        A large one is solved with fractions allowed. Then only the blocks that use fractions are searched.
        """
        block, bounds, costs = np.array(self._variables).T
        columns, factors, limits = zip(*self._rows, strict=True)
        entries = (np.concatenate(factors), np.concatenate(columns), np.cumsum([0, *map(len, columns)]))
        rows, choice = (
            sparse.csr_array(entries, shape=(len(limits), len(costs))),
            np.arange(len(costs)) < self._choices,
        )
        x, searched, least = np.zeros(len(costs)), np.ones(len(costs), dtype=bool), None
        if self._choices > MAX_CHOICES_AT_ONCE:
            relaxed = _highs(costs, rows, np.array(limits), bounds, np.zeros_like(choice))
            searched = np.isin(block, block[choice & (np.abs(relaxed.x - 0.5) < 0.5 - 1e-6)])
            x, least = np.where(choice, relaxed.x.round(), relaxed.x) * ~searched, relaxed.fun
        if searched.any():
            used = abs(rows) @ searched > 0
            left = (limits - rows @ x)[used]
            result = _highs(
                costs[searched], rows[used][:, searched], left, bounds[searched], choice[searched]
            )
            if result.x is None:
                return x[choice] > 0.5, np.inf
            x[searched] = result.x
            if least is None and not result.success:
                least = result.mip_dual_bound
        return x[choice] > 0.5, 0.0 if least is None else max(float(costs @ x - least), 0.0)


def _highs(
    costs: FloatArray, rows: sparse.csr_array, limits: FloatArray, bounds: FloatArray, whole: np.ndarray
) -> OptimizeResult:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Unrecognized options")
        constraints, options = (
            LinearConstraint(rows, ub=limits),
            SOLVER_OPTIONS | {"presolve": not whole.any()},
        )
        return milp(
            costs, integrality=whole, bounds=Bounds(0, bounds), constraints=constraints, options=options
        )
