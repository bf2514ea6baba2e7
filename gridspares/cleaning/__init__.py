"""From the sources' rows to the fleet as it stood on the as-of date, in a working DuckDB database."""
