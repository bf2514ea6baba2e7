"""Version 1.1, which the benchmarks of whole commands are measured beside."""

import compileall
import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
RELEASE = "88e9378"
PYTHON = [sys.executable, "-P"]
COMMAND = [*PYTHON, "-m", "gridspares"]


def unpack_release(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)  # new in Python 3.11.4
        files.extractall(folder)
    for source in (
        folder,
        ROOT,
    ):  # or else, where no bytecode is written, one side would compile at each start
        for package in ("gridspares", "flows", "tasks", "dashboards"):
            compileall.compile_dir(source / package, quiet=2)
    return folder


def environment(source: Path) -> dict[str, str]:
    """For the gridspares in `source`, with a Prefect server of its own."""
    kept = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    return kept | {"PYTHONPATH": str(source)}


def run(words: list, source: Path = ROOT) -> None:
    done = subprocess.run(list(map(str, words)), env=environment(source), capture_output=True, check=False)
    if done.returncode:
        raise RuntimeError(done.stderr.decode())
