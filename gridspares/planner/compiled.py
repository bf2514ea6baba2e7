"""How the kernels are compiled, and cached.

They allocate nothing: callers pass every array. Reference counting can then be left out, which shortens the
first compilation.
"""

import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from numbers import Number
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.extending import is_jitted

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_STEP_OPTIONS: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}


def _ingredients(function: Any, seen: set[object]) -> Iterator[object]:
    """All that is compiled into a kernel: its code, that of the steps it calls, and the constants in both."""
    seen.add(function)
    code = function.py_func.__code__
    yield code.co_code, code.co_consts, code.co_names, sorted(function.targetoptions.items())
    for value in map(function.py_func.__globals__.get, code.co_names):
        if is_jitted(value) and value not in seen:
            yield from _ingredients(value, seen)
        elif isinstance(value, Number | tuple):
            yield value
        elif callable(value) and not is_jitted(value) and value.__module__.startswith("gridspares."):
            yield inspect.getsource(sys.modules[value.__module__])  # a named tuple, or an intrinsic


class _Cache(FunctionCache):
    """numba's own notices a change only in the kernel's file, and pip leaves it behind on an upgrade."""

    def __init__(self, compiled: Any) -> None:
        super().__init__(compiled.py_func)
        self._compiled = compiled

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        digest = hashlib.sha256(repr(list(_ingredients(self._compiled, set()))).encode()).hexdigest()
        name = f"{self._py_func.__name__}-{digest[:16]}"
        self._cache_file = IndexDataCacheFile(self.cache_path, name, digest)
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a damaged pickle can raise anything
            self.flush()
            return None


def kernel(function: Callable[..., Any]) -> Any:
    """Called from Python. It releases the interpreter lock, so that threads run side by side."""
    compiled: Any = njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # no folder can be written, so each process compiles for itself
        compiled._cache = _Cache(compiled)
    return compiled


step = njit(**_STEP_OPTIONS)
"""Called only from kernels, and cached as part of them. It has no entry for Python to call."""

inlined_step = njit(forceinline=True, **_STEP_OPTIONS)
"""For one that is called at every event, and would spend as long on receiving its arrays as on its work."""
