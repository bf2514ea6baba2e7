"""The donors that a position may borrow from, ranked once for each year.

A donor's station has no unit out. So its need, and whether it can be spared, depend on the year alone.
"""

import math

import numpy as np
import pandas as pd

from gridspares.planner.compiled import kernel
from gridspares.planner.problem.process import Process
from gridspares.planner.simulation.records import Lending, Network, Records, Scratch, records
from gridspares.planner.simulation.references import by_reference
from gridspares.planner.simulation.station_costs import carries_peak, need_of
from gridspares.units import FloatArray, IntArray


@kernel
def _find_needs(given: Network, state: Records, needs: FloatArray) -> None:
    """By year and position; infinite where the station cannot carry its peak without it."""
    network = by_reference(given)
    for j, position in enumerate(network.positions):
        for year in range(len(needs)):
            now = float(year)
            need = need_of(network, state, j, now)
            state[j].back, state[j].mobile_at, state[j].mobile_mw = math.inf, math.inf, 0.0
            spared = position.start <= now and carries_peak(network, state, position.station, now)
            needs[year, j], state[j].back = need if spared else math.inf, 0.0


def lending(process: Process, network: Network, scratch: Scratch, order: IntArray) -> Lending:
    """`order` gives each of the network's positions in the process."""
    years = process.of_responses("relocation_years")[process.units.pool]
    order = order[: len(order) * bool(process.by_need and np.isfinite(years).any())]
    units, kind = process.units.take(order), process.kind[order]
    needs = np.zeros((network.peak_mw.shape[1], len(order)))
    if len(order):
        _find_needs(network, scratch.state, needs)
        needs[:, ~units.lends] = np.inf
    family = pd.factorize(units.fit_group)[0] * len(order) + pd.factorize(units.owner)[0]
    sets, lender = np.unique(np.column_stack([family, kind]), axis=0, return_inverse=True)
    sizes, one = np.bincount(lender), np.unique(lender, return_index=True)[1]
    # Rounding must not part equals, of which the first listed goes first.
    ranked = np.lexsort(np.broadcast_arrays(order, needs.astype(np.float32), lender))
    return Lending(
        records(
            years=years[order],
            cost=process.relocation_costs[order],
            least_rating=units.rating_mva * process.fit_share[units.pool] * (1 - 1e-9),
            station=units.station,
            first_lender=np.searchsorted(sets[:, 0], family),
            last_lender=np.searchsorted(sets[:, 0], family, side="right"),
        ),
        records(
            first=np.cumsum(sizes) - sizes,
            last=np.cumsum(sizes),
            kind=kind[one],
            rating=units.rating_mva[one],
        ),
        records(
            need=np.take_along_axis(needs, ranked, axis=1),
            position=ranked.astype(np.int32),
            station=units.station[ranked].astype(np.int32),
            listed=order[ranked].astype(np.int32),
        ),
        np.ascontiguousarray(process.transport[:, process.serving]),
    )
