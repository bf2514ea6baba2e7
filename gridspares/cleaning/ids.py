"""Matching the ids of one table to those of another, which was often typed by other hands."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

import pyarrow as pa
import pyarrow.compute as pc

from gridspares.cleaning.working_database import WorkingDatabase

MANY = 0.2
"""From this share of a table's ids, those that match nothing are a fault of the table, not of a few rows."""
MOST = 0.5


def ids_in(rows: pa.Table, column: str) -> set[str]:
    return set(pc.unique(rows[column]).drop_null().to_pylist())


def one_spelling(
    work: WorkingDatabase, name: str, rows: pa.Table, column: str, listed: Collection[str] = ()
) -> pa.Table:
    """The rows with each id in its commonest spelling, unless `listed` tells the spellings apart."""
    counted = pc.value_counts(rows[column].drop_null()).to_pylist()
    in_order = [each["values"] for each in sorted(counted, key=lambda c: (-c["counts"], c["values"]))]
    also_listed = _spellings(listed)
    usual = {
        other: names[0]
        for key, names in _spellings(in_order).items()
        if len(also_listed.get(key, ())) < 2
        for other in names[1:]
    }
    return _respelt(work, name, rows, column, usual)


def matched(
    work: WorkingDatabase,
    name: str,
    rows: pa.Table,
    column: str,
    known: Collection[str],
    *,
    key: bool = False,
) -> pa.Table:
    """The rows, with each id that differs from just one of `known` by case or spacing spelt like it.

    Where the column is the table's `key`, two of its ids never become one.
    """
    ids = ids_in(rows, column)
    if not (strangers := ids.difference(known)):
        return rows
    theirs, own = _spellings(known), _spellings(ids if key else ())
    meant = {}
    for stranger in strangers:
        folded = _folded(stranger)
        if len(theirs.get(folded, ())) == 1 and len(own.get(folded, ())) < 2:
            meant[stranger] = theirs[folded][0]
    return _respelt(work, name, rows, column, meant)


def compare_stations(work: WorkingDatabase, listed: set[str], serving: set[str], known: set[str]) -> None:
    """`listed` in the table of stations, against those `serving` load and all that are `known`."""
    missing, strangers = serving - listed, listed - known
    if listed and missing and (strangers or len(missing) >= MANY * len(serving)):
        work.warn_of(
            "unmatched_stations",
            "act" if strangers and len(missing) >= MANY * len(serving) else "check",
            sorted(missing),
            f"Of the register's {len(serving):,} stations, the table of stations lacks {{count}} "
            "({examples}). Their peaks are metered or assumed. Check that both tables use the same ids.",
        )
    if strangers and (missing or len(strangers) >= MANY * len(listed)):
        work.warn_of(
            "stations_without_units",
            "check" if missing else "note",
            sorted(strangers),
            f"Of the {len(listed):,} stations listed, the register has no unit at {{count}} ({{examples}}). "
            "No pool uses their load.",
        )


def compare_outages(work: WorkingDatabase, logged: set[str], known: set[str]) -> None:
    strangers = logged - known
    if len(strangers) >= MANY * len(logged):
        work.warn_of(
            "outages_of_unknown_units",
            "act" if len(strangers) >= MOST * len(logged) else "check",
            sorted(strangers),
            f"Of the {len(logged):,} units in the outage log, the register lacks {{count}} ({{examples}}). "
            "Their outages are quarantined, so failure rates may be too low. Check that both tables use the "
            "same asset_id.",
        )


def _folded(name: str) -> str:
    """A space between two digits counts: bay "1 11" is not bay "11 1"."""
    words = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    return re.sub(r"(?<!\d) | (?!\d)", "", words)


def _spellings(names: Iterable[str]) -> dict[str, list[str]]:
    spellings = defaultdict(list)
    for name in names:
        spellings[_folded(name)].append(name)
    return spellings


def _respelt(
    work: WorkingDatabase, name: str, rows: pa.Table, column: str, meant: Mapping[str, str]
) -> pa.Table:
    if not meant:
        return rows
    work.warn_of(
        f"{name}_ids_respelt",
        "note",
        sorted(meant),
        f"In {name}, values of {column} that differ from the usual spelling only by case or "
        "spacing: {count} ({examples}). They are taken to be the same.",
    )
    found = pc.index_in(rows[column], pa.array(list(meant), rows[column].type))
    spelt = pc.coalesce(pa.array(list(meant.values()), rows[column].type).take(found), rows[column])
    return rows.set_column(rows.column_names.index(column), column, spelt)
