from tests.sources.databases import database, server  # noqa: F401
