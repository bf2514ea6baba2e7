"""What either chain says about one number of spares."""

from typing import NamedTuple, Self

import numpy as np

from gridspares.units import FloatArray


class Level(NamedTuple):
    availability: float
    expected_units_out: float

    @classmethod
    def of(cls, weights: FloatArray, empty: np.ndarray) -> Self:
        """From each state's weight and number of empty positions."""
        total = weights.sum()
        return cls(min(float(weights[empty == 0].sum() / total), 1.0), float((weights * empty).sum() / total))
