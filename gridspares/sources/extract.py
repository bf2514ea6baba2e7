"""What reading a source gives."""

from dataclasses import dataclass, field

import pandas as pd
import pyarrow as pa

from gridspares.tables.declaration import WARNINGS


@dataclass(frozen=True)
class Extract:
    """read = the rows here + the ignored ones. None vanishes."""

    rows: pa.Table
    """Every declared column under its declared type, null where the source has none; then `source` (the
    file or database table), `row_number` (as an editor shows it) and `problem` (why a cell could not be
    read, else null). Bounds, such as a negative rating, are not judged here."""
    cells: pa.Table
    """The same rows as the source holds them, under its own headings: the record kept in quarantine."""
    found: tuple[str, ...]
    """The declared columns that the source has."""
    unread: tuple[str, ...]
    """The headings that nothing was read from."""
    ignored: dict[str, int]
    """Rows left out, by reason: "blank", "totals", "units", "duplicate" and "by_setting"."""
    levels: dict[tuple[str, str], str]
    """By code and message, the level of everything that was assumed or looks wrong."""
    hashes: dict[str, str]
    """SHA-256 of each file, or of a database table's rows."""
    units: dict[str, str] = field(default_factory=dict)
    """By heading, the cell of the units row."""

    @property
    def notes(self) -> tuple[tuple[str, str], ...]:
        return tuple(sorted(self.levels))

    def warnings(self) -> pd.DataFrame:
        return WARNINGS.frame(
            {"origin": "extract", "code": code, "message": message, "level": self.levels[code, message]}
            for code, message in self.notes
        )
