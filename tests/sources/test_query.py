from datetime import date, datetime

import pytest

from gridspares.errors import GridsparesError
from gridspares.sources.reader import read_sources
from gridspares.sources.source import Source
from tests.sources.reading import TODAY, column, workbook


@pytest.fixture
def query(tmp_path):
    sites = "Sites\nsite;built;metered\n007;25/12/1960;2021-07-01 12:00\n010;03/04/1987;NA\n"
    (tmp_path / "sites.csv").write_bytes(sites.encode("utf-16"))
    demand = [["site", "mw"], ["007", "9,5"], ["007", 10.25], ["010", "n/a"], ["Total", 19.75]]
    (tmp_path / "book.xlsx").write_bytes(workbook({"Other": [["a", "b"], [1, 2]], "Peaks": demand}))
    files = {"sites": "sites.csv", "demand": {"path": "book.xlsx", "sheet": "Peaks"}}

    def run(sql, table="stations", **settings):
        return read_sources({table: Source(files=files, query=sql, **settings)}, tmp_path, TODAY)[table]

    return run


def test_a_query_sees_untidy_files_with_numbers_as_numbers_and_ids_as_text(query):
    extract = query(
        "select site as station_id, max(mw) as peak_load_mw "
        "from sites join demand using (site) group by 1 order by 1;"
    )
    assert column(extract, "station_id") == ["007", "010"]
    assert column(extract, "peak_load_mw") == [10.25, None]
    assert list(extract.hashes) == ["sites.csv", "book.xlsx"]


def test_a_query_compares_day_first_dates_as_dates(query):
    extract = query("select 'T' as asset_id, max(built) as in_service_date from sites", "assets")
    assert column(extract, "in_service_date") == [date(1987, 4, 3)]


def test_the_time_zone_is_applied_once(query):
    extract = query(
        "select metered as time, 1 as load_mw from sites limit 1", "loads", timezone="Europe/Paris"
    )
    assert column(extract, "time") == [datetime(2021, 7, 1, 10)]


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("select nothing from sites", "(?s)nothing.*sites has site, built"),
        ("select site as station_id from sites where false", "has no rows"),
        ("from read_csv('sites.csv')", "can read only its files"),
        ("copy sites to 'out.csv'", "must be a SELECT"),
    ],
)
def test_a_query_that_fails_or_reaches_beyond_its_files_is_refused(query, sql, message):
    with pytest.raises(GridsparesError, match=message):
        query(sql)


def test_a_runaway_query_is_stopped(query):
    with pytest.raises(GridsparesError, match="query_timeout_seconds"):
        query("select sum(hash(i)) as station_id from range(5000000000) as t(i)", query_timeout_seconds=0.1)


@pytest.mark.parametrize(
    "written", ["01MAY1980", "1 May 1980", "May 1st, 1980", "1980-May-01", "01May1980:08:30:00"]
)
def test_whatever_is_a_date_in_a_source_is_one_in_a_query(tmp_path, written):
    (tmp_path / "t.csv").write_text(f'asset_id,in_service_date\nT1,"{written}"\nT2,1960-01-02\n')
    source = Source(files={"t": "t.csv"}, query="from t where year(in_service_date) > 1970")
    assert column(read_sources({"assets": source}, tmp_path, TODAY)["assets"], "in_service_date") == [
        date(1980, 5, 1)
    ]


@pytest.mark.parametrize("order", ["", "order by 1"])
def test_a_join_with_no_condition_is_refused_for_its_rows(tmp_path, order):
    (tmp_path / "t.csv").write_text("n\n" + "".join(f"S{n}\n" for n in range(1100)))
    source = Source(files={"t": "t.csv"}, query=f"select a.n as station_id from t as a, t as b {order}")
    with pytest.raises(GridsparesError, match=r"limit of 1,000,000 rows\. Check that every join"):
        read_sources({"stations": source}, tmp_path, TODAY)


def test_the_columns_that_no_query_names_are_said_to_be_unread(query):
    assert 'sites.csv: columns not read: "built", "metered".' in str(
        query("select site as station_id from sites").notes
    )


@pytest.mark.parametrize(
    "remark",
    [
        "repeat(n, 4000)",
        "repeat(n, 100000)",
        "repeat('x', 30000)",
        "[repeat(n, 4000)]",
        "repeat(n, 4000) order by 2",
    ],
)
def test_long_text_is_held_to_the_memory_limit(tmp_path, monkeypatch, remark):
    monkeypatch.setattr("gridspares.sources.query.MAX_QUERY_WORKING_BYTES", 2**26)
    (tmp_path / "t.csv").write_text("n\n" + "".join(f"S{n}\n" for n in range(6000)))
    source = Source(files={"t": "t.csv"}, query=f"from t select n as station_id, {remark}")
    with pytest.raises(GridsparesError, match=r"its limit of 0\.1 GiB of memory"):
        read_sources({"stations": source}, tmp_path, TODAY)


def test_a_fault_in_a_late_row_is_the_querys(tmp_path):
    (tmp_path / "t.csv").write_text("n\n" + "".join(f"S{n}\n" for n in range(200_000)) + "Sx\n")
    source = Source(files={"t": "t.csv"}, query="select n as station_id, n[2:]::int as peak_load_mw from t")
    with pytest.raises(GridsparesError, match=r"the query failed.*'x'"):
        read_sources({"stations": source}, tmp_path, TODAY)
