"""What reading a source gives."""

from dataclasses import dataclass

import pyarrow as pa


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
    ignored: dict[str, int]
    """Rows left out, by reason: "blank", "totals", "units" and "duplicate"."""
    notes: tuple[tuple[str, str], ...]
    """A code and a message for everything that was assumed or looks wrong."""
    hashes: dict[str, str]
    """SHA-256 of each file, or of a database table's rows."""
