import ctypes
import sys

import pytest

UNDER_WINE = sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version")


def slow(*cases):
    """Further cases of a test, for `make test-all`."""
    return [pytest.param(case, marks=pytest.mark.slow) for case in cases]
