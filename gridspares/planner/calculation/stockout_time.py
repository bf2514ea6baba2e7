"""The queue and the stations' losses in a small pool, for every stock from 1 up, summed over the stock-out.

A position is a polynomial in its number of failures before the stock-out. It has two rows: one as it
stands, and one for where the stock-out is its own next failure. Products keep the terms in which exactly one
position makes the stock-out.
"""

import numpy as np

from gridspares.planner.calculation.lead_time_window import MOMENT, RARE, LeadTimeWindow
from gridspares.planner.compiled import kernel, step
from gridspares.units import FloatArray, IntArray

PLAIN, STOCKOUT = range(2)


def queue(window: LeadTimeWindow, stocks: int) -> tuple[FloatArray, FloatArray]:
    """By node and stock: the positions waiting, and the chance that a failure must wait."""
    nodes, _, positions, _ = window.counts.shape
    each = (np.arange(positions), np.arange(positions)[:, None], np.ones((nodes, positions)), stocks)
    waiting, _ = sets_out(window, window.ends, *each)
    soon, served = sets_out(window, window.ends + MOMENT, *each)
    short = np.maximum(soon - waiting, 0.0)
    return waiting, short / np.maximum(short + served, 1e-300)


def sets_out(
    window: LeadTimeWindow,
    until: FloatArray,
    station: IntArray,
    members: IntArray,
    weight: FloatArray,
    stocks: int,
) -> FloatArray:
    """The expected weight of the sets whose `members` have all failed by `until` and are not yet served.

    It is by node and stock, in two parts: with a stock-out in the window, and with none. `station` is by
    position, and `weight` by node and set.
    """
    _, station, sizes = np.unique(station, return_inverse=True, return_counts=True)
    order, starts = np.argsort(station, kind="stable"), np.append(0, np.cumsum(sizes))
    masks = np.append(1 << (np.argsort(order) - starts[station]), 0)[members].sum(axis=1)
    by_station = np.argsort(station[members[:, 0]], kind="stable")
    first_set = np.searchsorted(station[members[by_station, 0]], np.arange(len(starts)))
    lost, total = results = np.zeros((2, 2, len(until), stocks + 1))
    _integrate_over_stockout(
        window.counts,
        window.next_failure,
        window.after_stockout(until),
        order,
        starts,
        first_set,
        masks[by_station],
        np.ascontiguousarray(weight[:, by_station]),
        np.zeros((7, 2, max(stocks + 1, window.counts.shape[3]))),
        results,
    )
    # The cells only sample the time of the stock-out. The chance that there is one is known exactly.
    exact, sampled = np.cumsum(total[PLAIN, :, :0:-1], axis=1)[:, ::-1], total[STOCKOUT, :, :-1]
    with_stockout = lost[STOCKOUT, :, :-1] * np.divide(
        exact, sampled, out=np.ones_like(exact), where=sampled > 1e-30
    )
    return np.array([with_stockout, np.cumsum(lost[PLAIN, :, :-1], axis=1)])


@step
def _multiply(a: FloatArray, a_length: int, b: FloatArray, b_length: int, result: FloatArray) -> int:
    length = min(a_length + b_length - 1, result.shape[1])
    for n in range(length):
        plain = stockout = 0.0
        for i in range(max(n - b_length + 1, 0), min(n + 1, a_length)):
            plain += a[PLAIN, i] * b[PLAIN, n - i]
            stockout += a[PLAIN, i] * b[STOCKOUT, n - i] + a[STOCKOUT, i] * b[PLAIN, n - i]
        result[PLAIN, n], result[STOCKOUT, n] = plain, stockout
    return length


@step
def _add(total: FloatArray, part: FloatArray, length: int, weight: float) -> None:
    for n in range(length):
        total[PLAIN, n] += weight * part[PLAIN, n]
        total[STOCKOUT, n] += weight * part[STOCKOUT, n]


@kernel
def _integrate_over_stockout(
    counts: FloatArray,
    next_failure: FloatArray,
    after_stockout: FloatArray,
    order: IntArray,
    starts: IntArray,
    first_set: IntArray,
    masks: IntArray,
    weight: FloatArray,
    work: FloatArray,
    results: FloatArray,
) -> None:
    """Fills `results[0]` with the sets' weighted polynomial, and `results[1]` with the pool's.

    The `STOCKOUT` rows are summed over the cells; the `PLAIN` rows are of the window's end.
    """
    lost, total, loss, product, position = work[0], work[1], work[2], work[3], work[4]
    spare, earlier = work[5], work[6]
    one = min(work.shape[2], 1)  # a literal would compile each step that takes it a second time
    for node in range(len(counts)):
        for cell in range(counts.shape[1]):
            lost[:, 0], total[PLAIN, 0], total[STOCKOUT, 0], length = 0.0, 1.0, 0.0, one
            for station in range(len(starts) - 1):
                loss[:], size = 0.0, one
                # Each of its sets in turn, and last the station whatever becomes of it.
                for s in range(first_set[station], first_set[station + 1] + 1):
                    mask = masks[s] if s < first_set[station + 1] else 0
                    product[PLAIN, 0], product[STOCKOUT, 0], size = 1.0, 0.0, one
                    for place in range(starts[station + 1] - starts[station]):
                        j, out = order[starts[station] + place], mask >> place & 1
                        chances, terms = counts[node, cell, j], counts.shape[3]
                        while terms > 2 and chances[terms - 1] < RARE * chances[1]:
                            terms -= 1
                        for n in range(terms):
                            plain, stockout = chances[n], next_failure[node, cell, j, n]
                            position[PLAIN, n] = (
                                plain * after_stockout[node, cell, j, min(n, 1)] if out else plain
                            )
                            position[STOCKOUT, n] = (
                                stockout * after_stockout[node, cell, j, 2] if out else stockout
                            )
                        size = _multiply(product, size, position, terms, spare)
                        product, spare = spare, product
                    if mask:
                        _add(loss, product, size, weight[node, s])
                _multiply(lost, length, product, size, earlier)
                _add(lost, earlier, _multiply(total, length, loss, size, lost), 1.0)
                length = _multiply(total, length, product, size, spare)
                total, spare = spare, total
            row = STOCKOUT if cell < counts.shape[1] - 1 else PLAIN
            for n in range(min(length, results.shape[3])):
                results[0, row, node, n] += lost[row, n]
                results[1, row, node, n] += total[row, n]
