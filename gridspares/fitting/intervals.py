"""The 90% intervals that come with every estimate."""

import numpy as np

from gridspares.units import FloatArray

LOW, HIGH = 0.05, 0.95
Z = 1.6448536269514722
"""The normal deviate of HIGH."""


def interval(name: str, unit: str, log_value: FloatArray, log_variance: FloatArray) -> dict[str, FloatArray]:
    """An estimate and its 90% interval, normal in the logarithm. What overflows is left null."""
    reach = Z * np.sqrt(np.maximum(log_variance, 0))
    logs = {name: log_value, f"{name}_low": log_value - reach, f"{name}_high": log_value + reach}
    return {key + unit: np.exp(np.where(log < 700, log, np.nan)) for key, log in logs.items()}
