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

STANDARD_KV = (
    *(0.4, 0.48, 0.69, 2.4, 3.3, 4.16, 4.8, 6, 6.6, 7.2, 10, 11, 12.47, 13.2, 13.8, 15, 20, 22, 25, 27.6),
    *(30, 33, 34.5, 44, 46, 50, 60, 63, 66, 69, 88, 90, 110, 115, 120, 132, 138, 150, 161, 220, 230, 275),
    *(330, 345, 380, 400, 500, 735, 765),
)
"""The nominal voltages of networks."""
