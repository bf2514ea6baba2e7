"""Load curves: loads from highest to lowest, evenly spaced over the year, joined by straight lines."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike
from pydantic import AfterValidator

from gridspares.schema import NonNegative
from gridspares.units import FloatArray, IntArray


def _descending(curve: tuple[float, ...]) -> tuple[float, ...]:
    if not curve or any(later > earlier for earlier, later in pairwise(curve)):
        raise ValueError("should list loads from the highest to the lowest")
    return curve if len(curve) > 1 else curve * 2


def _peaks_at_one(curve: tuple[float, ...]) -> tuple[float, ...]:
    if curve[0] > 1:
        raise ValueError("should be shares of the peak, none above 1")
    return curve


LoadCurve = Annotated[tuple[NonNegative, ...], AfterValidator(_descending)]
LoadShape = Annotated[LoadCurve, AfterValidator(_peaks_at_one)]
"""A load curve in shares of the peak."""


def distinct_curves(
    curves: Sequence[tuple[float, ...]] | np.ndarray,
) -> tuple[list[tuple[float, ...]], IntArray]:
    """With each entry's place among them. Thousands of stations share one object, which is slow to hash."""
    _, first, same = np.unique(
        np.fromiter(map(id, curves), np.uint64), return_index=True, return_inverse=True
    )
    places: dict[tuple[float, ...], int] = {}
    place = np.zeros(len(first), dtype=np.int64)
    for each in np.argsort(first).tolist():
        place[each] = places.setdefault(curves[first[each]], len(places))
    return list(places), place[same]


class LoadShapes:
    """Some stations' shapes, of any lengths."""

    def __init__(self, shapes: Sequence[tuple[float, ...]] | np.ndarray) -> None:
        distinct, self._place = distinct_curves(shapes)
        self._steps = np.array([len(shape) - 1 for shape in distinct], dtype=np.int64)
        points = self._steps.max(initial=1) + 1
        padded = [shape + shape[-1:] * (points - len(shape)) for shape in distinct]
        self._curves = np.array(padded, dtype=float).reshape(-1, points)

    def unserved_power(self, station: IntArray, peak: FloatArray, capacity: FloatArray) -> FloatArray:
        """As the function, for each station's shape at this peak. The arguments broadcast."""
        return _unserved(self._curves, self._steps, self._place[station], peak, capacity)


def unserved_power(curve: ArrayLike, capacity: ArrayLike) -> FloatArray:
    """The year's mean of max(load − capacity, 0). The curve is the last axis; the others broadcast."""
    loads = np.asarray(curve, dtype=float)
    curves = loads.reshape(-1, loads.shape[-1])
    steps, row = np.full(len(curves), loads.shape[-1] - 1), np.arange(len(curves)).reshape(loads.shape[:-1])
    return _unserved(curves, steps, row, 1.0, np.asarray(capacity, dtype=float))


def _unserved(
    curves: FloatArray, steps: IntArray, row: IntArray, peak: FloatArray | float, capacity: FloatArray
) -> FloatArray:
    """Each row of `curves` has so many `steps`, and then repeats its last load."""
    drops = -np.diff(curves, append=curves[:, -1:])
    # The area between the curve and each of its own points, summed from terms that cannot cancel.
    slices = drops[:, :-1] * (np.arange(curves.shape[1] - 1) + 0.5)
    areas = np.column_stack([np.zeros(len(curves)), slices.cumsum(axis=1)])

    first, last = row * curves.shape[1], row * curves.shape[1] + steps[row]
    above = np.broadcast_to(first, np.broadcast_shapes(row.shape, np.shape(peak), capacity.shape))
    for power in reversed(range(curves.shape[1].bit_length())):  # bisection, for the last load over capacity
        further = np.minimum(above + 2**power, last)
        above = np.where(peak * curves.take(further) > capacity, further, above)
    load, drop, area = (peak * each.take(above) for each in (curves, drops, areas))
    excess = np.maximum(load - capacity, 0.0)
    triangle = np.divide(excess * excess, 2 * drop, out=np.zeros_like(excess), where=drop > 0)
    return (area + excess * (above - first) + triangle) / steps[row]
