"""Where the tests' files are."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
STUDIES = ROOT / "config" / "studies"
REFERENCE = ROOT / "tests" / "reference"
SAMPLE = ROOT / "data"
PUBLIC_DATA = Path(os.environ.get("GRIDSPARES_PUBLIC_DATA", ROOT.parent / "shared" / "data"))


def public_file(name):
    """A third-party file that the project may not carry. The test skips where it is absent."""
    path = PUBLIC_DATA / name
    if not path.exists():
        pytest.skip(f"{name} is third-party data; set GRIDSPARES_PUBLIC_DATA to the folder that holds it")
    return path
