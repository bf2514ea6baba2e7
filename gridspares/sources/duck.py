"""DuckDB as the readers use it: in memory, in UTC, and with no reach to files or the network."""

from typing import Any

import duckdb
import numpy as np
import pyarrow as pa

from gridspares.sources.grid import Mask

NO_EXTENSIONS: dict[str, Any] = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
_FEW_ROWS = 5_000


def connect() -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect(config={**NO_EXTENSIONS, "enable_external_access": False})
    connection.execute("set TimeZone = 'UTC'; set enable_progress_bar = false")
    return connection


def repeated_rows(cells: pa.Table) -> Mask:
    """The rows that equal an earlier one in every cell. Only rows that share a hash are compared."""
    candidates = np.arange(cells.num_rows)
    if cells.num_rows > _FEW_ROWS:
        names = [f"c{position}" for position in range(cells.num_columns)]
        with connect() as connection:
            rows = connection.from_arrow(cells.rename_columns(names))
            hashes = rows.select(f"hash({', '.join(names)}) as hash").to_arrow_table()["hash"].to_numpy()
        ordered = np.sort(hashes)
        shared = ordered[1:][ordered[1:] == ordered[:-1]]
        candidates = np.flatnonzero(np.isin(hashes, shared))
    repeated = np.zeros(cells.num_rows, bool)
    if len(candidates):
        first: dict[tuple[object, ...], int] = {}
        records = zip(*(column.to_pylist() for column in cells.take(candidates).columns), strict=True)
        repeated[candidates] = [first.setdefault(record, at) != at for at, record in enumerate(records)]
    return repeated
