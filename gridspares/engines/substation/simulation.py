"""Simulates one station under its plan. All three shelf rules meet the same failures.

Runs are laid end to end on one axis of hours, so that a batch of them is a few array operations.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridspares.engines.substation import shelf
from gridspares.engines.substation.costs import Stations
from gridspares.engines.substation.network import Network
from gridspares.units import HOURS_PER_YEAR, FloatArray, IntArray

FAILURES_AT_ONCE = 50_000
MAX_FAILURES_IN_A_RUN = 100_000


class Spans(NamedTuple):
    """Stretches of time. They may overlap."""

    start: FloatArray
    end: FloatArray

    def cover(self, hours: FloatArray) -> NDArray[np.bool_]:
        """Whether each of `hours`, which are in order, lies in any."""
        begun, ended = (np.bincount(np.searchsorted(hours, each), minlength=len(hours) + 1) for each in self)
        return np.cumsum(begun - ended)[:-1] > 0


@dataclass(frozen=True)
class Simulated:
    """Present costs, by shelf rule and run."""

    curtailment_cost: FloatArray
    extra_purchase_cost: FloatArray


def affordable_runs(station: Stations, most_work: float) -> int:
    """The most runs within `most_work`, which counts failures times the size of the scheme."""
    failures = _failures_in_a_run(station)
    return 0 if failures > MAX_FAILURES_IN_A_RUN else int(most_work / (failures * station.network.size))


def simulate(station: Stations, bought: IntArray, runs: int, seed: int) -> Simulated:
    """`station` holds one station, and `bought` its plan by year and component."""
    rng = np.random.default_rng(seed)
    step = max(1, int(FAILURES_AT_ONCE / _failures_in_a_run(station)))
    batches = [_batch(station, bought, min(step, runs - done), rng) for done in range(0, runs, step)]
    return Simulated(*(np.hstack(costs) for costs in zip(*batches, strict=True)))


def _failures_in_a_run(station: Stations) -> float:
    network = station.network
    return max(1.0, station.years * max(network.rates.sum(), network.active_rates.sum()))


def _batch(
    station: Stations, bought: IntArray, runs: int, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    network, horizon = station.network, station.years * HOURS_PER_YEAR
    stocked = station.stocked(bought)
    rules = len(shelf.SHELF_RULES)
    extra_purchases = np.zeros((rules, runs))
    starts, ends, blocks = [np.empty(0)], [np.empty((rules, 0))], [np.empty(0, dtype=np.int64)]
    for index in np.flatnonzero(network.rates.any(axis=0)):
        rates = network.rates[:, index]
        failures = shelf.Failures.draw(network.components[index], rates.sum(), station.years, runs, rng)
        outcomes = [shelf.always_there(failures, stocked[:, index])] * rules
        if not station.covered[index]:
            outcomes[1:] = [
                rule(failures, bought[:, index]) for rule in (shelf.real_shelf, shelf.reorder_on_use)
            ]
        hours_down, purchased = (np.array(each) for each in zip(*outcomes, strict=True))
        extra_purchases += station.prices[index] * (purchased * station.mid_year[failures.year]).sum(axis=2)

        offset = horizon * np.nonzero(failures.happens)[0]
        hour = failures.hour[failures.happens]
        starts.append(offset + hour)
        ends.append(offset + np.minimum(hour + hours_down[:, failures.happens], horizon))
        blocks.append(rng.choice(len(rates), len(hour), p=rates / rates.sum()))

    start, end, block = np.concatenate(starts), np.hstack(ends), np.concatenate(blocks)
    order = np.argsort(start)
    by_block = [order[block[order] == each] for each in range(len(network.rates))]
    faults = {
        each: _active_faults(network, each, horizon, runs, rng) for each in set(network.actives.blocks[:, 0])
    }
    caught = list(_failures_during_maintenance(network, by_block, rng))

    curtailment = []
    for rule_end in end:
        down = [Spans(start[rows], rule_end[rows]) for rows in by_block]
        overlaps = [
            (event, Spans(start[rows], np.minimum(rule_end[rows], start[rows] + hours_left)))
            for event, rows, hours_left in caught
        ]
        curtailment.append(_curtailment_costs(station, down, faults, overlaps, runs))
    return np.array(curtailment), extra_purchases


def _active_faults(
    network: Network, block: int, horizon: float, runs: int, rng: np.random.Generator
) -> Spans:
    count = rng.poisson(network.active_rates[block] * runs * horizon / HOURS_PER_YEAR)
    start = np.sort(rng.uniform(0, runs * horizon, count))
    return Spans(start, np.minimum(start + network.switching_hours, (start // horizon + 1) * horizon))


def _failures_during_maintenance(
    network: Network, by_block: list[IntArray], rng: np.random.Generator
) -> Iterator[tuple[int, IntArray, FloatArray]]:
    """An event, the failures that find its other block under maintenance, and the hours that has left.

    Maintenance is not begun while the other block is down, so it matters only at the moment of a failure.
    """
    found: dict[tuple[int, int, int], tuple[IntArray, FloatArray]] = {}
    for event, (first, second) in zip(*network.pairs, strict=True):
        for failed, other in ((first, second), (second, first)):
            for component in np.flatnonzero(network.maintained[other]).tolist():
                key = (failed, other, component)
                if key not in found:
                    rows = by_block[failed]
                    rows = rows[rng.random(len(rows)) < network.maintained[other, component]]
                    # Lengths are uniform within ±50%, and a failure meets a long one more often than a short.
                    length = network.maintenance_hours[component] * np.sqrt(0.25 + 2 * rng.random(len(rows)))
                    found[key] = rows, length * rng.random(len(rows))
                if len(found[key][0]):
                    yield event, *found[key]


def _curtailment_costs(
    station: Stations,
    down: list[Spans],
    faults: dict[int, Spans],
    overlaps: list[tuple[int, Spans]],
    runs: int,
) -> FloatArray:
    """Each run's cost. While several events hold, the one that leaves the least capacity counts."""
    network, horizon = station.network, station.years * HOURS_PER_YEAR
    all_spans = [*down, *faults.values(), *(spans for _, spans in overlaps)]
    edges = np.unique(np.concatenate([edge for spans in all_spans for edge in spans]))
    begin, finish = edges[:-1], edges[1:]
    is_down = [spans.cover(begin) for spans in down]
    is_faulted = {block: spans.cover(begin) for block, spans in faults.items()}

    holds = np.zeros((len(network.capacities_mw), len(begin)), dtype=bool)
    for event, (block,) in zip(*network.singles, strict=True):
        holds[event] |= is_down[block]
    for event, (first, second) in zip(*network.pairs, strict=True):
        holds[event] |= is_down[first] & is_down[second]
    for event, (faulted, other) in zip(*network.actives, strict=True):
        holds[event] |= is_faulted[faulted] & is_down[other]
    for event, spans in overlaps:
        holds[event] |= spans.cover(begin)

    costs = np.zeros(runs)
    counted = np.zeros(len(begin), dtype=bool)
    year_ends = np.arange(station.years + 1) * HOURS_PER_YEAR
    for event in np.argsort(network.capacities_mw):
        worst = holds[event] & ~counted
        counted |= worst
        run = np.minimum(begin[worst] // horizon, runs - 1).astype(np.int64)
        accrued = np.append(0.0, station.event_costs[0, :, event].cumsum())
        since, until = (
            np.interp(edge[worst] - run * horizon, year_ends, accrued) for edge in (begin, finish)
        )
        costs += np.bincount(run, np.maximum(until - since, 0.0), minlength=runs)
    return costs
