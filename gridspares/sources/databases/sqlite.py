"""Opening a SQLite file without writing beside it."""

import shutil
import sqlite3
import tempfile
from contextlib import suppress
from pathlib import Path, PurePath
from urllib.parse import quote

_IN_WAL_MODE = b"\x02\x02"  # bytes 18 and 19 of the file


class _OnCopy(sqlite3.Connection):
    folder: tempfile.TemporaryDirectory[str]

    def close(self) -> None:
        super().close()
        self.folder.cleanup()


def connect(path: Path, wait_seconds: float) -> sqlite3.Connection:
    """In WAL mode even a reader makes a log and its index beside the database, and leaves them there. They
    would be our user's, and the owner could then not write. So it is read in place only while both exist."""
    in_use = all(path.with_name(path.name + suffix).exists() for suffix in ("-wal", "-shm"))
    if not in_use:
        with path.open("rb") as file:
            if file.read(20)[18:] == _IN_WAL_MODE:
                return _connect_to_copy(path)
    connection = sqlite3.connect(read_only_uri(path), timeout=wait_seconds, uri=True, isolation_level=None)
    try:
        connection.execute("pragma schema_version")
    except sqlite3.Error as error:
        connection.close()
        if in_use and error.sqlite_errorname.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN")):
            return _connect_to_copy(path)
        raise
    return connection


def read_only_uri(path: PurePath) -> str:
    """SQLite takes no host in a URI, so a network share's server stays in the path: file:////server/share."""
    text = quote(path.as_posix(), safe="/:", errors="surrogateescape")
    return f"file://{'' if text.startswith('/') else '/'}{text}?mode=ro"


def _connect_to_copy(path: Path) -> sqlite3.Connection:
    """`immutable=1` would spare the copy, but misses the rows in the log, and any writer that starts."""

    def state() -> dict[Path, tuple[int, int]]:
        files = filter(Path.exists, (path, path.with_name(f"{path.name}-wal")))
        return {file: ((found := file.stat()).st_size, found.st_mtime_ns) for file in files}

    folder = tempfile.TemporaryDirectory(prefix="gridspares-", ignore_cleanup_errors=True)
    try:
        before = state()
        for file in before:
            with suppress(FileNotFoundError):  # a writer has closed, which shows below
                shutil.copyfile(file, Path(folder.name, file.name))
        if state() != before:
            raise sqlite3.OperationalError("database is locked: it was written to while it was copied")
        connection = sqlite3.connect(Path(folder.name, path.name), isolation_level=None, factory=_OnCopy)
    except BaseException:
        folder.cleanup()
        raise
    connection.folder = folder
    return connection
