"""Failure rates, life laws and load curves from history. Pure: tables in, tables out."""
