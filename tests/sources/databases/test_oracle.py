"""The real python-oracledb as far as a connection gets without an Oracle server, and a stand-in beyond."""

import socket
import ssl
import struct
import threading
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime
from types import SimpleNamespace

import oracledb
import pytest
import sqlalchemy as sql
from oracledb import errors
from oracledb.errors import _Error

from gridspares.errors import GridsparesError
from gridspares.sources.databases import snapshot
from gridspares.sources.databases.faults import diagnose
from gridspares.sources.databases.statements import statement_for
from gridspares.sources.reader import read_sources
from gridspares.sources.source import Source
from tests.certificates import untrusted_context
from tests.marks import UNDER_WINE
from tests.sources.databases.reading import PASSWORD, read, refusal
from tests.sources.reading import TODAY, codes, records

URL = "oracle://reader:" + PASSWORD + "@127.0.0.1:{}/?service_name=assets"


@contextmanager
def listener(answer):
    if UNDER_WINE:
        pytest.skip("Wine lacks a socket option that the driver sets once it is connected")

    def accept():
        with suppress(OSError):
            while True:
                with server.accept()[0] as client, suppress(ssl.SSLError):
                    answer(client)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=accept, daemon=True).start()
        yield server.getsockname()[1]


def refusing(number):
    """With the packet by which Oracle's listener turns a client away."""
    reason = f"(DESCRIPTION=(ERR={number}))".encode()

    def answer(client):
        client.recv(8192)
        client.sendall(struct.pack(">HHBBHBBH", 12 + len(reason), 0, 4, 0, 0, 34, 0, len(reason)) + reason)
        while client.recv(8192):
            pass

    return listener(answer)


def test_a_closed_port_is_named_from_the_second_line():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        message = refusal(URL.format(unused.getsockname()[1]))
    for words in ("nothing listens", "DPY-6005", "Connection refused", "tried 3 times"):
        assert words in message


@pytest.mark.parametrize(
    ("number", "words", "retried"), [(12514, "no such database", False), (12516, "is busy", True)]
)
def test_a_listeners_refusal_is_named(number, words, retried):
    with refusing(number) as port:
        message = refusal(URL.format(port))
    assert (words in message, "tried" in message) == (True, retried), message


def test_an_untrusted_certificate_is_named_and_not_retried(tmp_path):
    context = untrusted_context(tmp_path)
    with listener(lambda client: context.wrap_socket(client, server_side=True).close()) as port:
        address = (
            f"(DESCRIPTION=(ADDRESS=(PROTOCOL=tcps)(HOST=127.0.0.1)(PORT={port}))(CONNECT_DATA=(SID=a)))"
        )
        message = refusal(f"oracle://reader:{PASSWORD}@/?dsn={address}")
    assert "certificate is not trusted" in message and "tried" not in message


@pytest.mark.parametrize(
    ("number", "words", "meaning", "passing"),
    [
        (1555, "snapshot too old: rollback segment number 9 too small", "changed too much", True),
        (3113, "end-of-file on communication channel", "connection was lost", True),
        (1031, "insufficient privileges", "may not read", False),
        (904, '"TIMED OUT": invalid identifier', "the query failed", False),
        (604, "error occurred at recursive SQL level 1\nORA-01555: snapshot too old", "too old", True),
    ],
)
def test_the_servers_errors_are_understood(number, words, meaning, passing):
    error = oracledb.DatabaseError(_Error(f"ORA-{number:05}: {words}", code=number))
    fault = diagnose(error, Source(url=URL.format(1), table="a"), connected=True)
    assert (meaning in fault.message, fault.passing) == (True, passing)


@pytest.mark.parametrize("wrapped", [False, True])
@pytest.mark.parametrize(
    ("name", "details", "meaning"),
    [
        (
            "FEATURE_NOT_SUPPORTED",
            {"feature": "Native Network Encryption", "driver_type": "thick"},
            "Use TLS",
        ),
        ("SERVER_VERSION_NOT_SUPPORTED", {}, "older than 12.1"),
        ("UNSUPPORTED_VERIFIER_TYPE", {"verifier_type": 0x939}, "password set again"),
        ("NCHAR_CS_NOT_SUPPORTED", {"charset_id": 871}, "this character set"),
        ("DB_CS_NOT_SUPPORTED", {"charset_id": 871}, "this character set"),
        ("NAMED_TIMEZONE_NOT_SUPPORTED", {}, "Cast the column"),
        ("CONNECTION_CLOSED", {}, "requires encryption"),
    ],
)
def test_what_needs_thick_mode_is_told_how_to_get_it(name, details, meaning, wrapped):
    """The errors are made by the driver's own code, alone or as the cause of a failed connection."""
    error = errors._create_err(getattr(errors, f"ERR_{name}"), **details)
    if wrapped:
        error = errors._create_err(errors.ERR_CONNECTION_FAILED, error.message, connection_id="a")
    fault = diagnose(oracledb.DatabaseError(error), Source(url=URL.format(1), table="a"), connected=False)
    assert meaning in fault.message and "thick_mode=true" in fault.message
    assert fault.passing == (name == "CONNECTION_CLOSED")


@pytest.mark.parametrize(
    ("options", "client"),
    [("true", {}), ("{0}", {"lib_dir": "{0}"}), ("1&config_dir={0}", {"config_dir": "{0}"}), ("false", None)],
)
def test_thick_mode_loads_oracles_client_and_is_no_argument_of_the_connection(
    tmp_path, monkeypatch, options, client
):
    loaded = []
    monkeypatch.setattr(oracledb, "init_oracle_client", lambda **given: loaded.append(given))
    with refusing(12514) as port:
        assert "no such database" in refusal(f"{URL.format(port)}&thick_mode={options.format(tmp_path)}")
    assert loaded == ([] if client is None else [dict.fromkeys(client, str(tmp_path))])


def test_thick_mode_is_turned_on_before_any_other_connection(tmp_path, monkeypatch):
    def load_client(**_):
        raise oracledb.DatabaseError(_Error("DPI-1047: Cannot locate a 64-bit Oracle Client library"))

    monkeypatch.setattr(oracledb, "init_oracle_client", load_client)
    with refusing(12514) as port:
        urls = {"assets": URL.format(port), "outages": f"{URL.format(port)}&thick_mode=true"}
        with pytest.raises(GridsparesError, match=r"outages\]: thick mode needs Oracle Client"):
            read_sources({name: Source(url=url, table="a") for name, url in urls.items()}, tmp_path, TODAY)


def test_a_mistaken_thick_mode_is_named():
    assert '"ture" is neither' in refusal(f"{URL.format(1)}&thick_mode=ture")


def described_as_oracle(*columns):
    """A connection on which only OMS.LOG exists, with these columns."""

    def execute(text, **_):
        if '"OMS"."LOG"' not in text:
            missing = oracledb.DatabaseError(_Error("ORA-00942: table or view does not exist", code=942))
            raise sql.exc.DatabaseError(text, None, missing)
        return cursor

    cursor = SimpleNamespace(parse=execute, description=columns, close=lambda: None)
    dialect = sql.create_engine(URL.format(1)).dialect
    return SimpleNamespace(
        dialect=dialect, exec_driver_sql=execute, connection=SimpleNamespace(cursor=lambda: cursor)
    )


def test_times_with_a_zone_keep_their_instant_and_a_geometry_is_left_out(tmp_path, monkeypatch):
    """SQLite runs the statement that Oracle would get, with a function of the same name."""
    oracle = described_as_oracle(
        ("SHAPE", oracledb.DB_TYPE_OBJECT),
        ("ASSET_ID", oracledb.DB_TYPE_VARCHAR),
        ("STARTED_AT", oracledb.DB_TYPE_TIMESTAMP_TZ),
        ("ENDED_AT", oracledb.DB_TYPE_DATE),
    )

    def in_utc(text):
        return str(datetime.fromisoformat(text).astimezone(UTC).replace(tzinfo=None))

    def as_on_oracle(connection, source):
        connection.connection.driver_connection.create_function("sys_extract_utc", 1, in_utc)
        statement = statement_for(oracle, source)
        row = "x'00' SHAPE, 'T1' ASSET_ID, '2021-07-01 12:00+02:00' STARTED_AT, '2021-07-01 12:00' ENDED_AT"
        return replace(statement, text=statement.text.replace('"OMS"."LOG"', f"(select {row})"))

    monkeypatch.setattr(snapshot, "statement_for", as_on_oracle)
    (tmp_path / "empty.db").touch()
    extract = read(
        f"sqlite:///{tmp_path / 'empty.db'}", "outages", table="oms.Log", timezone="America/Chicago"
    )
    (row,) = records(extract)
    assert (row["started_at"], row["ended_at"]) == (datetime(2021, 7, 1, 10), datetime(2021, 7, 1, 17))
    assert "columns_left_out" in codes(extract)


def test_a_query_with_no_such_column_reaches_oracle_as_it_is_written():
    query = 'select asset_id from "OMS"."LOG" order by 1'
    oracle = described_as_oracle(("ASSET_ID", oracledb.DB_TYPE_VARCHAR))
    assert statement_for(oracle, Source(url=URL.format(1), query=f"{query};")).text == query
