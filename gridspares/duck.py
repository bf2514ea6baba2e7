"""DuckDB as gridspares opens it: in UTC, with no downloads, and writing files that DuckDB 1.0 can read."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

if TYPE_CHECKING:
    import pyarrow as pa

ROW_GROUP = 122_880
"""DuckDB shares out work by so many rows."""
_FOR_FEW_ROWS: dict[str, Any] = {"threads": 1, "disabled_compression_methods": "fsst"}
"""Waking other threads would add a quarter to the time, and packing text a sixth, for a file no smaller."""


def connect(file: Path | None = None, rows: int = ROW_GROUP) -> duckdb.DuckDBPyConnection:
    """`rows` are those of its longest table."""
    connection = duckdb.connect(
        file or ":memory:",
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "storage_compatibility_version": "v1.0.0",
            **(_FOR_FEW_ROWS if rows < ROW_GROUP else {}),
        },
    )
    connection.execute("set TimeZone = 'UTC'; set enable_progress_bar = false")
    return connection


def fetch(connection: duckdb.DuckDBPyConnection, query: str, parameters: Any = None) -> "pa.Table":
    return connection.sql(query, params=parameters).to_arrow_table()


def literal(text: str) -> str:
    """For the statements that take no parameters."""
    return "'" + text.replace("'", "''") + "'"
