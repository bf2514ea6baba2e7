"""How the failures before a window hold up the replacements within it, in a small pool.

An earlier failure ties up a spare until its reorder arrives. That changes nothing at the window's end, but a
position that is served late has less time to fail again. Only this effect is averaged, not followed exactly.
"""

from typing import NamedTuple

import numpy as np

from gridspares.planner.calculation.renewal import Renewal, Renewals
from gridspares.units import FloatArray, IntArray

DEPTH = 2.5
"""The failures beyond the stock in a typical window that loses load. It is tuned against the simulator."""
TILTS = np.linspace(0, 9, 28)


class EarlierBackorders(NamedTuple):
    """By node and step of its window."""

    still_out: FloatArray
    """Also by position: the chance that it is out for an earlier failure."""
    served_before_stockout: FloatArray
    """Until the stock-out, the share of the positions failed in the window that have been given a spare."""
    last_served: FloatArray
    others_served: FloatArray
    """After it, the same for the position that made the stock-out, and for those that failed before."""


def earlier_backorders(
    renewal: Renewal,
    renewals: Renewals,
    times: FloatArray,
    ends: FloatArray,
    stock: IntArray,
    deliveries: FloatArray,
) -> EarlierBackorders:
    """`times` is by node, from the start of its window.

    With K earlier failures whose reorders are still due, and D spares yet to be delivered, K + D are tied up.
    The k-th failure of the window is held up if K + D > S − k; each share is a mean over the law of K.
    """
    lead, install, rate = renewal.point.lead_time_years, renewal.point.install_years, renewal.repeat_rate
    starts, bounds = times[:, :1], np.maximum(times - install, 0.0)
    served = (bounds[:, 1:] + bounds[:, :-1]) / 2
    # With no stock there is no stock-out. Such a node is read only for what a spare or two would change.
    spares = np.maximum(stock, 1)[:, None, None]
    at_start = renewals.until(starts)
    owing, installing = (np.maximum(at_start - renewals.until(t), 0.0) for t in (served - lead, served))
    span = np.maximum(starts - np.maximum(served - lead, 0.0) - install, 0.0)[..., None]
    law = _count_law(owing * _likelihood(renewals, rate, starts, ends[:, None], spares), rate * span)

    def mean(values: FloatArray | IntArray) -> FloatArray:
        return (law * values).sum(axis=2)

    earlier = np.arange(law.shape[2])
    tied_up = earlier + _yet_to_come(deliveries, bounds, ends)[..., None]
    waiting = mean(np.clip(tied_up - stock[:, None, None], 0, earlier)) / np.maximum(mean(earlier), 1e-300)
    # Step by step to the stock-out: after k failures of up to k positions, the latest are the ones held up.
    held, failed = np.zeros(law.shape), np.zeros(spares.shape)
    for before_stockout in range(1, min(spares.max(), 2 * len(rate) + 8)):
        positions = np.clip(spares - before_stockout, 0, len(rate))
        held += np.clip(tied_up - before_stockout, 0, positions)
        failed += positions
    others = np.maximum(np.minimum(spares, len(rate)) - 1, 1)
    return EarlierBackorders(
        installing + waiting[..., None] * (owing - installing),
        1 - mean(held / np.maximum(failed, 1)),
        1 - mean(np.minimum(tied_up, 1)),
        1 - mean(np.clip(tied_up - 1, 0, others) / others),
    )


def _yet_to_come(deliveries: FloatArray, bounds: FloatArray, ends: FloatArray) -> FloatArray:
    """The mean over each step of the spares that are delivered between then and the window's end."""
    due, quantity = np.unique(deliveries, return_counts=True)
    part = (due - bounds[:, :-1, None]) / np.maximum(np.diff(bounds), 1e-9)[..., None]
    return (np.clip(part, 0, 1) * (quantity * (due <= ends[:, None, None]))).sum(axis=2)


def _likelihood(
    renewals: Renewals, rate: FloatArray, starts: FloatArray, ends: FloatArray, spares: IntArray
) -> FloatArray:
    """How much more likely an earlier failure of each position is, given that the window runs short.

    A window is more apt to run short if the old units were still in place, and so had not failed earlier.
    The odds of every failure in it are raised alike, until `DEPTH` more than the stock are expected.
    """
    intact = 1 - renewals.first_until(starts)
    original = renewals.first_until(ends) - renewals.first_until(starts)
    new = -np.expm1(-rate * (ends - starts)[..., None])
    chance, odds = np.clip(original + (1 - intact) * new, 0, 1), np.exp(TILTS)[:, None]
    expected = (odds * chance / (1 + (odds - 1) * chance) * (1 + odds * new / 2)).sum(axis=2)
    tilt = [np.interp(stock + DEPTH, row, TILTS) for stock, row in zip(spares.ravel(), expected, strict=True)]
    more = np.expm1(tilt)[:, None, None]
    return 1 / (1 - intact + (intact + more * original) / (1 + more * new))


def _count_law(means: FloatArray, repeats: FloatArray) -> FloatArray:
    """The law of a total, on the last axis, from each position's mean and a new unit's over the same span."""
    twice = np.minimum(means * np.minimum(repeats, means) / 2, 1.0)
    once = np.clip(means - 2 * twice, 0, 1 - twice)
    most = means.sum(axis=2).max()
    law = np.zeros((int(most + 5 * np.sqrt(most) + 3), *means.shape[:2]))
    law[0] = 1.0
    for one, two in zip(np.moveaxis(once, 2, 0), np.moveaxis(twice, 2, 0), strict=True):
        before, law = law, law * (1 - one - two)
        law[1:] += before[:-1] * one
        law[2:] += before[:-2] * two
    return np.moveaxis(law / law.sum(axis=0), 0, 2)
