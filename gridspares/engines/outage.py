"""What one unit's outage costs in a run: the load that goes unserved, and its price."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gridspares.model.assumptions import Assumptions
from gridspares.model.load import LoadShapes
from gridspares.model.pool import Pool
from gridspares.units import HOURS_PER_DAY, FloatArray, IntArray


def station_of_units(pool: Pool) -> IntArray:
    """Each unit's row in `pool.stations`."""
    return pd.Index(pool.stations["station_id"]).get_indexer(pool.units["station_id"]).astype(np.int64)


def load_between(
    pool: Pool,
    settings: Assumptions,
    station: IntArray,
    low_mw: FloatArray,
    high_mw: FloatArray,
    years: int = 1,
) -> FloatArray:
    """The mean load between two capacities at each given station, as [year, entry of `station`]."""
    growth = (1 + settings.load_growth) ** np.arange(years)
    peaks = growth[:, None] * pool.stations["peak_load_mw"].to_numpy(float)[station]
    shapes = LoadShapes(pool.load_curves(settings))
    low, high = (shapes.unserved_power(station, peaks, capacity) for capacity in (low_mw, high_mw))
    return np.maximum(low - high, 0.0)


def load_at_risk(pool: Pool, settings: Assumptions, years: int = 1) -> FloatArray:
    """The mean MW that each unit's station cannot carry without it, as [year, unit].

    A shortfall that the station has with every unit in is left out.
    """
    station = station_of_units(pool)
    own = pool.units["rating_mva"].to_numpy(float) * settings.power_factor
    total = np.bincount(station, own)[station]
    transfer = pool.stations["transfer_mw"].to_numpy(float)[station]
    return load_between(pool, settings, station, total - own + transfer, total + transfer, years)


def cost_per_mw(
    days: float, interruption_cost: ArrayLike, emergency_days: float | None, emergency_cost: float | None
) -> FloatArray:
    """The cost of 1 MW unserved for `days`: at the interruption cost until emergency supply takes over."""
    dark = days if emergency_days is None else min(days, emergency_days)
    return HOURS_PER_DAY * (dark * np.asarray(interruption_cost) + (days - dark) * (emergency_cost or 0.0))
