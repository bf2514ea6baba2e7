"""Reads files and databases as utilities keep them, into typed rows."""
