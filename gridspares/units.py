"""Units of time, and the array types that carry quantities."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]

HOURS_PER_DAY = 24.0
HOURS_PER_YEAR = 8760.0
DAYS_PER_YEAR = 365.0
"""The methods' year, for durations and rates."""

CALENDAR_DAYS_PER_YEAR = 365.25
"""The mean calendar year, for ages and exposure between two dates."""
