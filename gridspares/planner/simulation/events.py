"""Floods, earthquakes and storms: when they come in each history, and the units that they would take.

No plan changes either. Whether a unit is in service to be lost is for the history to say.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridspares.planner.problem.process import Process
from gridspares.planner.simulation.layout import Layout
from gridspares.planner.simulation.records import Records, records
from gridspares.units import FloatArray, IntArray

WITH_AN_EXTRA_EVENT = 0.5
"""The share of the planner's histories that are given one."""
NO_LOSSES = records(time=np.zeros(0), position=0)


class Occurrences(NamedTuple):
    history: IntArray
    time: FloatArray
    event: IntArray

    def between(self, first: int, end: int) -> "Occurrences":
        """Those of some histories, numbered from the first. They must be in order of history."""
        own = slice(*np.searchsorted(self.history, [first, end]))
        return Occurrences(self.history[own] - first, self.time[own], self.event[own])


def as_they_come(process: Process, horizons: FloatArray, seed: int) -> Occurrences:
    """A Poisson process in each history. It is the same in every part of one process."""
    rng, rates = np.random.default_rng([seed, 1]), np.cumsum(process.events.rate_per_year)
    total = rates[-1] if len(rates) else 0.0
    history = np.repeat(np.arange(len(horizons)), rng.poisson(total * horizons))
    time, which = rng.random((2, len(history)))
    return Occurrences(history, time * horizons[history], np.searchsorted(rates, which * total, side="right"))


def oversampled(process: Process, horizons: FloatArray, seed: int) -> tuple[Occurrences, FloatArray]:
    """Occurrences that leave no rare event to luck, and the weight of each history that undoes that.

    A share β of the histories get one more event than chance gave them: at an even spread of times, and event
    e with a chance of λₑ·hₑ / Z, where h is the MVA that it takes and Z = Σ λ·h. By Mecke's formula a history
    of length T then has the weight 1 / (1 − β + β·Σh / (Z·T)), summed over the events that it has.
    """
    events, natural, share = process.events, as_they_come(process, horizons, seed), WITH_AN_EXTRA_EVENT
    harm = process.loss_by_unit @ process.units.rating_mva
    if not (spread := np.cumsum(events.rate_per_year * harm)).any():
        return natural, np.ones(len(horizons))
    history, draws = [], []
    for length in np.unique(horizons):
        own = np.flatnonzero(horizons == length)
        history.append(own[np.diff(np.floor(share * np.arange(len(own) + 1))) > 0])
        draws.append(evenly(np.arange(len(history[-1]))[:, None], np.arange(2)))
    extra, (time, which) = np.concatenate(history), np.concatenate(draws).T
    added = (
        extra,
        time * horizons[extra],
        np.searchsorted(spread, which * spread[-1], side="right"),
    )
    both = Occurrences._make(map(np.append, natural, added))
    harms = np.bincount(both.history, harm[both.event], len(horizons))
    return both, 1 / (1 - share + share * harms / (spread[-1] * horizons))


def evenly(index: IntArray, dimension: IntArray) -> FloatArray:
    """Richtmyer's sequence, frac(shift + index × √prime), which fills each pair of dimensions evenly."""
    shift = pd.util.hash_array(dimension.astype(np.uint64) + np.uint64(1)) / 2.0**64
    return (shift + index * _roots_of_primes(int(dimension.max(initial=0)).bit_length())[dimension]) % 1


@cache
def _roots_of_primes(bits: int) -> FloatArray:
    """At least 2^bits of them, without 5: its root spreads the levels of doubt."""
    prime = np.ones(2 ** (bits + 5), dtype=bool)
    for factor in range(2, int(len(prime) ** 0.5) + 1):
        prime[factor * factor :: factor] = False
    prime[[0, 1, 5]] = False
    return np.sqrt(np.flatnonzero(prime)) % 1


def losses(layout: Layout, occurrences: Occurrences, histories: Records, *, even: bool) -> Records:
    """By history, then time, then as the units are listed. It fills in each history's count of them.

    If `even`, each unit's draws are spread evenly over an event's occurrences; else they are independent.
    """
    process, (history, time, event) = layout.process, occurrences
    if not len(event):
        return NO_LOSSES
    by_event = np.lexsort((history, event))
    history, time, event = history[by_event], time[by_event], event[by_event]
    turn = np.arange(len(event)) - np.searchsorted(event, event)
    found = []
    for some in np.array_split(np.arange(len(event)), len(event) * len(layout.place) // 2_000_000 + 1):
        reached = process.loss_by_unit[event[some]].tocoo()
        occurrence, unit = some[reached.row], reached.col.astype(np.int64)
        if even:
            draws = (
                evenly(turn[occurrence], unit + 2) + _hashed(event[occurrence] * len(layout.place) + unit)
            ) % 1
        else:
            draws = _hashed(
                layout.network.positions["key"][layout.place[unit]] ^ time[occurrence].view(np.uint64)
            )
        found.append((occurrence[draws < reached.data], unit[draws < reached.data]))
    occurrence, unit = map(np.concatenate, zip(*found, strict=True))
    order = np.lexsort((unit, time[occurrence], history[occurrence]))
    histories["losses"] = np.bincount(history[occurrence], minlength=len(histories))
    return records(time=time[occurrence[order]], position=layout.place[unit[order]])


def _hashed(values: np.ndarray) -> FloatArray:
    return pd.util.hash_array(values.astype(np.uint64) + np.uint64(1)) / 2.0**64
