"""A column that is not read, and what it looks like."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gridspares.sources.dotted import Settings
from gridspares.sources.grid import Grid
from gridspares.sources.source import Source
from gridspares.sources.spelling import is_empty
from gridspares.tables.declaration import Table


@dataclass(frozen=True)
class Hint:
    heading: str
    looks: str
    """What the column looks like, as a question or a sentence."""
    settings: Settings
    """What would read it, if any setting does."""
    level: str = "act"
    unknown_words: tuple[tuple[str, str], ...] = ()
    """The keyword column, and each word of it, whose meaning the settings leave open."""
    only_asks: bool = False
    """Too little speaks for it for `inspect` to write its settings."""


@dataclass(frozen=True)
class Unread:
    table: Table
    source: Source
    found: Mapping[str, Sequence[str]]
    grid: Grid
    heading: str
    words: tuple[str, ...]
    """Its distinct cells, if they are few. An empty cell is ""."""

    @property
    def filled(self) -> list[str]:
        return [word for word in self.words if not is_empty(word)]

    def lacks(self, name: str) -> bool:
        return name in self.table.names and name not in self.found
