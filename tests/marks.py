import pytest


def slow(*cases):
    """Further cases of a test, for `make test-all`."""
    return [pytest.param(case, marks=pytest.mark.slow) for case in cases]
