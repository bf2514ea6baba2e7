from importlib.resources import files
from pathlib import Path

from gridspares.commands.run import run
from gridspares.errors import GridsparesError
from gridspares.settings.file import DEFAULT_CONFIG
from gridspares.store.runs import Results

RECORDS_END = "2026-11-30"
"""The sample's last day. Running as of then gives the same figures in any year."""


def demo(folder: str | Path = "demo") -> Results:
    """Write the invented sample utility into `folder`, run the refresh on it, and return its tables."""
    target = Path(folder)
    sample = {
        target / each.name: each.read_bytes()
        for each in files("gridspares.data").iterdir()
        if each.name.endswith((".csv", ".toml"))
    }
    for path, content in sample.items():
        if path.exists() and path.read_bytes() != content:
            raise GridsparesError(
                f"{path} is not the sample's, and the demo would overwrite it. Name an empty folder, or run "
                f"on the files as they are: gridspares run -c {target / DEFAULT_CONFIG}"
            )
    target.mkdir(parents=True, exist_ok=True)
    for path, content in sample.items():
        path.write_bytes(content)
    return run(target / DEFAULT_CONFIG, as_of=RECORDS_END)
