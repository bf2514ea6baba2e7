import socket
import sys
import uuid
from datetime import date, datetime
from hashlib import sha1

import pytest

from gridspares.errors import GridsparesError
from gridspares.sources.databases import snapshot as reading
from gridspares.sources.reader import read_sources
from gridspares.sources.source import Source
from tests.locations import SAMPLE
from tests.sources.databases.reading import PASSWORD, read, refusal
from tests.sources.databases.servers import relay
from tests.sources.reading import TODAY, codes, column, records

ROWS = 30_000
MANY = {
    "postgresql": f"select 'S' || i as station_id from generate_series(1, {ROWS}) as i",
    "mysql": "with recursive n(i) as (select 0 union all select i + 1 from n where i < 299) "
    f"select concat('S', a.i, '-', b.i) as station_id from n as a, n as b where b.i < {ROWS // 300}",
}


def test_the_sample_in_a_database_reads_as_it_does_from_files(database, monkeypatch):
    monkeypatch.setattr(reading, "BATCH_ROWS", 500)
    moment = "timestamp" if database.kind == "postgresql" else "datetime"
    types = {
        "retired_date": "date",
        "rating_mva": "decimal(9,3)",
        "peak_load_mw": "double precision",
        "ended_at": moment,
    }
    names = ("assets", "stations", "outages")
    for name in names:
        database.load_csv(name, SAMPLE / f"{name}.csv", types)
    from_files = read_sources({name: Source(path=f"{name}.csv") for name in names}, SAMPLE, TODAY)
    from_tables = read_sources({name: Source(url=database.url, table=name) for name in names}, SAMPLE, TODAY)
    for name in names:
        assert sorted(records(from_tables[name]), key=str) == sorted(records(from_files[name]), key=str)


def test_upper_case_names_decimals_and_padded_ids_are_read(database):
    quote = database.engine.dialect.identifier_preparer.quote_identifier
    database.run(
        f"create table {quote('Site List')} ({quote('STATION_ID')} numeric(12,2), "
        "peak_load_mw numeric(9,3), layout char(12))",
        f"insert into {quote('Site List')} values (1200, 1.250, 'ring_bus')",
    )
    row = records(read(database.url, table="site list"))[0]
    assert (row["station_id"], row["peak_load_mw"], row["layout"]) == ("1200", 1.25, "ring_bus")


def test_a_query_reaches_the_server_as_it_is_written(database):
    extract = read(database.url, query="-- a remark\nselect '5%s :x' as station_id where 'ab' like 'a%';\n")
    assert column(extract, "station_id") == ["5%s :x"]


def test_the_hash_follows_the_rows_and_not_their_order(database):
    def digest(*ids):
        return read(database.url, query=" union all ".join(f"select '{i}' as station_id" for i in ids)).hashes

    assert digest("a", "b") == digest("b", "a") != digest("a", "c")


def test_times_with_a_zone_keep_their_instant_and_others_take_the_sources(server):
    if server.kind == "postgresql":
        server.run("create table log (asset_id text, started_at timestamptz, ended_at timestamp)")
        server.run("insert into log values ('T1', '2021-07-01 12:00+02', '2021-07-01 12:00')")
    else:
        server.run("create table log (asset_id text, started_at timestamp null, ended_at datetime)")
        server.run(
            "set time_zone = '+02:00'",
            "insert into log values ('T1', '2021-07-01 12:00', '2021-07-01 12:00')",
        )
    row = records(read(server.url, "outages", table="log", timezone="America/Chicago"))[0]
    assert (row["started_at"], row["ended_at"]) == (datetime(2021, 7, 1, 10), datetime(2021, 7, 1, 17))


def test_zero_and_infinite_dates_are_placeholders(server):
    odd = "infinity" if server.kind == "postgresql" else "0000-00-00"
    server.run(
        *(["set sql_mode = ''"] if server.kind == "mysql" else []),
        "create table units (asset_id text, in_service_date date)",
        f"insert into units values ('T1', '{odd}'), ('T2', '1987-03-04')",
    )
    extract = read(server.url, "assets", table="units")
    assert column(extract, "in_service_date") == [None, date(1987, 3, 4)]
    assert (column(extract, "problem"), codes(extract)) == ([None, None], {"placeholder_date"})


def test_tables_of_one_database_come_from_one_snapshot(database, monkeypatch):
    database.run(
        *(["pragma journal_mode = wal"] if database.kind == "sqlite" else []),
        "create table units (asset_id text, in_service_date text)",
        "create table sites (station_id text)",
        "insert into units values ('T1', '1990')",
        "insert into sites values ('S1')",
    )
    read_rows = reading._read_rows

    def then_another_user_writes(*arguments):
        rows = read_rows(*arguments)
        database.run("insert into sites values ('S2')")
        return rows

    monkeypatch.setattr(reading, "_read_rows", then_another_user_writes)
    sources = {
        "assets": Source(url=database.url, table="units"),
        "stations": Source(url=database.url, table="sites"),
    }
    assert column(read_sources(sources, SAMPLE, TODAY)["stations"], "station_id") == ["S1"]


def test_a_source_cannot_change_its_database(database):
    database.run("create table stations (station_id text)", "insert into stations values ('S1')")
    wipe = {
        "postgresql": "create function wipe() returns int language sql as 'delete from stations; select 1'",
        "mysql": "create function wipe() returns int deterministic begin delete from stations; return 1; end",
    }
    if database.kind in wipe:
        database.run(wipe[database.kind])
    hidden = "select wipe()" if database.kind in wipe else "with a as (select 1) delete from stations"
    assert "read-only" in refusal(database.url, query=hidden)
    assert "read-only" in refusal(database.url, query="delete from stations")
    assert "query failed" in refusal(database.url, query="select 1; commit; delete from stations")
    assert column(read(database.url, table="stations"), "station_id") == ["S1"]


def test_a_lasting_fault_is_named_and_not_retried(database):
    database.run("create table station (station_id text)")
    assert 'no table "stations" that this user may see. The nearest known one is "station"' in refusal(
        database.url
    )
    assert "has no rows" in refusal(database.url, table="station")
    message = refusal(database.url, query="select no_such_column from station")
    assert "no_such_column" in message
    assert "tried" not in message


def test_a_slow_query_times_out(database):
    slow = {
        "postgresql": "select pg_sleep(20)",
        "mysql": "select sleep(20), 1 union all select sleep(20), 2",
        "sqlite": "with recursive n(i) as (select 1 union all select i + 1 from n where i < 1e9) "
        "select max(i) from n",
    }
    assert "query_timeout_seconds" in refusal(
        database.url, query=slow[database.kind], query_timeout_seconds=0.2
    )


def test_a_connection_dropped_in_mid_read_is_read_again_from_the_start(server):
    with relay(server, after_bytes=280_000) as url:
        extract = read(url, query=MANY[server.kind])
    assert (extract.rows.num_rows, extract.ignored["duplicate"]) == (ROWS, 0)
    assert "connection was lost" in dict(extract.notes)["database_retried"]


def test_a_connection_that_keeps_dropping_gives_no_rows_at_all(server):
    with relay(server, after_bytes=50_000, times=3) as url:
        message = refusal(url, query=MANY[server.kind])
    assert "connection was lost" in message
    assert "tried 3 times" in message


def test_a_server_that_goes_silent_is_not_waited_for(server):
    with relay(server, after_bytes=50_000, silently=True) as url:
        assert "query timed out" in refusal(url, query=MANY[server.kind], query_timeout_seconds=0.3)
    with relay(server, after_bytes=0, silently=True) as url:
        assert "connect_timeout_seconds" in refusal(url, connect_timeout_seconds=0.1, retries=0)


def test_a_refused_login_has_its_own_message(server):
    message = refusal(server.url_with(username=f"nobody_{uuid.uuid4().hex[:8]}", password=PASSWORD))
    assert "refused the login" in message
    assert "tried" not in message


def test_a_missing_database_has_its_own_message(server):
    assert "no such database" in refusal(server.url + "_not")


@pytest.mark.parametrize(
    "url", ["postgresql://u:{}@127.0.0.1:{}/a", "mysql://u@127.0.0.1:{1}/a?password={0}"]
)
def test_a_closed_port_has_its_own_message(url):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        assert "nothing listens on that port" in refusal(url.format(PASSWORD, unused.getsockname()[1]))


@pytest.mark.parametrize(
    ("scheme", "module", "advice"),
    [
        ("postgresql", "psycopg", 'pip install "gridspares[postgres]"'),
        ("mysql", "pymysql", 'pip install "gridspares[mysql]"'),
        ("mssql+pyodbc", "pyodbc", 'pip install "gridspares[mssql]"'),
        ("oracle", "oracledb", 'pip install "gridspares[oracle]"'),
        ("nosuch", "nosuch", 'no database driver is known for "nosuch"'),
    ],
)
def test_a_missing_driver_has_its_own_message(monkeypatch, scheme, module, advice):
    monkeypatch.setitem(sys.modules, module, None)
    assert advice in refusal(f"{scheme}://u:{PASSWORD}@127.0.0.1/a")


@pytest.mark.parametrize(
    "url", [PASSWORD, f"postgresql://u:{PASSWORD}/a", f"postgresql://u:p@{PASSWORD}@127.0.0.1/a"]
)
def test_a_malformed_url_is_not_repeated(url):
    assert "not a database URL" in refusal(url)


def test_a_missing_sqlite_file_is_looked_for_beside_the_configuration_and_not_created(tmp_path):
    with pytest.raises(GridsparesError, match="does not exist") as caught:
        read_sources({"assets": Source(url="sqlite:///no.db", table="a")}, tmp_path, TODAY)
    assert str(tmp_path.resolve() / "no.db") in str(caught.value)
    assert not list(tmp_path.iterdir())


def test_a_table_whose_name_has_a_percent_sign_is_read(database):
    name = "`top 5%`" if database.kind == "mysql" else '"top 5%"'
    database.run(f"create table {name} (station_id text)", f"insert into {name} values ('S1')")
    assert column(read(database.url, table="top 5%"), "station_id") == ["S1"]


def test_a_query_may_begin_with_a_semicolon_but_must_still_select(database):
    query = "-- sites\n;WITH a AS (SELECT 'S1' AS station_id) SELECT * FROM a;"
    assert column(read(database.url, query=query), "station_id") == ["S1"]
    assert "must be a SELECT" in refusal(database.url, query="; delete from stations")


def test_a_runaway_query_is_stopped_at_the_limit(server, monkeypatch):
    monkeypatch.setattr("gridspares.sources.grid.MAX_QUERY_CELLS", 1000)
    assert "more than its limit of 1,000 rows" in refusal(server.url, query=MANY[server.kind])


def test_long_text_is_refused_by_its_column_soon_after_the_limit(database, monkeypatch):
    row = f"('{'x' * 10_000}')"
    database.run("create table notes (remark text)", f"insert into notes values {', '.join([row] * 30)}")
    query = "select 'S' as station_id, a.remark from notes as a, notes as b"
    fetched, column_of = [], reading.column_of
    monkeypatch.setattr(reading, "column_of", lambda values: fetched.append(len(values)) or column_of(values))
    monkeypatch.setattr(reading, "MAX_FILE_BYTES", 2_000_000)
    monkeypatch.setattr(reading, "BATCH_BYTES", 200_000)
    assert 'The largest is "remark"' in refusal(database.url, query=query)
    assert sum(fetched[::2]) <= 120  # of 900, of which 100 fill the limit


@pytest.mark.parametrize("server", ["mysql"], indirect=True)
@pytest.mark.parametrize(
    ("password", "set_in"), [("pässwort", "utf-8"), ("5€ пароль @/%", "utf-8"), ("pässwort", "latin-1")]
)
def test_a_mysql_password_may_hold_any_letter(server, password, set_in):
    user = f"rëader_{uuid.uuid4().hex[:8]}"
    stored = sha1(sha1(password.encode(set_in)).digest()).hexdigest().upper()  # mysql_native_password
    login = f"'{password}'" if set_in == "utf-8" else f"password '*{stored}'"
    accounts = [f"'{user}'@'{host}'" for host in ("%", "localhost")]
    server.run(*(f"create user {account} identified by {login}" for account in accounts))
    try:
        server.run(f"grant select on {server.engine.url.database}.* to {', '.join(accounts)}")
        query = "select 'S1' as station_id"
        assert column(read(server.url_with(username=user, password=password), query=query), "station_id") == [
            "S1"
        ]
        message = refusal(server.url_with(username=user, password=f"{password}ü"), query=query)
        assert "refused the login" in message and password not in message
    finally:
        server.run(f"drop user {', '.join(accounts)}")
