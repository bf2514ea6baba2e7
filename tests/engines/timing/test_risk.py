from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

from gridspares.engines.timing.risk import assess


@given(st.lists(st.tuples(st.floats(0, 1), st.floats(0, 10), st.floats(0, 1000)), min_size=1, max_size=7))
def test_risk_and_damage_equal_an_enumeration_of_which_units_fail(units):
    p, short, extra = np.array(units).T
    risk = assess(p[None], short[None], (short + extra)[None])
    for spares in range(len(units) + 1):
        lost = damage = 0.0
        for fails in map(np.array, product([False, True], repeat=len(units))):
            chance, k = np.where(fails, p, 1 - p).prod(), fails.sum()
            covered = min(spares, k) / max(k, 1)
            lost += chance * (k > spares)
            damage += chance * (covered * short + (1 - covered) * (short + extra))[fails].sum()
        assert risk.loss_of_load_probability[0, spares] == pytest.approx(lost, abs=1e-12)
        assert risk.damage_cost[0, spares] == pytest.approx(damage, abs=1e-9)


def test_a_large_group_of_like_units_is_binomial_far_into_the_tail():
    p = np.full((1, 3001), 0.03)
    risk = assess(p, np.zeros_like(p), np.full_like(p, 7.0))
    spares = np.arange(190)
    np.testing.assert_allclose(
        risk.loss_of_load_probability[0, spares], binom.sf(spares, 3001, 0.03), rtol=1e-9
    )
    np.testing.assert_allclose(
        risk.marginal_saving[0, spares + 1], 7 * binom.sf(spares, 3001, 0.03), rtol=1e-9
    )


def test_damage_follows_the_units_that_fail_across_blocks():
    rng = np.random.default_rng(3)
    p = rng.uniform(0, 0.2, 150)
    cost = 1e4 * p**2
    fails = rng.random((40_000, 150)) < p
    drawn = (fails @ cost) * (1 - np.minimum(15 / np.maximum(fails.sum(axis=1), 1), 1))
    damage = assess(p[None], np.zeros((1, 150)), cost[None]).damage_cost[0, 15]
    assert damage == pytest.approx(drawn.mean(), abs=4 * drawn.std() / 200)
