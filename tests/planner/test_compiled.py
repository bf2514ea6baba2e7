import importlib
import sys

import pytest

STEP = """
from gridspares.planner.compiled import step
from cached_prices import PRICE

@step
def cost(hours):
    return {factor} * PRICE * hours
"""
KERNEL = """
from gridspares.planner.compiled import kernel
from cached_step import cost

@kernel
def total(hours):
    return cost(hours)
"""


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """A kernel as a new process would import it, after its step or a constant has been upgraded."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    (tmp_path / "cached_kernel.py").write_text(KERNEL)

    def install(factor=1, price=10):
        (tmp_path / "cached_step.py").write_text(STEP.format(factor=factor))
        (tmp_path / "cached_prices.py").write_text(f"PRICE = {price}")
        for name in ("cached_kernel", "cached_step", "cached_prices"):
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        return importlib.import_module("cached_kernel").total

    return install


def test_a_kernel_is_compiled_again_only_when_something_that_it_calls_has_changed(installed):
    assert installed()(3.0) == 30
    again = installed()
    assert (again(3.0), len(again.stats.cache_hits)) == (30, 1)
    assert installed(factor=2)(3.0) == 60
    assert installed(price=20)(4.0) == 80


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_an_empty_cache_file_is_compiled_again_and_mended(installed, tmp_path, ending):
    installed()(3.0)
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(b"")
    assert installed()(3.0) == 30
    again = installed()
    assert (again(3.0), len(again.stats.cache_hits)) == (30, 1)
