import os
from pathlib import Path

from gridspares.dashboards.published import Published
from gridspares.dashboards.reports.page import write_page
from gridspares.dashboards.reports.workbook import write_workbook
from gridspares.errors import GridsparesError
from gridspares.settings.file import DEFAULT_CONFIG
from gridspares.store.durable import move_into_place
from gridspares.store.runs import find_run
from gridspares.store.workspace import Workspace

_WRITERS = {".html": write_page, ".xlsx": write_workbook}


def report(file: str | Path, config: str | Path = DEFAULT_CONFIG, *, run: str | int | None = None) -> Path:
    """Writes a kept run, by default the last, as one `.html` page or `.xlsx` workbook, or not at all."""
    path = Path(file)
    if path.suffix.lower() not in _WRITERS:
        raise GridsparesError(f"{path}: a report's name should end in .html or .xlsx.")
    workspace = Workspace(config)
    published = Published(workspace, None if run is None else find_run(workspace, str(run)))
    draft = path.with_name(f".{path.name}.{os.getpid()}.draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            _WRITERS[path.suffix.lower()](published, draft)
            move_into_place(draft, path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise GridsparesError(
            f"{path} cannot be written: {error.strerror}.\n"
            "Close any program that has it open, and check its folder and the space on its disk."
        ) from None
    return path
