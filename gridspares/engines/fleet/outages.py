"""The expected rate of loss at each node, for every stock at once.

The queue is served in order. So a set of units is all out exactly when the first of them to fail is still
out and the rest have failed since; and the first still waits when the failures before it, within one lead
time, number at least the stock.
"""

import numpy as np

from gridspares.engines.fleet.compiled import kernel, step
from gridspares.engines.fleet.counts import combine_groups, describe_window
from gridspares.units import FloatArray, IntArray


@step
def _failed_since(failures: FloatArray, edges: FloatArray, until: float, since: FloatArray) -> None:
    """Fills `since[cohort, edge]` with the chance of a failure between the edge and `until`."""
    last = len(failures) - 2
    until = max(until, 0.0)
    j = min(int(until), last)
    for edge in range(len(edges)):
        i = min(int(edges[edge]), last)
        for c in range(failures.shape[1]):
            before = failures[i, c] + (edges[edge] - i) * (failures[i + 1, c] - failures[i, c])
            after = failures[j, c] + (until - j) * (failures[j + 1, c] - failures[j, c])
            since[c, edge] = min(max(after - before, 0.0), 1.0)


@step
def _weigh_set(members: IntArray, cost: float, relief: float, cohorts: FloatArray, sums: FloatArray) -> None:
    """Adds a set's witnesses, cell by cell, and in the last cell its loss while it is being installed."""
    out_after = relieved_after = 0.0
    for cell in range(len(sums) - 1, -1, -1):
        out = relieved = 1.0
        shift = spread = 0.0
        for m in range(len(members)):
            c = members[m]
            if c < 0:
                break
            out *= cohorts[0, c, cell]
            relieved *= cohorts[1, c, cell]
            shift += cohorts[2, c, cell]
            spread += cohorts[3, c, cell]
        weight = cost * (out - out_after) - relief * (relieved - relieved_after)
        sums[cell, 0] += weight
        sums[cell, 1] += weight * shift
        sums[cell, 2] += weight * (spread + shift * shift)
        out_after, relieved_after = out, relieved


@kernel
def loss_by_stock(
    failures: FloatArray,
    integral: FloatArray,
    repeat_rate: FloatArray,
    size: FloatArray,
    group: IntArray,
    edges: FloatArray,
    samples: FloatArray,
    year: IntArray,
    lead: float,
    install: float,
    emergency: float,
    members: IntArray,
    account: IntArray,
    cost: FloatArray,
    relief: FloatArray,
    owed: int,
    waiting: FloatArray,
    installing: FloatArray,
) -> None:
    """Fills `waiting[account, node, owed + stock]` and `installing[account, node]`. Times are in steps.

    A set, whose `members` are cohorts from the riskiest, loses `cost[year, set]` while it is all out, less
    `relief[year, set]` once all of it has been out for the `emergency` time.
    """
    accounts, room, cells = len(waiting), waiting.shape[2] - owed, samples.shape[1]
    cohort_count, group_count = len(size), 0
    for c in range(cohort_count):
        group_count = max(group_count, group[c] + 1)
    cohorts = np.zeros((4, cohort_count, cells + 1))
    rate, moments = np.zeros(cohort_count), np.zeros((4, cohort_count))
    laws, work = np.zeros((accounts + 1, room)), np.zeros((3, room))
    witnesses = np.zeros((accounts, group_count, 3))
    for node in range(len(edges)):
        if year[node] < 0:
            continue
        now, window = edges[node, -1], max(edges[node, -2] - lead, 0.0)
        _failed_since(failures, edges[node, :-1], now, cohorts[0])
        _failed_since(failures, edges[node, :-1], now - emergency, cohorts[1])
        groups = np.zeros((cells, group_count, 2))
        for cell in range(cells):
            width = max(edges[node, cell + 1] - edges[node, cell], 1e-12)
            for c in range(cohort_count):
                rate[c] = (cohorts[0, c, cell] - cohorts[0, c, cell + 1]) / width
            start, end = min(window, samples[node, cell]), max(window, samples[node, cell])
            describe_window(failures, integral, repeat_rate, start, end, install, rate, moments)
            for c in range(cohort_count):
                groups[cell, group[c], 0] += size[c] * moments[0, c]
                groups[cell, group[c], 1] += size[c] * moments[1, c]
                cohorts[2, c, cell], cohorts[3, c, cell] = moments[2, c], moments[3, c]

        sums = np.zeros((accounts * group_count, cells + 1, 3))
        for s in range(len(members)):
            own = sums[account[s] * group_count + group[members[s, 0]]]
            _weigh_set(members[s], cost[year[node], s], relief[year[node], s], cohorts, own)
        for row in range(len(sums)):
            installing[row // group_count, node] += sums[row, cells, 0]

        for cell in range(cells):
            if edges[node, cell + 1] <= edges[node, cell]:
                continue
            for row in range(len(sums)):
                for k in range(3):
                    witnesses[row // group_count, row % group_count, k] = sums[row, cell, k]
            length = combine_groups(groups[cell], witnesses, laws, work)
            for a in range(accounts):
                total = 0.0
                if samples[node, cell] < window:
                    # Older than a lead time, it waits only if fewer failures have followed than are owed.
                    for n in range(owed):
                        total += laws[a, n] if n < length else 0.0
                        waiting[a, node, owed - 1 - n] += total
                else:
                    for n in range(length - 1, -owed - 1, -1):
                        total += laws[a, n] if n >= 0 else 0.0
                        waiting[a, node, owed + n] += total
