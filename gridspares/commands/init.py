from importlib.resources import files
from pathlib import Path

from gridspares.errors import GridsparesError
from gridspares.settings.file import DEFAULT_CONFIG
from gridspares.tables.inputs import INPUTS


def init(folder: str | Path = ".") -> list[Path]:
    """Write a commented configuration and empty input templates, and return their paths.

    No file is overwritten: an input file that is already there stays as it is.
    """
    target = Path(folder)
    if (target / DEFAULT_CONFIG).exists():
        raise GridsparesError(f"{target / DEFAULT_CONFIG} exists already. Edit it, or name another folder.")
    contents = {target / DEFAULT_CONFIG: (files("gridspares.config") / DEFAULT_CONFIG).read_text("utf-8")}
    contents |= {target / f"{name}.csv": ",".join(table.names) + "\n" for name, table in INPUTS.items()}
    target.mkdir(parents=True, exist_ok=True)
    written = [path for path in contents if not path.exists()]
    for path in written:
        path.write_text(contents[path], encoding="utf-8")
    return written
