"""The law of the number of failures in a window of time, and the queue that follows from it.

A count is described by its mean and its `excess`: its variance less its mean. Both add over independent
positions. A position that fails with probability p, and at most once, has an excess of −p².
"""

import math

import numpy as np

from gridspares.engines.fleet.compiled import kernel, step
from gridspares.units import FloatArray, IntArray

NEGLIGIBLE = 1e-12
POISSON_TRIALS = 1e6


@step
def describe_window(
    failures: FloatArray,
    integral: FloatArray,
    repeat_rate: FloatArray,
    start: float,
    end: float,
    install: float,
    rate: FloatArray,
    moments: FloatArray,
) -> None:
    """Each cohort's count in a window: mean, excess, and the change in each given one more failure.

    That failure comes at `rate`. It rules out any other in the window, unless it is of a replacement.
    Times and rates are in steps; `integral` is the running integral of `failures`.
    """
    refit = max(end - install, start)
    last = failures.shape[0] - 2
    i, j, k = min(int(start), last), min(int(end), last), min(int(refit), last)
    x, y, z = start - i, end - j, refit - k
    width = max(end - start, 1e-300)
    for c in range(failures.shape[1]):
        before = failures[i, c] + x * (failures[i + 1, c] - failures[i, c])
        mean = max(failures[j, c] + y * (failures[j + 1, c] - failures[j, c]) - before, 0.0)
        early = failures[k, c] + z * (failures[k + 1, c] - failures[k, c])
        area = integral[k, c] + z * (failures[k, c] + early) / 2
        area -= integral[i, c] + x * (failures[i, c] + before) / 2 + before * (refit - start)
        again = min(repeat_rate[c], mean / width)
        pairs = min(max(2 * again * area, 0.0), mean * mean)
        is_repeat = again / max(rate[c], again, 1e-300)
        own = is_repeat * (early - before)
        moments[0, c] = mean
        moments[1, c] = pairs - mean * mean
        moments[2, c] = own - mean
        moments[3, c] = is_repeat * pairs - own * own - moments[1, c]


@step
def count_law(mean: float, excess: float, law: FloatArray) -> int:
    """Fills `law` with n like trials and one more, which match both moments, and returns its length.

    It is exact for any two positions, for any number of like ones, and in the Poisson limit.
    """
    if mean < NEGLIGIBLE:
        law[0] = 1.0
        return 1
    squares = min(max(-excess, mean * mean / POISSON_TRIALS), mean * mean, mean)
    n = max(np.floor(mean * mean / squares), 1.0)
    p = min((mean + math.sqrt(max((n + 1) * squares - mean * mean, 0.0) / n)) / (n + 1), 1 - NEGLIGIBLE)
    last, odds = min(max(mean - n * p, 0.0), 1.0), p / (1 - p)
    mode = min(int((n + 1) * p), len(law) - 2)
    law[mode] = total = 1.0
    for k in range(mode, 0, -1):
        law[k - 1] = law[k] * k / ((n - k + 1) * odds) if law[k] > NEGLIGIBLE else 0.0
        total += law[k - 1]
    top = mode
    while top < n and top < len(law) - 2 and law[top] > NEGLIGIBLE:
        law[top + 1] = law[top] * ((n - top) * odds / (top + 1))
        top += 1
        total += law[top]
    law[top + 1] = 0.0
    stays, moves = (1 - last) / total, last / total
    for k in range(top + 1, 0, -1):
        law[k] = stays * law[k] + moves * law[k - 1]
    law[0] *= stays
    return top + 2


@step
def _add_convolution(
    total: FloatArray, a: FloatArray, a_length: int, b: FloatArray, b_length: int, weight: float
) -> None:
    for i in range(a_length):
        if a[i] != 0:
            scale, shifted = weight * a[i], total[i:]
            for j in range(min(b_length, len(shifted))):
                shifted[j] += scale * b[j]


@step
def combine_groups(groups: FloatArray, witnesses: FloatArray, laws: FloatArray, work: FloatArray) -> int:
    """The pool's count, in the last row of `laws`, and in the others as each kind of witness sees it.

    A witness is a failure, or a set of them, with a weight. `witnesses[kind, group]` holds the sums of the
    weight, of weight × change in mean, and of weight × (change in excess + change in mean²). A witness
    changes only its own group's count, so the product rule gives the weighted laws in one pass.
    """
    kinds, room = len(witnesses), laws.shape[1]
    plain, seen, result = work[0], work[1], work[2]
    for kind in range(kinds + 1):
        laws[kind, 0] = 1.0 if kind == kinds else 0.0
    length = 1
    for g in range(len(groups)):
        mean, excess = groups[g, 0], groups[g, 1]
        plain_length = count_law(mean, excess, plain)
        longer = min(length + plain_length, room)
        for kind in range(kinds + 1):
            for n in range(longer):
                result[n] = 0.0
            _add_convolution(result, laws[kind], length, plain, plain_length, 1.0)
            if kind < kinds and witnesses[kind, g, 0] != 0:
                weight = witnesses[kind, g, 0]
                shift = min(witnesses[kind, g, 1] / weight, 0.0)
                spread = witnesses[kind, g, 2] / weight - shift * shift
                seen_length = min(count_law(mean + shift, excess + spread, seen), plain_length + 1)
                _add_convolution(result, laws[kinds], length, seen, seen_length, weight)
            for n in range(longer):
                laws[kind, n] = result[n]
        length = longer
        while length > 1 and laws[kinds, length - 1] < NEGLIGIBLE:
            length -= 1
    return length


@step
def _queue(
    laws: FloatArray, first: int, length: int, mean: float, crowding: float, stock: int, results: FloatArray
) -> None:
    """Positions waiting, the chance that a failure must wait, and the first over its value with free repeats.

    A position that waits cannot fail again. With k waiting, the pool's failure rate falls by the share
    k·`crowding`; a factor θ a failure then restores the mean, which the renewal equation has fixed. With
    no ageing this is the exact product form of the steady state.
    """
    seen, law = laws[0], laws[1]
    log_theta = waiting = short = free = 0.0
    for _ in range(30):
        theta, weight = math.exp(log_theta), 1.0
        mass = offset = square = waiting = short = witnessed = free = 0.0
        for n in range(first, length):
            queue, chance = max(n - stock, 0), weight * law[n]
            mass += chance
            offset += chance * (n - mean)
            square += chance * (n - mean) * (n - mean)
            waiting += chance * queue
            free += law[n] * queue
            weight *= max(1 - queue * crowding, 0.0)
            witnessed += weight * seen[n]
            short += weight * seen[n] if n >= stock else 0.0
            weight *= theta
        offset, waiting = offset / mass, waiting / mass
        short = short / witnessed if witnessed > 0 else 0.0
        if abs(offset) <= 1e-4 * waiting + NEGLIGIBLE:
            break
        change = offset / max(square / mass - offset * offset, NEGLIGIBLE)
        log_theta = min(log_theta - min(max(change, -1.0), 1.0), 600 / (length - first))
    results[0] = waiting = max(waiting, mean - stock)
    results[1] = short
    results[2] = waiting / free if free > NEGLIGIBLE else 1.0


@kernel
def queue_by_stock(
    failures: FloatArray,
    integral: FloatArray,
    repeat_rate: FloatArray,
    size: FloatArray,
    group: IntArray,
    times: FloatArray,
    lead: float,
    install: float,
    least_stock: IntArray,
    room: int,
    results: FloatArray,
) -> None:
    """Fills `results[node, s]` with the three figures of `_queue`, at a stock of `least_stock[node]` + s."""
    cohorts, group_count = len(size), 0
    for c in range(cohorts):
        group_count = max(group_count, group[c] + 1)
    rate, moments = np.zeros(cohorts), np.zeros((4, cohorts))
    laws, work = np.zeros((2, room)), np.zeros((3, room))
    for node in range(len(times)):
        end = max(times[node], 0.0)
        row = min(int(end), len(failures) - 2)
        for c in range(cohorts):
            rate[c] = max(failures[row + 1, c] - failures[row, c], 0.0)
        describe_window(failures, integral, repeat_rate, max(end - lead, 0.0), end, install, rate, moments)
        groups, witnesses = np.zeros((group_count, 2)), np.zeros((1, group_count, 3))
        mean = pairs = 0.0
        for c in range(cohorts):
            g, weight = group[c], size[c] * rate[c]
            groups[g, 0] += size[c] * moments[0, c]
            groups[g, 1] += size[c] * moments[1, c]
            witnesses[0, g, 0] += weight
            witnesses[0, g, 1] += weight * moments[2, c]
            witnesses[0, g, 2] += weight * (moments[3, c] + moments[2, c] * moments[2, c])
            mean += size[c] * moments[0, c]
            pairs += size[c] * (moments[1, c] + moments[0, c] * moments[0, c])
        length, first = combine_groups(groups, witnesses, laws, work), 0
        while first < length - 1 and laws[1, first + 1] < NEGLIGIBLE and first + 1 < mean:
            first += 1
        crowding = pairs / max(mean * mean, 1e-300)
        for s in range(results.shape[1]):
            stock, result = least_stock[node] + s, results[node, s]
            if stock <= first:
                result[0], result[1], result[2] = mean - stock, 1.0, 1.0
            elif stock < length:
                _queue(laws, first, length, mean, crowding, stock, result)
