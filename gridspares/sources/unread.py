"""Says which of a source's columns were not read, and warns of those that look as if they matter."""

from collections.abc import Mapping, Sequence

from gridspares.sources import dotted
from gridspares.sources.grid import Grid, Log
from gridspares.sources.guessing.hints import hints
from gridspares.sources.headings import heading_named, headings_named
from gridspares.sources.source import Source
from gridspares.sources.spelling import key
from gridspares.tables.declaration import Table
from gridspares.tables.inputs import INPUTS
from gridspares.wording import quoted


def unread_headings(source: Source, grid: Grid, found: Mapping[str, Sequence[str]], log: Log) -> list[str]:
    used = {heading for headings in found.values() for heading in headings}
    for setting in ("only", "skip", "out_when"):
        used |= {heading_named(asked, setting, grid, log) for asked in getattr(source, setting)}
    for setting in ("spare_count", "listed_at"):
        used |= set(headings_named(getattr(source, setting) or (), setting, grid, log))
    return [heading for heading in grid.headings if heading not in used]


def note_unread(
    table: Table, source: Source, grid: Grid, found: Mapping[str, Sequence[str]], unread: list[str], log: Log
) -> None:
    if unread:
        log.note("columns_unread", f"{grid.name}: columns not read: {quoted(unread, len(unread))}.", "note")
    judged = {heading for headings in log.found.values() for heading in headings}  # and found not to suit
    left = [h for h in unread if h not in judged and key(h) not in map(key, source.unread)]
    for hint in hints(table, source, grid, found, left):
        if table.name in INPUTS or "columns" in hint.settings:
            remedy = log.remedy(" and ".join(dotted.lines(hint.settings))) if hint.settings else ""
            state = "was not read" if hint.heading in unread else "marks rows that may not count"
            if log.block and hint.heading in unread:
                remedy += (
                    f" If it does not matter, set {dotted.line(('unread',), [*source.unread, hint.heading])}."
                )
            message = f'{grid.name}: column "{hint.heading}" {state}. {hint.looks} {remedy.strip()}'
            log.note("column_unused", message.rstrip(), hint.level)
