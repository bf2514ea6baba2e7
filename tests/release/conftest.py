"""The package as a user gets it: a wheel, installed apart from the checkout, and run in an empty folder."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.dashboards.browsing import browser, page  # noqa: F401 - fixtures
from tests.locations import ROOT

NOT_SOURCE = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "dist", "demo", "workspace")


@dataclass(frozen=True)
class Installed:
    scripts: Path
    folder: Path

    def run(self, program, *arguments):
        words = [self.scripts / program, *arguments]
        done = subprocess.run(words, cwd=self.folder, capture_output=True, encoding="utf-8", check=False)
        assert done.returncode == 0, done.stderr
        return done


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    place = tmp_path_factory.mktemp("installed")
    shutil.copytree(ROOT, place / "source", symlinks=True, ignore=NOT_SOURCE)
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", place, place / "source"]
    subprocess.run(build, capture_output=True, check=True)
    shutil.rmtree(place / "source")

    venv.create(place / "venv", symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": str(place / "venv"), "platbase": str(place / "venv")})
    scripts = Path(paths["scripts"])
    pip = [sys.executable, "-m", "pip", "--python", place / "venv", "install", "--no-deps", "--no-index"]
    subprocess.run([*pip, *place.glob("*.whl")], capture_output=True, check=True)
    # The libraries are borrowed. Python reads no .pth file in a folder added so, and so not the checkout's.
    Path(paths["purelib"], "libraries.pth").write_text(sysconfig.get_path("purelib"), encoding="utf-8")
    # A kernel is filed under a digest of its code, so the checkout's are safe to lend.
    for compiled in (ROOT / "gridspares" / "planner").rglob("*.nb[ic]"):
        copy = Path(paths["purelib"], compiled.relative_to(ROOT))
        copy.parent.mkdir(exist_ok=True)
        shutil.copy(compiled, copy)
    (place / "empty").mkdir()
    return Installed(scripts, place / "empty")


@pytest.fixture(scope="session")
def demo(installed):
    return installed.run("gridspares", "demo")


@pytest.fixture(scope="session")
def demo_config(installed, demo):
    return installed.folder / "demo" / "gridspares.toml"
