"""How each kind of database is opened: read-only, on one snapshot, and with a time limit of its own."""

import math
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, NullPool, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError

from gridspares.errors import GridsparesError
from gridspares.sources.databases import sqlite
from gridspares.sources.source import Source

MYSQL = ("mysql", "mariadb")
TESTED = ("postgresql", "sqlite", *MYSQL)

_OUR_DRIVERS = {
    "postgres": "postgresql+psycopg",
    "postgresql": "postgresql+psycopg",
    "mysql": "mysql+pymysql",
    "mariadb": "mariadb+pymysql",
}
_SNAPSHOT_LEVELS = dict.fromkeys(("postgresql", *MYSQL), "REPEATABLE READ")
_MYSQL_TIMESTAMP, _MYSQL_ACCESS_DENIED = 7, 1045
THICK_MODE = "thick_mode"


def open_engine(secret: str, source: Source, folder: Path) -> Engine:
    url = _parse(secret)
    connect_seconds = math.ceil(source.connect_timeout_seconds)
    arguments: dict[str, Any] = {}
    options: dict[str, Any] = {}
    if url.get_backend_name() == "sqlite":
        return _sqlite_engine(url, folder, source)
    if url.drivername.startswith("postgresql+psycopg"):
        arguments = {
            "connect_timeout": connect_seconds,
            "keepalives_idle": 60,
            "application_name": "gridspares",
            "client_encoding": "utf8",
        }
    elif url.get_backend_name() in MYSQL and url.get_driver_name() in ("pymysql", "mysqldb"):
        patience = connect_seconds + math.ceil(source.query_timeout_seconds)
        arguments = {"connect_timeout": connect_seconds, "read_timeout": patience, "write_timeout": patience}
    elif url.get_backend_name() == "mssql" and url.get_driver_name() == "pyodbc":
        url, arguments = _with_odbc_driver(url), {"timeout": connect_seconds}
    elif url.get_backend_name() == "oracle" and url.get_driver_name() == "oracledb":
        arguments = {"tcp_connect_timeout": connect_seconds, "expire_time": 1}  # firewalls drop idle ones
        url, options = url.difference_update_query([THICK_MODE]), {THICK_MODE: _thick_mode(url, folder)}
    unset = {name: value for name, value in arguments.items() if name not in url.query}
    level = _SNAPSHOT_LEVELS.get(url.get_backend_name())
    engine = create_engine(url, poolclass=NullPool, connect_args=unset, isolation_level=level, **options)
    if engine.driver == "pymysql":
        event.listen(engine, "do_connect", _with_password_as_bytes)
    return engine


def begin_snapshot(connection: Connection) -> None:
    """Every later statement sees the database as it is now, and none can change it."""
    dialect = connection.dialect
    if dialect.name == "postgresql":
        connection.exec_driver_sql("set transaction read only")
        connection.exec_driver_sql("set local datestyle = 'ISO'")
        if dialect.driver == "psycopg":
            from psycopg.types.string import TextLoader

            # As text, a date that Python cannot hold, such as 'infinity', spoils one cell and not the read.
            for kind in ("date", "time", "timestamp", "timestamptz", "interval"):
                _driver(connection).adapters.register_loader(kind, TextLoader)
    elif dialect.name in MYSQL:
        connection.exec_driver_sql("set time_zone = '+00:00', sql_select_limit = 18446744073709551615")
        connection.exec_driver_sql("start transaction with consistent snapshot, read only")
    elif dialect.name == "sqlite":
        connection.exec_driver_sql("pragma query_only = on")
        connection.exec_driver_sql("begin")
    elif dialect.name == "oracle":
        connection.exec_driver_sql("set transaction read only")


def prepare_for(connection: Connection, source: Source) -> None:
    """The server's own time limit frees it of a query that we have given up on."""
    name, seconds = connection.dialect.name, source.query_timeout_seconds
    if name == "postgresql":
        connection.exec_driver_sql(f"set local statement_timeout = {math.ceil(1000 * seconds)}")
        zone = source.timezone.replace("'", "''")
        connection.exec_driver_sql(f"set local time zone '{zone}'")
    elif name in MYSQL:
        if getattr(connection.dialect, "is_mariadb", False):
            connection.exec_driver_sql(f"set max_statement_time = {seconds:f}")
        else:
            connection.exec_driver_sql(f"set max_execution_time = {math.ceil(1000 * seconds)}")
    elif name == "mssql" and connection.dialect.driver == "pyodbc":
        _driver(connection).timeout = math.ceil(seconds)
    elif name == "oracle":
        _driver(connection).call_timeout = math.ceil(1000 * seconds)
    elif name == "sqlite":
        deadline = time.monotonic() + seconds
        _driver(connection).set_progress_handler(lambda: time.monotonic() > deadline, 100_000)


def columns_in_utc(connection: Connection, description: Sequence[Sequence[Any]]) -> list[int]:
    """MySQL gives a TIMESTAMP in the session's zone, which is UTC here, without saying so."""
    if connection.dialect.name not in MYSQL:
        return []
    return [position for position, column in enumerate(description) if column[1] == _MYSQL_TIMESTAMP]


@contextmanager
def dropped_on_failure(connection: Connection) -> Iterator[None]:
    """PyMySQL would try to drain the rest of a broken stream, and print a traceback when it cannot."""
    driver = _driver(connection)
    try:
        yield
    except Exception:
        if stream := getattr(driver, "_result", None):
            stream.unbuffered_active = False
        connection.invalidate()
        raise


def _driver(connection: Connection) -> Any:
    return connection.connection.driver_connection


def _parse(secret: str) -> URL:
    try:
        url = make_url(secret.strip())
    except (ArgumentError, ValueError):
        url = None
    if url is None or "@" in (url.host or ""):
        raise GridsparesError(
            'url is not a database URL. Write it as "postgresql://USER:PASSWORD@HOST:5432/DATABASE", '
            "with %40 for an @ in the password."
        )
    return url.set(drivername=_OUR_DRIVERS.get(url.drivername, url.drivername))


def _with_password_as_bytes(dialect: Any, _: Any, arguments: Any, options: dict[str, Any]) -> Any:
    """The server compares bytes. PyMySQL sends Latin-1, which suits only a password that was set in that."""
    password = options.get("password") or options.pop("passwd", "")
    try:
        return dialect.connect(*arguments, **options | {"password": password.encode()})
    except dialect.loaded_dbapi.OperationalError as error:
        if error.args[0] != _MYSQL_ACCESS_DENIED or not "\x80" <= max(password, default="") <= "\xff":
            raise
    return dialect.connect(*arguments, **options | {"password": password.encode("latin-1")})


def _thick_mode(url: URL, folder: Path) -> bool | dict[str, str]:
    """SQLAlchemy takes this only as an argument of the engine. It is true, false or the client's folder."""
    given = url.normalized_query.get(THICK_MODE, ("false",))[-1]
    if given.lower() in ("false", "no", "0"):
        return False
    client = {"config_dir": url.normalized_query["config_dir"][-1]} if "config_dir" in url.query else {}
    if given.lower() in ("true", "yes", "1"):
        return client or True
    if not (folder / given).is_dir():
        raise GridsparesError(
            f'{THICK_MODE} in url should be true, or the folder of Oracle Client; "{given}" is neither.'
        )
    return client | {"lib_dir": str(folder / given)}


def _with_odbc_driver(url: URL) -> URL:
    """A URL with a host and a database but no driver gets the newest of Microsoft's that is installed."""
    if not (url.host and url.database) or {"driver", "dsn", "odbc_connect"} & set(url.query):
        return url
    import pyodbc

    names = [name for name in pyodbc.drivers() if re.fullmatch(r"ODBC Driver \d\d for SQL Server", name)]
    return url.update_query_dict({"driver": max(names, default="ODBC Driver 18 for SQL Server")})


def _sqlite_engine(url: URL, folder: Path, source: Source) -> Engine:
    path = (folder / (url.database or "").removeprefix("file:")).resolve()
    if not path.is_file():
        raise GridsparesError(f"the SQLite file {path} does not exist. Check url.")
    wait = min(source.connect_timeout_seconds, source.query_timeout_seconds / 2)
    connection = sqlite.connect(path, wait)  # now, since the time limit on connecting is none on a large copy
    return create_engine("sqlite://", creator=lambda: connection, poolclass=NullPool)
