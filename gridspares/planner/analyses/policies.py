"""The usual rules for holding spares, as plans that can be priced beside ours."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import pdtr

from gridspares.planner.problem.process import Process
from gridspares.planner.problem.supply import Plan
from gridspares.planner.simulation.opening import free_spares
from gridspares.units import FloatArray, IntArray

COVERED_SHARE = 0.95
POISSON_CONFIDENCE = 0.95


@dataclass(frozen=True)
class Groups:
    """One entry a fit group of a pool."""

    pool: IntArray
    units: IntArray
    lead_time_failures: FloatArray
    stock: IntArray
    """That of the unit whose rating covers 95% of the group."""
    serves: np.ndarray
    """By group and stock, whether its spares count for the group: those that fit any of it."""


def groups_of(process: Process) -> Groups:
    units, rows = process.units, []
    risks = {lead: process.failure_probabilities(lead) for lead in set(process.lead_times[process.own_stock])}
    for (pool, _), own in (
        pd.DataFrame({"p": units.pool, "g": units.fit_group}).groupby(["p", "g"]).indices.items()
    ):
        by_rating = own[np.argsort(units.rating_mva[own], kind="stable")]
        stock = process.own_stock[process.kind[by_rating[int(np.ceil(COVERED_SHARE * len(own) - 1e-9)) - 1]]]
        failures = risks[process.lead_times[stock]][own].sum()
        rows.append(
            (pool, len(own), failures, stock, process.serves[np.unique(process.kind[own])].any(axis=0))
        )
    return Groups(*map(np.array, zip(*rows, strict=True)))


def rule_stocks(
    groups: Groups, units_per_spare: FloatArray, by_method: Mapping[str, FloatArray]
) -> Iterator[tuple[str, IntArray]]:
    """Each rule's stock by group. The arguments are by pool; a method that is off has NaN."""
    yield "today", np.zeros_like(groups.units)
    yield "one_per_n", np.ceil(groups.units / units_per_spare[groups.pool]).astype(np.int64)
    means = groups.lead_time_failures[:, None]
    counts = np.arange(int(means.max() + 3 * np.sqrt(means.max()) + 4))
    yield "poisson", (pdtr(counts, means) < POISSON_CONFIDENCE).sum(axis=1)
    for name, stocks in by_method.items():
        if not np.isnan(stocks[groups.pool]).any():
            yield name, _shared_out(groups, stocks)


def _shared_out(groups: Groups, by_pool: FloatArray) -> IntArray:
    """A pool's stock among its groups, by their failures, with the largest remainders rounded up."""
    stocks = np.zeros_like(groups.units)
    for pool in np.unique(groups.pool):
        own = np.flatnonzero(groups.pool == pool)
        weights = groups.lead_time_failures[own] + 1e-12
        exact = by_pool[pool] * weights / weights.sum()
        stocks[own] = np.floor(exact + 1e-9)
        stocks[
            own[np.argsort(stocks[own] - exact, kind="stable")[: int(by_pool[pool]) - stocks[own].sum()]]
        ] += 1
    return stocks


def topped_up(process: Process, groups: Groups, wanted: IntArray) -> tuple[Plan, IntArray]:
    """The plan that brings each group up to its stock now, and what it buys for each.

    A spare that could count for several groups counts for the one that is furthest short.
    """
    plan, short = process.no_plan(), wanted.copy()
    held = plan.location[free_spares(process, plan)]
    for stock in held[np.argsort(groups.serves.sum(axis=0)[held], kind="stable")]:
        if groups.serves[:, stock].any():
            short[np.where(groups.serves[:, stock], short, np.iinfo(np.int64).min).argmax()] -= 1
    bought = np.maximum(short, 0)
    np.add.at(plan.ordered, groups.stock, bought[:, None])
    return plan, bought
