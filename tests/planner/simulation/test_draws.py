import numba
import numpy as np
from scipy.special import ndtri_exp

from gridspares.planner.simulation.draws import _age_at_wear


def test_the_age_at_a_normal_laws_wear_is_scipys_quantile_far_into_both_tails():
    age = numba.njit(lambda wear: _age_at_wear(0.0, 50.0, 10.0, wear))
    wears = np.append(np.geomspace(1e-300, 1e6, 2000), np.linspace(0.01, 3, 300))
    np.testing.assert_allclose(list(map(age, wears)), 50 - 10 * ndtri_exp(-wears), atol=1e-6, rtol=1e-9)
