"""The expected rate of loss at each node, for every stock at once.

The queue is served in order. So a set of units is all out exactly when the first of them to fail is still
out and the rest have failed since; and the first still waits when the failures before it, within one lead
time, number at least the stock. With S spares, a lead time L and N the count of failures, that is

    loss(τ) = Σ over sets of weight × ∫ P(its first fails at s, the rest after) P(N(τ − L, s) ≥ S).
"""

from gridspares.planner.calculation.lead_time_demand import (
    Failures,
    Scratch,
    combine_groups,
    describe_window,
    given_failure,
    locate,
)
from gridspares.planner.compiled import kernel, step
from gridspares.units import FloatArray, IntArray

SLOTS = range(9)
OUT, RELIEVED, OUT_WITHIN, RELIEVED_WITHIN, SHIFT, SPREAD, FIRST, FIRST_SHIFT, FIRST_SQUARE = SLOTS
"""What is known of a cohort in a cell: its chance of failing from there on, at all and in time to be
relieved; the parts of both that fall within the cell; the change in its earlier count if it fails; and the
odds that it does so within the cell, with the further change if it does."""


@step
def _failed_since(
    failures: Failures, edges: FloatArray, until: float, cohorts: FloatArray, slot: int
) -> None:
    expected = failures.expected
    j, y = locate(failures.times, max(until, 0.0))
    for edge in range(cohorts.shape[1]):
        i, x = locate(failures.times, edges[edge])
        for c in range(len(cohorts)):
            before = expected[i, c] + x * (expected[i + 1, c] - expected[i, c])
            after = expected[j, c] + y * (expected[j + 1, c] - expected[j, c])
            cohorts[c, edge, slot] = min(max(after - before, 0.0), 1.0)


@step
def _weigh_set(
    members: IntArray, cost: float, relief: float, cohorts: FloatArray, edges: FloatArray, sums: FloatArray
) -> None:
    """Adds a set's witnesses, cell by cell, and in the last cell its loss while it is being installed.

    A cell's weight is the slope of the set's loss at its sample point, as Gauss's rule needs. The first cell
    takes what the others leave, so that the total is exact however steep the failure rate.
    """
    taken = 0.0
    for cell in range(len(sums) - 1, -1, -1):
        if edges[cell + 1] <= edges[cell]:
            continue
        out = relieved = 1.0
        out_slope = relieved_slope = shift = spread = first = first_shift = first_square = 0.0
        for m in range(len(members)):
            c = members[m]
            if c < 0:
                break
            known = cohorts[c, cell]
            out_slope = out_slope * known[OUT] + out * known[OUT_WITHIN]
            relieved_slope = relieved_slope * known[RELIEVED] + relieved * known[RELIEVED_WITHIN]
            out *= known[OUT]
            relieved *= known[RELIEVED]
            shift += known[SHIFT]
            spread += known[SPREAD]
            first += known[FIRST]
            first_shift += known[FIRST_SHIFT]
            first_square += known[FIRST_SQUARE]
        if edges[cell] == edges[0] or cell == len(sums) - 1:
            weight = cost * out - relief * relieved - taken
        else:
            weight = cost * out_slope - relief * relieved_slope
        each = weight / first if first > 1e-100 else 0.0
        sums[cell, 0] += weight
        sums[cell, 1] += weight * shift + each * first_shift
        sums[cell, 2] += weight * (spread + shift * shift) + each * (first_square + 2 * shift * first_shift)
        taken += weight


@kernel
def loss_by_stock(
    failures: Failures,
    edges: FloatArray,
    samples: FloatArray,
    year: IntArray,
    lead: float,
    install: float,
    emergency: float,
    members: IntArray,
    kind: IntArray,
    cost: FloatArray,
    relief: FloatArray,
    owed: int,
    scratch: Scratch,
    cohorts: FloatArray,
    waiting: FloatArray,
    installing: FloatArray,
) -> None:
    """Fills `waiting[kind, node, owed + stock]` and `installing[kind, node]`.

    A set, whose `members` are cohorts from the riskiest, loses `cost[year, set]` while it is all out, less
    `relief[year, set]` once all of it has been out for the `emergency` time.
    """
    kinds, cells, size, group = len(waiting), samples.shape[1], failures.size, failures.group
    moments, groups, witnesses, laws, work = scratch
    for node in range(len(edges)):
        if year[node] < 0:
            continue
        now, window = edges[node, -1], max(edges[node, -2] - lead, 0.0)
        for slot in range(2):
            _failed_since(failures, edges[node], now - emergency if slot == RELIEVED else now, cohorts, slot)
        groups[:] = 0.0
        witnesses[:] = 0.0
        for cell in range(cells):
            width = edges[node, cell + 1] - edges[node, cell]
            if width <= 0:
                continue
            start, end = min(window, samples[node, cell]), max(window, samples[node, cell])
            begun = edges[node, cell] > edges[node, 0]
            passed = (samples[node, cell] - edges[node, cell]) / width if begun else 0.0
            describe_window(failures, start, end, install, moments)
            for c in range(len(size)):
                groups[cell, group[c], 0] += size[c] * moments[c, 0]
                groups[cell, group[c], 1] += size[c] * moments[c, 1]
                known, after = cohorts[c, cell], cohorts[c, cell + 1, OUT]
                within, since = max(known[OUT] - after, 0.0), (known[OUT] + after) / 2
                shift, spread = given_failure(moments[c], since / (now - edges[node, cell] - width / 2))
                first_shift, first_spread = given_failure(moments[c], within / width)
                if samples[node, cell] < window:
                    # This window follows the first failure, so the set's later failures may lie within it.
                    inside = min(moments[c, 0] / max(since, 1e-300), 1.0)
                    first_shift, first_spread = -moments[c, 0], -moments[c, 1]
                    shift, spread = first_shift + inside, first_spread - inside * inside
                odds, further = within / max(since, 1e-300), first_shift - shift
                known[SHIFT], known[SPREAD], known[FIRST], known[FIRST_SHIFT] = (
                    shift,
                    spread,
                    odds,
                    odds * further,
                )
                known[FIRST_SQUARE] = odds * (first_spread - spread + further * further)
                known[OUT_WITHIN] = known[OUT] - after
                known[RELIEVED_WITHIN] = known[RELIEVED] - cohorts[c, cell + 1, RELIEVED]
                known[OUT] -= passed * known[OUT_WITHIN]
                known[RELIEVED] -= passed * known[RELIEVED_WITHIN]

        for s in range(len(members)):
            own = witnesses[:, kind[s], group[members[s, 0]]]
            _weigh_set(members[s], cost[year[node], s], relief[year[node], s], cohorts, edges[node], own)
        for k in range(kinds):
            for g in range(groups.shape[1]):
                installing[k, node] += witnesses[cells, k, g, 0]

        for cell in range(cells):
            if edges[node, cell + 1] <= edges[node, cell]:
                continue
            length = combine_groups(groups[cell], witnesses[cell], laws, work)
            for k in range(kinds):
                total = 0.0
                if samples[node, cell] < window:
                    # Older than a lead time, it waits only if fewer failures have followed than are owed.
                    for n in range(owed):
                        total += laws[k, n] if n < length else 0.0
                        waiting[k, node, owed - 1 - n] += total
                else:
                    for n in range(length - 1, -owed - 1, -1):
                        total += laws[k, n] if n >= 0 else 0.0
                        waiting[k, node, owed + n] += total
