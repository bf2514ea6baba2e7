"""The planner's threads. Its kernels release the interpreter lock, and no result depends on their order."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import nullcontext
from functools import cache, cached_property
from itertools import pairwise
from typing import Any, TypeVar

import numba

Item = TypeVar("Item")
Result = TypeVar("Result")

_busy: dict[object, int] = {}
"""The cores that each call of `on_idle_cores` holds."""
_helping: dict[object, int] = {}
"""Likewise for `side_by_side`: 1 for each helper, and −1 for each caller that waits."""


def side_by_side(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`map`, in which the caller takes part. Helpers join it while NUMBA_NUM_THREADS allows.

    Calls within calls share that allowance, since each thread at work holds its own plans and histories.
    """
    waiting, results, token = deque(enumerate(items)), dict[int, Result](), object()
    helpers: list[Future[None]] = []

    def work(before_each: Callable[[], None]) -> None:
        try:
            while waiting:
                before_each()
                try:
                    index, item = waiting.popleft()
                except IndexError:  # another thread took the last
                    return
                results[index] = function(item)
        finally:
            waiting.clear()

    def enlist() -> None:
        while len(waiting) > 1 and sum(_helping.copy().values()) < _cores() - 1:
            helpers.append(_helpers(os.getpid()).submit(work, lambda: None))
            _helping[helpers[-1]] = 1
            helpers[-1].add_done_callback(_helping.pop)

    try:
        work(enlist)
    finally:
        _helping[token] = -1  # while it waits, its core is free for another
        wait(helpers)
        del _helping[token]
    for each in helpers:
        each.result()
    return [results[index] for index in range(len(results))]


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
