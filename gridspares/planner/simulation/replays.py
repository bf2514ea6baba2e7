"""What histories have already been found to cost, so that a partial run simulates only what has changed.

A result is filed under a digest of every number that its kernels were given. So what is recalled is exactly
what the same code would work out again.
"""

import hashlib
import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from gridspares.units import FloatArray


class Replays:
    def __init__(self, earlier: Mapping[bytes, bytes] | None = None) -> None:
        self._earlier = earlier or {}
        self.used: dict[bytes, bytes] = {}
        """All that has been asked for, which is what the next run will want."""

    def recall(self, key: bytes, work: Callable[[], Sequence[FloatArray]]) -> list[FloatArray]:
        """The arrays that `work` gives, read-only. It is called only if the key is new."""
        if key not in self.used:
            self.used[key] = self._earlier.get(key) or _packed(work())
        return _unpacked(self.used[key])


def digest(*values: object) -> bytes:
    """Of arrays, arrays of records, numbers and other digests."""
    hashed = hashlib.sha256()
    for value in values:
        array = np.asarray(memoryview(value) if isinstance(value, bytes) else value)
        hashed.update(np.array([array.ndim, *array.shape]).tobytes())
        # Field by field, since the padding within a record holds whatever was in memory.
        for field in [array[name] for name in array.dtype.names or ()] or [array]:
            hashed.update(field.tobytes())
    return hashed.digest()


def _packed(arrays: Sequence[FloatArray]) -> bytes:
    """Each array as its number of axes, its shape and its values."""
    parts = [part for array in arrays for part in ([array.ndim, *array.shape], array.ravel())]
    return np.concatenate(parts, dtype="<f8").tobytes()


def _unpacked(packed: bytes) -> list[FloatArray]:
    rest, arrays = np.frombuffer(packed, "<f8"), []
    while len(rest):
        start = 1 + int(rest[0])
        shape = [int(length) for length in rest[1:start]]
        end = start + math.prod(shape)
        arrays.append(rest[start:end].reshape(shape))
        rest = rest[end:]
    return arrays
