"""Prefect tasks: one module a stage, each a thin call into the library."""
