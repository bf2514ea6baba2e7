"""The working database, and the few moves that every cleaning rule is made of.

The SQL given to these methods is our own. Users' values only ever travel as data.
"""

from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import pyarrow as pa

from gridspares.duck import connect, fetch
from gridspares.tables.declaration import Table, to_pandas

MAX_EXAMPLES = 3
COMMONEST = "mode({0} order by {0})"
MEDIAN = "quantile_disc({0}, 0.5)"
THE_ONLY = "case when min({0}) = max({0}) then min({0}) end"

Level = Literal["act", "check", "note"]


class WorkingDatabase:
    """In SQL, `as_of()` is the as-of date and `cutoff()` the midnight that ends it."""

    def __init__(self, file: Path | None, as_of: date, rows: int) -> None:
        self.db = connect(file, rows)
        self.warnings: list[dict[str, Any]] = []
        self.db.execute(f"""
            create macro as_of() as date '{as_of.isoformat()}';
            create macro cutoff() as as_of() + interval 1 day;
            create table set_aside (table_name text, position bigint, fate text, reason text)
        """)

    def load(self, name: str, rows: pa.Table, where: str = "true") -> None:
        """In `where`, the rows are called `incoming`."""
        self.db.register("incoming", rows)
        self.db.execute(f"create table {name} as select *, []::text[] as assumed from incoming where {where}")
        self.db.unregister("incoming")

    def count(self, rows: str) -> int:
        return self.db.execute(f"select count(*) from {rows}").fetchall()[0][0]

    def ids(self, query: str) -> set[str]:
        return set(fetch(self.db, query).column(0).drop_null().to_pylist())

    def quarantine(self, table: str, where: str, reason: str) -> None:
        self._set_aside(table, where, "quarantined", reason)

    def ignore(self, table: str, where: str, why: str) -> None:
        self._set_aside(table, where, why, "null")

    def settle_repeats(self, table: Table, key: str) -> None:
        """Of rows that agree, keep the first. Where rows with one id conflict, none can be trusted."""
        name, columns = table.name, ", ".join(table.names)
        if self.count(f"(select distinct {key} from {name})") == self.count(name):
            return
        self.ignore(
            name, f"position not in (select min(position) from {name} group by {columns})", "duplicate"
        )
        self.quarantine(
            name,
            f"{key} in (select {key} from {name} group by all having count(*) > 1)",
            f"""'{key} "' || {key} || '" is on several rows, and they disagree'""",
        )

    def fill(
        self, table: str, column: str, value: str, how: str, where: str = "true", level: Level = "note"
    ) -> None:
        """Fill the gaps in a column with an expression, and flag them."""
        gaps = f"{column} is null and ({where}) and ({value}) is not null"
        self._flag(
            table,
            column,
            how,
            level,
            f"set {column} = {value}, assumed = assumed || ['{column}'] where {gaps}",
        )

    def borrow(
        self,
        column: str,
        keys: tuple[str, ...],
        pick: str,
        how: str,
        where: str = "true",
        level: Level = "note",
    ) -> None:
        """Fill the gaps in a column of `assets` from the units that agree on `keys` and gave a value."""
        if not self.count(f"assets where {column} is null and ({where})"):
            return
        donors = f"""
            select {"".join(f"{key} as donor_{key}, " for key in keys)}{pick.format(column)} as donated
            from assets where {column} is not null and not list_contains(assumed, '{column}') and ({where})
            group by all"""
        alike = "".join(f" and {key} = donor_{key}" for key in keys)
        self._flag(
            "assets",
            column,
            how,
            level,
            f"""set {column} = donated, assumed = assumed || ['{column}'] from ({donors})
            where {column} is null and donated is not null and ({where}){alike}""",
        )

    def derive(
        self, column: str, kind: str, rule: Callable[..., Any], given: tuple[str, ...], where: str = "true"
    ) -> None:
        """Add a column to `assets`, by calling `rule` once for each set of values that `given` takes."""
        cases = fetch(self.db, f"select distinct {', '.join(given)} from assets where {where}")
        values = pa.array([rule(*case.values()) for case in cases.to_pylist()])
        self.db.register("cases", cases.append_column("derived", values))
        alike = "".join(f" and assets.{name} is not distinct from cases.{name}" for name in given)
        self.db.execute(f"""
            alter table assets add column {column} {kind};
            update assets set {column} = derived from cases
            where asset_id in (select asset_id from assets where {where}){alike}""")
        self.db.unregister("cases")

    def warn(self, code: str, level: Level, names: str, message: str) -> None:
        """Warn if the query `names` gives any. `message` may hold {count} and {examples}."""
        self.warn_of(code, level, sorted(self.ids(f"select distinct * from ({names})")), message)

    def warn_of(self, code: str, level: Level, names: Sequence[str], message: str) -> None:
        if names:
            examples = ", ".join(f'"{name}"' for name in names[:MAX_EXAMPLES])
            examples += ", …" if len(names) > MAX_EXAMPLES else ""
            self.note(code, level, message.format(count=f"{len(names):,}", examples=examples))

    def note(self, code: str, level: Level, message: str) -> None:
        self.warnings.append({"origin": "clean", "code": code, "message": message, "level": level})

    def frame(self, table: Table, order: str, where: str = "true") -> pd.DataFrame:
        columns = ", ".join(
            "nullif(array_to_string(list_sort(assumed), ','), '') as assumed" if name == "assumed" else name
            for name in table.names
        )
        rows = fetch(self.db, f"select {columns} from {table.name} where {where} order by {order}")
        return to_pandas(rows.cast(table.schema))

    def _set_aside(self, table: str, where: str, fate: str, reason: str) -> None:
        self.db.execute(f"""
            insert into set_aside select '{table}', position, '{fate}', {reason} from {table}
            where ({where}) and position is not null;
            delete from {table} where {where}
        """)

    def _flag(self, table: str, column: str, how: str, level: Level, update: str) -> None:
        filled = self.db.execute(f"update {table} {update}").fetchall()[0][0]
        if filled:
            rows = "1 row has" if filled == 1 else f"{filled:,} rows have"
            self.note("assumed_input", level, f"In {table}, {rows} no {column}. Assumed: {how}.")
