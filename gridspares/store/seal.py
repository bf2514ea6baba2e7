"""Whether `results.duckdb` is still as it was published. Any client may open it for writing, and most do.

This stays light: `sql` needs it, and must start at once.
"""

import logging
import zlib
from contextlib import suppress
from pathlib import Path

from gridspares.store.durable import DamagedError, read_json, write_json
from gridspares.store.workspace import Workspace

log = logging.getLogger(__name__)


def seal(workspace: Workspace, draft: Path, run_id: str) -> None:
    """Note what is about to become `results.duckdb`. A rename keeps its time."""
    marks = {"run_id": run_id, "modified_ns": draft.stat().st_mtime_ns, "crc32": _checksum(draft)}
    with suppress(OSError):  # a full disk is no reason to withhold a database that is already written
        write_json(workspace.results_stamp, marks)


def is_edited(workspace: Workspace, run_id: str) -> bool:
    """`run_id` is the run that the file says it holds. Earlier releases left no seal to compare with."""
    if _logs_of_edits(workspace):
        return True
    try:
        marks = read_json(workspace.results_stamp)
    except (DamagedError, FileNotFoundError):
        return False
    if marks["run_id"] != run_id or marks["modified_ns"] == workspace.results.stat().st_mtime_ns:
        return False
    return bool(marks["crc32"] != _checksum(workspace.results))  # a copy has another time, too


def discard_edits(workspace: Workspace) -> None:
    """DuckDB replays a write-ahead log onto whatever file has the database's name."""
    for file in _logs_of_edits(workspace):
        file.unlink(missing_ok=True)
        log.warning("Edits to %s were discarded: each run replaces that file.", workspace.results)


def _logs_of_edits(workspace: Workspace) -> list[Path]:
    return list(workspace.folder.glob(f"{workspace.results.name}.wal*"))


def _checksum(file: Path) -> int:
    checksum = 0
    with file.open("rb") as stream:
        while block := stream.read(1 << 20):
            checksum = zlib.crc32(block, checksum)
    return checksum
