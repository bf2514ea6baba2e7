"""The file in which the last run leaves its simulated results, for a partial run to recall.

It only saves time. If it is missing, damaged or from other code, the next run simulates them again.
"""

import hashlib
import logging
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from gridspares import planner
from gridspares.store.workspace import Workspace
from gridspares.version import __version__

log = logging.getLogger(__name__)


def _digest_of_code() -> bytes:
    """A digest of the planner's source too, since an install from git changes under one version number."""
    hashed = hashlib.sha256(f"{__version__} {version('numba')} {version('numpy')}".encode())
    for file in sorted(Path(planner.__file__).parent.rglob("*.py")):
        hashed.update(file.read_bytes())
    return hashed.hexdigest().encode()


_STAMP, _CODE = b"gridspares_code", _digest_of_code()
"""Taken now, since an upgrade may change the files under a process that is waiting for its run."""
_ROWS_AT_ONCE = 1_000


def read_replays(workspace: Workspace) -> pd.DataFrame | None:
    try:
        with pq.ParquetFile(workspace.replays, page_checksum_verification=True) as file:
            same_code = (file.schema_arrow.metadata or {}).get(_STAMP) == _CODE
            return file.read().to_pandas() if same_code else None
    except (pa.ArrowException, OSError, ValueError) as error:
        log.debug("%s was not read: %s", workspace.replays, error)
        return None


def write_replays(workspace: Workspace, rows: pd.DataFrame) -> None:
    """The caller holds the workspace's turn."""
    draft = workspace.staging / workspace.replays.name
    types = {name: pa.binary() if name in ("key", "figures") else pa.string() for name in rows}
    schema = pa.schema(types, metadata={_STAMP: _CODE})
    options = {"use_dictionary": False, "write_statistics": False, "write_page_checksum": True}
    try:
        with pq.ParquetWriter(draft, schema, compression="none", **options) as file:
            for first in range(0, len(rows), _ROWS_AT_ONCE):
                file.write_table(pa.Table.from_pandas(rows[first : first + _ROWS_AT_ONCE], schema))
        draft.replace(workspace.replays)
    except OSError as error:
        draft.unlink(missing_ok=True)
        log.warning(
            "The next replacement will be slower, as %s was not written: %s", workspace.replays, error
        )
