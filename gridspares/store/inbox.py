"""The events that have reached the workspace, in the order in which they came. None is ever deleted."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from gridspares.errors import GridsparesError

_TABLE = """
    create table if not exists events (
        number integer primary key,
        id text not null,
        text text not null,
        stored_at text not null default current_timestamp,
        outcome text,
        unique (id, text)
    )
"""


class Letter(NamedTuple):
    """An event. One that comes again is the same; one that only uses an earlier id is not."""

    id: str
    text: str


class Inbox:
    """Prefect's server and `serve` both write here. Each call is whole, and on the disk, when it returns."""

    def __init__(self, workspace: Path) -> None:
        self.file = workspace / "events.sqlite"

    def put(self, letters: Iterable[Letter], outcome: str | None = None) -> None:
        with self._transaction() as database:
            rows = [(*letter, outcome) for letter in letters]
            database.executemany("insert or ignore into events (id, text, outcome) values (?, ?, ?)", rows)

    def waiting(self) -> list[Letter]:
        with self._transaction() as database:
            rows = database.execute("select id, text from events where outcome is null order by number")
            return list(map(Letter._make, rows))

    def settle(self, letter: Letter, outcome: str) -> None:
        with self._transaction() as database:
            database.execute("update events set outcome = ? where id = ? and text = ?", (outcome, *letter))

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(self.file, timeout=30)) as database, database:
                database.execute("pragma synchronous = extra")
                database.execute(_TABLE)
                yield database
        except sqlite3.Error as error:
            raise GridsparesError(
                f"{self.file} cannot be used ({error}). Check its permissions and the space on its disk. "
                "If it is damaged, restore it from a backup."
            ) from None
