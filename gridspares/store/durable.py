"""Writes that are whole or absent, whenever the process or the power stops."""

import json
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from gridspares.errors import GridsparesError
from gridspares.store import FORMAT_VERSION

HELD_SECONDS = 10.0


def write_json(path: Path, data: dict[str, Any]) -> None:
    draft = path.with_name(f".{path.name}.{os.getpid()}.draft")
    text = json.dumps({"format_version": FORMAT_VERSION} | data, indent=1, default=str, ensure_ascii=False)
    try:
        draft.write_text(text + "\n", encoding="utf-8")
        move_into_place(draft, path)
    finally:
        draft.unlink(missing_ok=True)


class DamagedError(GridsparesError):
    """A stored file cannot be read. One from a newer release is not damaged, and is never passed over."""

    def __init__(self, message: str, fault: str = "") -> None:
        super().__init__(message)
        self.fault = fault
        """The message without its remedy."""


def damaged(path: Path, cause: object, remedy: str = "Restore it from a backup.") -> DamagedError:
    fault = f"{path.name} cannot be read"
    return DamagedError(f"{path} is damaged ({cause}). {remedy}", fault)


def read_json(path: Path) -> dict[str, Any]:
    try:
        data = json.loads(path.read_text(encoding="utf-8-sig"))
        newer = data["format_version"] > FORMAT_VERSION
    except (ValueError, KeyError, TypeError) as error:
        raise damaged(path, error) from None
    if newer:
        raise GridsparesError(
            f"{path} has format version {data['format_version']}, from a newer gridspares; this one reads "
            f"up to version {FORMAT_VERSION}. Upgrade gridspares. Nothing was changed."
        )
    return data


class HeldOpenError(PermissionError):
    """`filename` is whole and on the disk, but the system kept refusing to rename it."""


def move_into_place(draft: Path, path: Path) -> None:
    """Rename a file or a folder, once all of it is on the disk.

    Windows refuses while another program has a file open, as a virus scanner does with each new one.
    """
    for each in [*draft.rglob("*"), draft] if draft.is_dir() else [draft]:
        _flush(each)
    deadline, wait = time.monotonic() + HELD_SECONDS, 0.02
    while True:
        try:
            draft.replace(path)
            break
        except PermissionError as error:
            if time.monotonic() >= deadline:
                raise HeldOpenError(error.errno, error.strerror, str(draft), None, str(path)) from None
            time.sleep(wait)
            wait = min(2 * wait, 1)
    _flush(path.parent)


def _flush(path: Path) -> None:
    if path.is_dir():
        with suppress(OSError):  # Windows and some network file systems cannot flush a folder
            _sync(os.open(path, os.O_RDONLY))
    else:
        with suppress(PermissionError):  # a scanner lets no one else write; the system flushes it shortly
            _sync(os.open(path, os.O_RDWR))


def _sync(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
