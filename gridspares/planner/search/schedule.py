"""In which year to buy each item, within a budget: a generalised assignment problem.

The solver's limits count nodes and never seconds, so the same input always gives the same orders.
scipy.optimize is slow to import, so only the functions that solve import it.
"""

import warnings

import numpy as np
from scipy import sparse

from gridspares.planner.problem.rules import Budget
from gridspares.planner.search.parameters import SEARCH
from gridspares.units import FloatArray, IntArray

NEVER = -1
PRICE_STEPS = 100_000
"""Prices reach HiGHS as whole steps of the budget, so that no schedule fits only within its tolerances."""
SOLVER_OPTIONS = {
    "node_limit": 100,
    "mip_rel_gap": 1e-6,
    # HiGHS prints to standard output when a presolved solution needs repair. These are all that presolve.
    "presolve": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
_ROUNDING = 1e-12


def schedule(value: FloatArray, prices: FloatArray, budget: Budget) -> IntArray:
    """Each item's year, or NEVER, from its value by year of purchase."""
    limits = np.asarray(budget.limits[: value.shape[1]], dtype=float)
    budget = Budget(np.where(np.isinf(limits), prices.sum(), limits), budget.carries_over)
    value = np.where(prices[:, None] <= budget.ceilings * (1 + _ROUNDING), np.maximum(value, 0.0), 0.0)
    bought, paid = np.where(value.any(axis=1), value.argmax(axis=1), NEVER), prices > 0
    if value[paid].any():
        value, most = value[paid], budget.limits.max()
        scaled = Budget(budget.limits / most, budget.carries_over)
        bought[paid] = _search(value * (1e6 / value.max()), prices[paid] / most, scaled)
    return bought


def _search(value: FloatArray, shares: FloatArray, budget: Budget) -> IntArray:
    """Money is in shares of the largest year's limit."""
    scarcity = _scarcity(value, shares, budget)
    by_year = _year_by_year(value, shares, budget, scarcity)
    if budget.carries_over:
        # Filling the years in turn may never save up for a large item. Starting from nothing bought does.
        starts = (by_year, np.full(len(shares), NEVER))
        by_year = _best(value, *(_spend_the_rest(start, value, shares, budget) for start in starts))
    if value.any(axis=1).sum() > SEARCH.most_items_at_once:
        # With this many, the knapsacks leave too little unspent for a search over all years to find more.
        return by_year
    # A purchase that falls far short of its item's best, after the charge for scarce money, is left out.
    charged = value - shares[:, None] * scarcity
    shortfall = np.where(value > 0, np.maximum(charged.max(axis=1), 0.0)[:, None] - charged, np.inf)
    shortfall[by_year[:, None] == np.arange(value.shape[1])] = -1.0
    offered = np.zeros(value.size, dtype=bool)
    offered[np.argsort(shortfall, axis=None, kind="stable")[: SEARCH.most_choices_at_once]] = True
    at_once = _assign(value * offered.reshape(value.shape), shares, budget)
    return _best(value, at_once, by_year)


def _best(value: FloatArray, *schedules: IntArray) -> IntArray:
    return max(schedules, key=lambda years: value[years != NEVER, years[years != NEVER]].sum())


def _outlays(bought: IntArray, shares: FloatArray, years: int) -> FloatArray:
    return np.bincount(bought[bought != NEVER], shares[bought != NEVER], years).astype(float)


def _constraints(item: IntArray, year: IntArray, amounts: FloatArray, budget: Budget) -> sparse.csr_array:
    """A row for each year's spending, then one for each item's being bought at most once."""
    years = np.arange(len(budget.limits))[:, None]
    row, column = np.nonzero(year <= years if budget.carries_over else year == years)
    entries = np.append(amounts[item[column]], np.ones(len(item)))
    places = (np.append(row, len(years) + item), np.append(column, np.arange(len(item))))
    return sparse.csr_array((entries, places), shape=(len(years) + len(amounts), len(item)))


def _scarcity(value: FloatArray, shares: FloatArray, budget: Budget) -> FloatArray:
    """What each year's money is worth at the margin, were items divisible.

    Of very many items, an even sample in order of value for money stands for all.
    """
    from scipy.optimize import linprog

    stride, years = len(shares) // SEARCH.most_items_priced + 1, value.shape[1]
    sample = np.argsort(value[:, 0] / shares, kind="stable")[::-stride]
    value, shares = value[sample] * stride, shares[sample] * stride
    item, year = np.nonzero(value)
    if not len(item):
        return np.zeros(years)
    rows = _constraints(item, year, shares, budget)
    relaxed = linprog(-value[item, year], rows, np.append(budget.ceilings, np.ones(len(shares))))
    # Money that carries over eases every later year too.
    return (
        budget.counted(-relaxed.ineqlin.marginals[:years][::-1])[::-1] if relaxed.success else np.zeros(years)
    )


def _year_by_year(value: FloatArray, shares: FloatArray, budget: Budget, scarcity: FloatArray) -> IntArray:
    """Fills each year with the items that would lose most by waiting for a later year's scarce money."""
    bought, charged = np.full(len(shares), NEVER), value - shares[:, None] * scarcity
    worth_if_kept = np.append(scarcity[1:], 0.0) * budget.carries_over
    for year, ceiling in enumerate(budget.ceilings):
        room = ceiling - budget.carries_over * shares[bought != NEVER].sum()
        urgency = (
            value[:, year] - charged[:, year + 1 :].max(axis=1, initial=0.0) - shares * worth_if_kept[year]
        )
        order = np.argsort(-urgency / shares, kind="stable")
        order = order[(bought[order] == NEVER) & (urgency[order] > 0) & (shares[order] <= room + _ROUNDING)]
        fitting = int((np.cumsum(shares[order]) <= room + _ROUNDING).sum())
        # Only near the last item that fits is there a choice to make.
        sure, close = order[: max(fitting - 15, 0)], order[max(fitting - 15, 0) :]
        left = room - shares[sure].sum()
        close = close[np.argsort(shares[close], kind="stable")]
        close = close[
            np.arange(len(close)) - np.searchsorted(shares[close], shares[close]) < left / shares[close]
        ]
        close = close[np.argsort(-urgency[close] / shares[close], kind="stable")][:60]
        bought[sure] = year
        if len(close):
            taken = _assign(urgency[close, None], shares[close] / left, Budget(np.ones(1), False))
            bought[close[taken != NEVER]] = year
    return bought


def _spend_the_rest(bought: IntArray, value: FloatArray, shares: FloatArray, budget: Budget) -> IntArray:
    """In order of value for money, each item takes the best year that a budget with carry-over can bear."""
    years = np.arange(value.shape[1])
    slack = budget.ceilings - budget.counted(_outlays(bought, shares, len(years)))
    for item in np.argsort(-value.max(axis=1) / shares, kind="stable"):
        freed = slack + shares[item] * ((years >= bought[item]) & (bought[item] != NEVER))
        worth = value[item] * (np.minimum.accumulate(freed[::-1])[::-1] >= shares[item] - _ROUNDING)
        if worth.any():
            bought[item] = worth.argmax()
            slack = freed - shares[item] * (years >= bought[item])
    return bought


def _assign(value: FloatArray, shares: FloatArray, budget: Budget) -> IntArray:
    from scipy.optimize import Bounds, LinearConstraint, milp

    bought, (item, year) = np.full(len(shares), NEVER), np.nonzero(value)
    if value.shape[1] == 1 and shares.sum() <= budget.limits[0]:
        return np.where(value[:, 0] > 0, 0, NEVER)
    rows = _constraints(item, year, np.floor(shares * PRICE_STEPS), budget)
    limits = np.append(np.floor(budget.ceilings * PRICE_STEPS + 1e-6) + 0.5, np.ones(len(shares)))
    with warnings.catch_warnings():
        # scipy says that it passes on the options that it does not know.
        warnings.filterwarnings("ignore", "Unrecognized options")
        result = milp(
            -value[item, year],
            integrality=np.ones(len(item)),
            bounds=Bounds(0, 1),
            constraints=LinearConstraint(rows, ub=limits),
            options=dict(SOLVER_OPTIONS),
        )
    if result.x is not None:
        bought[item[result.x > 0.5]] = year[result.x > 0.5]
    # Prices were rounded down, so a year may be over by a few steps.
    for each, ceiling in enumerate(budget.ceilings):
        while budget.counted(_outlays(bought, shares, value.shape[1]))[each] > ceiling * (1 + _ROUNDING):
            own = np.flatnonzero(bought == each)
            bought[own[value[own, each].argmin()]] = NEVER
    return bought
