"""Queries on the published results. The command line prints the rows without loading pandas."""

import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb

from gridspares.errors import GridsparesError
from gridspares.settings.file import DEFAULT_CONFIG
from gridspares.store.results import open_results
from gridspares.store.workspace import Workspace

if TYPE_CHECKING:
    import pandas as pd

_QUERY_WORD = re.compile(r"[\s(]*(select|with|from|pivot)", re.IGNORECASE)


def sql(query: str, config: str | Path = DEFAULT_CONFIG) -> "pd.DataFrame":
    """Query the published results, read-only."""
    with answer(query, config) as rows:
        return rows.df()


@contextmanager
def answer(query: str, config: str | Path) -> Iterator[duckdb.DuckDBPyConnection]:
    with closing(open_results(Workspace(config))) as results:
        try:
            _refuse_changes(results, query)
            yield results.execute(query)
        except duckdb.Error as error:
            raise GridsparesError(f'{error}\n`gridspares sql "show tables"` lists the tables.') from None


def _refuse_changes(results: duckdb.DuckDBPyConnection, query: str) -> None:
    statements = results.extract_statements(query)
    if not statements:
        raise GridsparesError('The query is empty. Try: gridspares sql "from recommendations"')
    for statement in statements:
        # The attached file is safe in any case; this keeps COPY and the like from writing beside it.
        pivots = statement.type.name == "MULTI" and _QUERY_WORD.match(statement.query)
        if not pivots and statement.type.name not in ("SELECT", "EXPLAIN", "PRAGMA"):
            raise GridsparesError(
                "The results are read-only, so only queries are answered. "
                "To export rows, use --format csv, or read the run's Parquet files."
            )
