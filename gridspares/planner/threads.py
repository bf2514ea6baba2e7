"""The planner's threads. Its kernels release the interpreter lock, and no result depends on their order."""

import os
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from functools import cache, cached_property
from itertools import pairwise
from typing import Any, TypeVar

import numba

Item = TypeVar("Item")
Result = TypeVar("Result")

_busy: dict[object, int] = {}
"""The cores that each call of `on_idle_cores` holds."""


def side_by_side(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`map`, on as many threads as NUMBA_NUM_THREADS allows."""
    with ThreadPoolExecutor(_cores()) as threads:
        return list(threads.map(function, items))


def on_idle_cores(function: Callable[[int, int], Result], size: int, most: int) -> list[Result]:
    """`function(start, end)` on shares of `range(size)`: one for each core that runs no kernel, up to `most`.

    This is for work of a few milliseconds, so the calling thread takes the first share.
    """
    token = object()
    _busy[token] = count = max(min(_cores() - sum(_busy.copy().values()), most, size), 1)
    try:
        first, *others = pairwise(size * share // count for share in range(count + 1))
        later = [_helpers(os.getpid()).submit(function, *each) for each in others]
        return [function(*first), *(each.result() for each in later)]
    finally:
        del _busy[token]


def _cores() -> int:
    return max(int(os.environ.get("NUMBA_NUM_THREADS") or vars(numba.config)["NUMBA_NUM_THREADS"]), 1)


@cache
def _helpers(process: int) -> ThreadPoolExecutor:
    """By process, as a forked one has no threads. With a limit, helpers could all wait for one another."""
    return ThreadPoolExecutor(sys.maxsize, f"planner-{process}")


def slow_property(function: Callable[[Any], Result]) -> cached_property[Result]:
    """`cached_property`, without Python 3.11's lock, by which one object's work holds up every other's."""
    cached = cached_property(function)
    vars(cached)["lock"] = nullcontext()
    return cached
