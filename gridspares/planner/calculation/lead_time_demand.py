"""Lead-time demand: the law of the number N of failures in a window, and the queue that follows from it.

With a stock of S, the expected backorders are E[max(N − S, 0)], and a failure must wait with P(N ≥ S).

A count is described by its mean and its `excess`: its variance less its mean. Both add over independent
positions. A position that fails with probability p, and at most once, has an excess of −p².
"""

import math
from typing import NamedTuple

import numpy as np

from gridspares.planner.compiled import kernel, step
from gridspares.units import FloatArray, IntArray

NEGLIGIBLE = 1e-12
POISSON_TRIALS = 1e6
WAITING, SHORT, CROWDING = range(3)
"""What is known of a queue. `CROWDING` and those after it are for sets of one unit, of two, and so on."""


class Failures(NamedTuple):
    """The kernels' view of the cohorts."""

    times: FloatArray
    expected: FloatArray
    """By time and cohort: a position's failures so far."""
    integral: FloatArray
    """The running integral of `expected`."""
    repeat_rate: FloatArray
    size: FloatArray
    group: IntArray


class Scratch(NamedTuple):
    """The kernels' working arrays."""

    moments: FloatArray
    groups: FloatArray
    witnesses: FloatArray
    laws: FloatArray
    work: FloatArray


def scratch_for(failures: Failures, kinds: int, room: int, cells: int = 1) -> Scratch:
    groups = int(failures.group.max()) + 1
    shapes = (
        (len(failures.size), 4),
        (cells, groups, 2),
        (cells + 1, kinds, groups, 3),
        (kinds + 1, room),
        (3, room),
    )
    return Scratch(*(np.zeros(shape) for shape in shapes))


@step
def locate(times: FloatArray, time: float) -> tuple[int, float]:
    """The step that holds a time, and how far through it that is."""
    low, high = 0, len(times) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if times[middle] <= time else (low, middle)
    return low, (time - times[low]) / (times[high] - times[low])


@step
def describe_window(
    failures: Failures, start: float, end: float, install: float, moments: FloatArray
) -> None:
    """Each cohort's count in a window: mean, excess, the mean already replaced, and their rate."""
    times, expected, integral = failures.times, failures.expected, failures.integral
    refit, width = max(end - install, start), max(end - start, 1e-300)
    (i, x), (j, y), (k, z) = locate(times, start), locate(times, end), locate(times, refit)
    for c in range(len(moments)):
        before = expected[i, c] + x * (expected[i + 1, c] - expected[i, c])
        mean = max(expected[j, c] + y * (expected[j + 1, c] - expected[j, c]) - before, 0.0)
        early = expected[k, c] + z * (expected[k + 1, c] - expected[k, c])
        area = integral[k, c] + (refit - times[k]) * (expected[k, c] + early) / 2
        area -= integral[i, c] + (start - times[i]) * (expected[i, c] + before) / 2 + before * (refit - start)
        again = min(failures.repeat_rate[c], mean / width)
        pairs = min(max(2 * again * area, 0.0), mean * mean)
        moments[c, 0], moments[c, 1] = mean, pairs - mean * mean
        moments[c, 2], moments[c, 3] = early - before, again


@step
def given_failure(moments: FloatArray, rate: float) -> tuple[float, float]:
    """The change in a position's mean and excess, given a later failure that comes at `rate`.

    That failure rules out any in the window, unless it is the failure of a replacement.
    """
    mean, excess, replaced, again = moments[0], moments[1], moments[2], moments[3]
    is_repeat = again / max(rate, again, 1e-300)
    own = is_repeat * replaced
    return own - mean, is_repeat * (excess + mean * mean) - own * own - excess


@kernel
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
    length = min(room, 1)  # a literal would compile each step that takes it a second time
    for g in range(len(groups)):
        mean, excess = groups[g, 0], groups[g, 1]
        plain_length = count_law(mean, excess, plain)
        longer = min(length + plain_length + 2, room)
        for kind in range(kinds + 1):
            for n in range(longer):
                result[n] = 0.0
            _add_convolution(result, laws[kind], length, plain, plain_length, 1.0)
            if kind < kinds and witnesses[kind, g, 0] != 0:
                weight = witnesses[kind, g, 0]
                shift = min(witnesses[kind, g, 1] / weight, float(room))
                spread = witnesses[kind, g, 2] / weight - shift * shift
                seen_length = count_law(mean + shift, excess + spread, seen)
                _add_convolution(result, laws[kinds], length, seen, seen_length, weight)
            for n in range(longer):
                laws[kind, n] = result[n]
        length = longer
        while length > 4 and laws[kinds, length - 4] < NEGLIGIBLE:
            length -= 1
    return length


@step
def _queue(
    laws: FloatArray,
    first: int,
    length: int,
    mean: float,
    crowding: FloatArray,
    stock: int,
    results: FloatArray,
) -> None:
    """Positions waiting, the chance that a failure must wait, and what crowding does to sets of them.

    A position that waits cannot fail again. After n failures, each one that waits takes the share
    `crowding[n]` off the rate of the next; a factor θ a failure then restores the mean, which the renewal
    equation has fixed. With no ageing this is the exact product form of the steady state.
    """
    seen, law = laws[0], laws[1]
    log_theta = theta = mass = waiting = short = 0.0
    for _ in range(30):
        theta, weight = math.exp(log_theta), 1.0
        mass = offset = square = waiting = short = witnessed = 0.0
        for n in range(first, length):
            queue, chance = max(n - stock, 0), weight * law[n]
            mass += chance
            offset += chance * (n - mean)
            square += chance * (n - mean) * (n - mean)
            waiting += chance * queue
            weight *= max(1 - queue * crowding[n], 0.0)
            witnessed += weight * seen[n]
            short += weight * seen[n] if n >= stock else 0.0
            weight *= theta
        offset, waiting = offset / mass, waiting / mass
        short = short / witnessed if witnessed > 0 else 0.0
        if abs(offset) <= 1e-4 * waiting + NEGLIGIBLE:
            break
        change = offset / max(square / mass - offset * offset, NEGLIGIBLE)
        log_theta = min(log_theta - min(max(change, -1.0), 1.0), 600 / (length - first))
    results[WAITING], results[SHORT] = max(waiting, mean - stock), short
    # Given that a set waits, only the queue beyond it is thinned.
    for size in range(1, len(results) - CROWDING + 1):
        start = max(stock + size, first)
        weight, sets, crowded, free = theta ** (start - first) / mass, 1.0, 0.0, 0.0
        for n in range(start, length):
            queue = n - stock
            free += sets * law[n]
            crowded += sets * law[n] * weight
            weight *= theta * max(1 - queue * crowding[n], 0.0)
            sets *= (queue + 1) / (queue + 1 - size)
        results[CROWDING + size - 1] = crowded / free if free > NEGLIGIBLE else 1.0


@kernel
def queue_by_stock(
    failures: Failures,
    times: FloatArray,
    lead: float,
    install: float,
    least_stock: IntArray,
    scratch: Scratch,
    results: FloatArray,
) -> None:
    """Fills `results[node, s]` with the figures of `_queue`, at a stock of `least_stock[node]` + s."""
    grid, expected, size, group = failures.times, failures.expected, failures.size, failures.group
    moments, groups, witnesses = scratch.moments, scratch.groups[0], scratch.witnesses[0]
    laws, work, crowding = scratch.laws, scratch.work, scratch.work[0]
    for node in range(len(times)):
        end = max(times[node], 0.0)
        row = locate(grid, end)[0]
        describe_window(failures, max(end - lead, 0.0), end, install, moments)
        for g in range(len(groups)):
            groups[g, 0] = groups[g, 1] = witnesses[0, g, 0] = witnesses[0, g, 1] = witnesses[0, g, 2] = 0.0
        mean = pairs = 0.0
        for c in range(len(size)):
            rate = max(expected[row + 1, c] - expected[row, c], 0.0) / (grid[row + 1] - grid[row])
            shift, spread = given_failure(moments[c], rate)
            g, weight = group[c], size[c] * rate
            groups[g, 0] += size[c] * moments[c, 0]
            groups[g, 1] += size[c] * moments[c, 1]
            witnesses[0, g, 0] += weight
            witnesses[0, g, 1] += weight * shift
            witnesses[0, g, 2] += weight * (spread + shift * shift)
            mean += size[c] * moments[c, 0]
            pairs += size[c] * (moments[c, 1] + moments[c, 0] * moments[c, 0])
        length = combine_groups(groups, witnesses, laws, work)
        first = min(length, 0)
        while first < length - 1 and laws[1, first + 1] < NEGLIGIBLE and first + 1 < mean:
            first += 1
        for n in range(first, length):
            following = (n + 1) * laws[1, n + 1] if n + 1 < length else 0.0
            crowding[n] = pairs * laws[1, n] / max(mean * following, 1e-300)
        for s in range(results.shape[1]):
            stock, result = least_stock[node] + s, results[node, s]
            if stock <= first:
                result[:] = 1.0
                result[WAITING] = mean - stock
            elif stock < length:
                _queue(laws, first, length, mean, crowding, stock, result)
