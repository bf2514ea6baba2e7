import os
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath

import pytest

from gridspares.sources.databases.sqlite import read_only_uri
from tests.read_only import run_with_read_only
from tests.sources.databases.reading import read, refusal
from tests.sources.reading import column

READ = """
import sys
from tests.sources.databases.reading import read
for file in sys.argv[1:]:
    print(*read(f"sqlite:///{file}", table="stations").rows["station_id"].to_pylist())
"""


def test_a_file_in_wal_mode_is_read_in_a_read_only_folder_with_the_rows_still_in_its_log(tmp_path):
    folder, scratch = tmp_path / "share", tmp_path / "scratch"
    folder.mkdir(), scratch.mkdir()
    with closing(sqlite3.connect(folder / "closed.db", isolation_level=None)) as writer:
        writer.executescript(
            "pragma journal_mode = wal; create table stations (station_id);"
            "insert into stations values ('S1'); pragma wal_checkpoint; insert into stations values ('S2')"
        )
        for suffix in ("", "-wal"):
            shutil.copy(folder / f"closed.db{suffix}", folder / f"logged.db{suffix}")
    command = [sys.executable, "-c", READ, folder / "closed.db", folder / "logged.db"]
    assert (
        run_with_read_only([folder], command, env=os.environ | {"TMPDIR": str(scratch)}) == "S1 S2\nS1 S2\n"
    )
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("beside", [(), ("-wal",), ("-shm",), ("-wal", "-shm")])
def test_a_read_in_wal_mode_makes_no_file_that_could_lock_the_owner_out(tmp_path, beside):
    folder = tmp_path / "owners"
    folder.mkdir()
    with closing(sqlite3.connect(tmp_path / "a.db", isolation_level=None)) as writer:
        writer.executescript(
            "pragma journal_mode = wal; create table stations (station_id);"
            "insert into stations values ('S1'); pragma wal_checkpoint; insert into stations values ('S2')"
        )
        for suffix in ("", *beside):
            shutil.copy(tmp_path / f"a.db{suffix}", folder)
    before = sorted(folder.iterdir()), (folder / "a.db").read_bytes()
    found = column(read(f"sqlite:///{folder / 'a.db'}", table="stations"), "station_id")
    assert found == (["S1", "S2"] if "-wal" in beside else ["S1"])
    assert (sorted(folder.iterdir()), (folder / "a.db").read_bytes()) == before


def test_a_file_that_its_owner_has_open_is_read_in_place_without_what_is_not_committed(tmp_path, monkeypatch):
    monkeypatch.delattr(shutil, "copyfile")  # a busy writer would spoil every copy
    with closing(sqlite3.connect(tmp_path / "a.db", isolation_level=None)) as writer:
        writer.executescript(
            "pragma journal_mode = wal; create table stations (station_id);"
            "insert into stations values ('S1'); begin; insert into stations values ('S2')"
        )
        assert column(read(f"sqlite:///{tmp_path / 'a.db'}", table="stations"), "station_id") == ["S1"]
        writer.execute("commit")
    assert [file.name for file in tmp_path.iterdir()] == ["a.db"]


def test_a_file_that_is_no_database_is_not_blamed_on_the_query(tmp_path):
    (tmp_path / "a.db").write_text("station_id\n" * 99)
    message = refusal(f"sqlite:///{tmp_path / 'a.db'}")
    assert "not a database. Check url" in message


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\a b.db"), "file:////server/share/a%20b.db?mode=ro"),
        (PureWindowsPath(r"C:\data\#1?.db"), "file:///C:/data/%231%3F.db?mode=ro"),
        (PurePosixPath("/srv/5%.db"), "file:///srv/5%25.db?mode=ro"),
    ],
)
def test_a_path_makes_a_uri_with_no_host(path, uri):
    assert read_only_uri(path) == uri


@pytest.mark.skipif(sys.platform == "win32", reason="only elsewhere is //folder the same as /folder")
def test_sqlite_takes_the_uri_of_a_network_share(tmp_path):
    (tmp_path / "a.db").touch()
    share = PureWindowsPath(f"/{tmp_path}/a.db")
    with closing(sqlite3.connect(read_only_uri(share), uri=True)) as connection:
        assert connection.execute("select count(*) from sqlite_master").fetchone() == (0,)
