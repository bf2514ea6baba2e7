from collections.abc import Sequence
from datetime import date
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

from gridspares.errors import GridsparesError
from gridspares.settings.file import DEFAULT_CONFIG
from gridspares.tables.inputs import INPUTS

if TYPE_CHECKING:
    from gridspares.sources.guessing.project import Ask

# The first words of the template's part on sources, and of the part after it.
_SOURCES, _AFTER_SOURCES = "# The register.", "# These are the defaults"
_OLDEST_YEARS = 120


def init(
    folder: str | Path = ".",
    *,
    from_files: str | Path | Sequence[str | Path] = (),
    assumed_age_years: float | None = None,
) -> list[Path]:
    """Write a commented configuration, and return the paths written. No file is overwritten.

    With `from_files` it reads those, and every doubt about them is a comment. With none, it reads empty input
    templates, which are written too. `assumed_age_years` is the age of the files' units that have no date.
    """
    listed = [from_files] if isinstance(from_files, str | Path) else from_files
    return write_project(Path(folder), listed, assumed_age_years)


def write_project(
    target: Path, from_files: Sequence[str | Path], age_years: float | None = None, ask: "Ask | None" = None
) -> list[Path]:
    """`ask` puts to the user what the files cannot settle."""
    if (target / DEFAULT_CONFIG).exists():
        raise GridsparesError(f"{target / DEFAULT_CONFIG} exists already. Edit it, or name another folder.")
    if age_years is not None and not (from_files and 0 <= age_years <= _OLDEST_YEARS):
        raise GridsparesError(
            f"--assumed-age-years goes with --from, and lies between 0 and {_OLDEST_YEARS}."
        )
    template = (files("gridspares.config") / DEFAULT_CONFIG).read_text("utf-8")
    if from_files:
        from gridspares.sources.guessing.project import source_blocks

        blocks = source_blocks([Path(file) for file in from_files], target, date.today(), ask, age_years)
        top, rest = template[: template.index(_SOURCES)], template[template.index(_AFTER_SOURCES) :]
        contents = {target / DEFAULT_CONFIG: top + "\n\n".join([*blocks, rest])}
    else:
        contents = {target / DEFAULT_CONFIG: template}
        contents |= {target / f"{name}.csv": ",".join(table.names) + "\n" for name, table in INPUTS.items()}
    target.mkdir(parents=True, exist_ok=True)
    written = [path for path in contents if not path.exists()]
    for path in written:
        path.write_text(contents[path], encoding="utf-8")
    return written
