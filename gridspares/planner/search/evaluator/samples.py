"""The histories that an evaluator has drawn. Any can be drawn again, so it keeps only those used last."""

from collections.abc import Callable, Hashable
from threading import Lock

from gridspares.planner.search.parameters import SEARCH
from gridspares.planner.simulation.simulator import Sample

BYTES_A_HISTORY, BYTES_A_FAILURE = 56, 24
"""The second is for a failure of a whole history, with its share of those in the short ones."""


class Samples:
    """Else a class of a hundred regions, each with a depot, would hold a hundred times the histories."""

    def __init__(self, units: int) -> None:
        self._most_bytes = SEARCH.bytes_kept + SEARCH.bytes_kept_a_unit * units
        self._kept: dict[Hashable, tuple[Sample, float]] = {}
        self._lock = Lock()

    def kept(self, key: Hashable) -> Sample | None:
        return self._kept.get(key, (None, 0.0))[0]

    def get(self, key: Hashable, size: float, make: Callable[[], Sample]) -> Sample:
        """`size` is roughly its bytes."""
        with self._lock:
            self._kept[key] = self._kept.pop(key) if key in self._kept else (make(), size)
            while (
                len(self._kept) > SEARCH.fewest_samples_kept
                and sum(n for _, n in self._kept.values()) > self._most_bytes
            ):
                del self._kept[next(iter(self._kept))]
            return self._kept[key][0]
