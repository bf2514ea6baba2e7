"""The number of failures in a year, and the damage they do with each number of spares."""

from dataclasses import dataclass

import numpy as np

from gridspares.units import FloatArray

BLOCK_UNITS = 32
NEGLIGIBLE_PROBABILITY = 1e-40

Failures = tuple[FloatArray, FloatArray]
"""For k = 0, 1, …: P(K = k), and E[the sum of the failed units' weights; K = k]."""


@dataclass(frozen=True)
class Risk:
    """Each array is [year, spares], up to a number of spares that leaves no risk."""

    loss_of_load_probability: FloatArray
    damage_cost: FloatArray
    marginal_saving: FloatArray
    """NaN with no spares."""


def assess(p: FloatArray, cost_with_spare: FloatArray, cost_without: FloatArray, min_spares: int = 0) -> Risk:
    """The risk, from each unit's failure probability and the two costs of its failure, all [year, unit]."""
    years = count_failures(p, cost_without - cost_with_spare)
    levels = max(min_spares, *(len(probability) for probability, _ in years)) + 1
    probability, avoidable = np.zeros((2, len(years), levels + 1))
    for year, (chances, costs) in enumerate(years):
        probability[year, : len(chances)], avoidable[year, : len(costs)] = chances, costs

    # When k ≥ s units fail, spare s covers a k-th of the avoidable cost. Column s − 1 is spare s.
    saving = _sum_from_each(avoidable[:, 1:] / np.arange(1, levels + 1))
    return Risk(
        loss_of_load_probability=np.minimum(_sum_from_each(probability[:, 1:]), 1.0),
        damage_cost=(p * cost_with_spare).sum(axis=1, keepdims=True) + _sum_from_each(saving),
        marginal_saving=np.column_stack([np.full(len(years), np.nan), saving[:, :-1]]),
    )


def count_failures(p: FloatArray, weight: FloatArray) -> list[Failures]:
    """Each year's Poisson-binomial law, by convolution: unit by unit within blocks, then block with block."""
    padding = ((0, 0), (0, -p.shape[1] % BLOCK_UNITS))
    p, weight = (np.pad(each, padding).reshape(len(each), -1, BLOCK_UNITS).T.copy() for each in (p, weight))
    probability, weighted = np.zeros((2, BLOCK_UNITS + 1, *p.shape[1:]))
    probability[0] = 1
    for done, (fails, its_weight) in enumerate(zip(p, weight, strict=True), start=1):
        one_more = fails * probability[:done]
        weight_with_it = fails * weighted[:done] + its_weight * one_more
        for total, added in ((probability, one_more), (weighted, weight_with_it)):
            total[:done] *= 1 - fails
            total[1 : done + 1] += added
    return [_together(*blocks) for blocks in zip(probability.T.copy(), weighted.T.copy(), strict=True)]


def _together(probabilities: FloatArray, weighted: FloatArray) -> Failures:
    if len(probabilities) == 1:
        return probabilities[0], weighted[0]
    half = len(probabilities) // 2
    p1, w1 = _together(probabilities[:half], weighted[:half])
    p2, w2 = _together(probabilities[half:], weighted[half:])
    probability = np.convolve(p1, p2)
    end = (probability > NEGLIGIBLE_PROBABILITY).nonzero()[0][-1] + 1
    return probability[:end], (np.convolve(w1, p2) + np.convolve(p1, w2))[:end]


def _sum_from_each(values: FloatArray) -> FloatArray:
    """Summed from the small end, so that far tails keep their digits."""
    return np.cumsum(values[:, ::-1], axis=1)[:, ::-1]
