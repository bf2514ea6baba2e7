"""How the kernels are compiled.

They allocate nothing: callers pass every array. Reference counting can then be left out, which shortens the
first compilation. numba's cache notices a change only in a kernel's own file, so after editing a step that
another file calls, delete `__pycache__`.
"""

from collections.abc import Callable
from typing import Any

from numba import njit

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_STEP_OPTIONS: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}


def kernel(function: Callable[..., Any]) -> Any:
    """Called from Python. It releases the interpreter lock, so that threads run side by side."""
    try:
        return njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder for the cache can be written, so each process compiles for itself
        return njit(**_OPTIONS)(function)


step = njit(**_STEP_OPTIONS)
"""Called only from kernels, and cached as part of them. It has no entry for Python to call."""

inlined_step = njit(forceinline=True, **_STEP_OPTIONS)
"""For one that is called at every event, and would spend as long on receiving its arrays as on its work."""
