"""What became of every row that was read."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import pyarrow as pa

from gridspares.sources.extract import Extract
from gridspares.tables.run import QUARANTINE, ROW_COUNTS

if TYPE_CHECKING:
    from gridspares.quality.checks import Validation


class Ledger:
    def __init__(self, extracts: Mapping[str, Extract]) -> None:
        self.extracts = extracts
        self._reasons: dict[str, dict[int, str]] = {name: {} for name in extracts}
        self._ignored = {name: Counter(extract.ignored) for name, extract in extracts.items()}

    def rows_read(self, name: str) -> int:
        return len(self.extracts[name].rows) + sum(self.extracts[name].ignored.values())

    def enter_failures(self, validation: "Validation") -> None:
        """Quarantine the rows that could not be read, and those that broke a rule."""
        rows, reasons = self.extracts[validation.table_name].rows, self._reasons[validation.table_name]
        unread = np.flatnonzero(rows["problem"].is_valid())
        reasons |= zip(unread.tolist(), rows["problem"].take(unread).to_pylist(), strict=True)
        for rule, positions in validation.failures():
            should = rule.statement.replace(" is ", " should be ", 1)
            values = rows[rule.column].take(positions).to_pylist() if rule.column in rows.column_names else []
            for place, position in enumerate(positions):
                value = values[place] if values else None
                shown = f"{value:g}" if isinstance(value, float) else value
                reasons.setdefault(position, should if value is None else f"{should}, not {shown}")

    def enter_set_aside(self, rows: pd.DataFrame) -> None:
        for (name, fate), group in rows.groupby(["table_name", "fate"]):
            if fate == "quarantined":
                self._reasons[name] |= zip(group["position"], group["reason"], strict=True)
            else:
                self._ignored[name][fate] += len(group)

    def sound_rows(self, name: str, columns: Iterable[str]) -> pa.Table:
        rows = self.extracts[name].rows.select(list(columns))
        sound = np.ones(len(rows), bool)
        sound[list(self._reasons[name])] = False
        return rows.append_column("position", pa.array(np.arange(len(rows)))).filter(sound)

    def quarantine(self) -> pd.DataFrame:
        return QUARANTINE.frame(row for name in self.extracts for row in self._quarantined(name))

    def row_counts(self, kept: Mapping[str, int]) -> pd.DataFrame:
        return ROW_COUNTS.frame(
            {
                "table_name": name,
                "rows_read": self.rows_read(name),
                "rows_kept": kept[name],
                "rows_quarantined": len(self._reasons[name]),
                "rows_ignored": ignored.total(),
                "ignored_duplicates": ignored["duplicate"],
                "ignored_blank": ignored["blank"],
                "ignored_totals": ignored["totals"] + ignored["units"],
                "ignored_after_as_of": ignored["after_as_of"],
                "ignored_by_setting": ignored["by_setting"],
                "ignored_unknown_places": ignored["unknown_place"],
            }
            for name, ignored in self._ignored.items()
        )

    def too_many_quarantined(self, most: float) -> Iterator[str]:
        for name, reasons in self._reasons.items():
            total = len(self.extracts[name].rows)
            if len(reasons) > most * total * (1 + 1e-12):
                first = next(self._quarantined(name))
                yield (
                    f"{len(reasons):,} of the {total:,} rows of {name} ({len(reasons) / total:.1%}) are "
                    f"quarantined; the limit is {100 * most:g}%. The first is {first['source']}, row "
                    f"{first['row_number']}: {first['reason'].rstrip('.')}.\n"
                    "List them with `gridspares check --table quarantine`. "
                    "Mend the source, or raise max_quarantined_share under [quality]."
                )

    def too_few_rows(self, last_counts: pd.DataFrame, most: float) -> Iterator[str]:
        """Blank rows do not count: a workbook whose rows were cleared has lost them."""
        for last in last_counts.itertuples():
            if last.table_name not in self.extracts:
                continue
            before = last.rows_read - last.ignored_blank
            now = self.rows_read(last.table_name) - self._ignored[last.table_name]["blank"]
            if before - now > most * before * (1 + 1e-12):
                yield (
                    f"The source of {last.table_name} gave {now:,} rows, {1 - now / before:.0%} fewer than "
                    f"the {before:,} of the last run; the limit is {100 * most:g}%.\n"
                    "Check that the export is whole. If it is, use `gridspares run --accept-fewer-rows` "
                    "once, or raise max_row_drop_share under [quality]."
                )

    def _quarantined(self, name: str) -> Iterator[dict]:
        extract, reasons = self.extracts[name], self._reasons[name]
        positions = pa.array(sorted(reasons), pa.int64())
        places = extract.rows.select(["source", "row_number"]).take(positions).to_pylist()
        records = extract.cells.take(positions).to_pylist()
        for position, place, record in zip(positions.to_pylist(), places, records, strict=True):
            text = json.dumps(record, default=str, ensure_ascii=False)
            yield {"table_name": name, **place, "reason": reasons[position], "record": text}
