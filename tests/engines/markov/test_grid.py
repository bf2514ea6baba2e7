import numpy as np
import pytest

from gridspares.engines.markov.grid import Move, steady_state


def test_the_probability_at_a_cut_is_reported():
    probability, at_cut = steady_state(
        [Move((1,), 1.0), Move((-1,), 2.0 * (np.arange(4) > 0))], np.full(4, True)
    )
    assert probability == pytest.approx(np.array([8, 4, 2, 1]) / 15)
    assert at_cut == pytest.approx(1 / 15)
