"""How the kernels are compiled."""

from numba import njit

kernel = njit(nogil=True, cache=True, error_model="numpy")
"""Called from Python. It releases the interpreter lock, so that threads run side by side."""

step = njit(nogil=True, cache=True, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)
"""Called only from kernels. With no wrappers it compiles sooner, and must never be called from Python."""
