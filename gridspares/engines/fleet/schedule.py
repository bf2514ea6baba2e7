"""In which year to buy each spare, within a yearly budget: a generalised assignment problem.

The solver's limits count nodes and never seconds, so the same input always gives the same orders.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from gridspares.units import FloatArray, IntArray


def schedule(value: FloatArray, prices: FloatArray, budget: float) -> IntArray:
    """Each spare's year, or −1 for never, from its value by year of purchase."""
    bought = np.full(len(prices), -1)
    spare, year = np.nonzero((value > 0) & (prices <= budget)[:, None])
    if not len(spare):
        return bought
    columns = np.arange(len(spare))
    once = sparse.csr_array((np.ones(len(spare)), (spare, columns)))
    spend = sparse.csr_array((prices[spare] / budget, (year, columns)))
    result = milp(
        -value[spare, year] / value.max(),
        integrality=1,
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(sparse.vstack([once, spend]), ub=1),
        options={"node_limit": 50, "presolve": False},
    )
    chosen = result.x > 0.5
    bought[spare[chosen]] = year[chosen]
    return bought
