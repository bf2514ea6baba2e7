"""What became of the input rows, what was checked, and what had to be assumed."""

import json

import pandas as pd

from gridspares.dashboards import blocks as b
from gridspares.dashboards.content.cautions import cautions
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import METHODS, counted, plain, spaced
from gridspares.tables.run import STAGES

_STAGES = {
    "extract": "Reading the sources",
    "clean": "Cleaning",
    "fit": "Fitting",
    "size": "Sizing the pools",
    "combine": "Combining the plans",
    "publish": "Publishing",
}
RECORD_CHARACTERS = 160


def summary(published: Published) -> list[b.Block]:
    counts = published["row_counts"]
    read, aside = counts["rows_read"].sum(), counts["rows_quarantined"].sum()
    headline = f"{aside:,} of {counted(read, 'input row')} {'was' if aside == 1 else 'were'} set aside"
    return [
        b.Heading(headline if aside else f"No input row was set aside, of {read:,}", 1),
        row_counts(published),
    ]


def row_counts(published: Published) -> b.Grid:
    rows = published["row_counts"]
    elsewhere = rows["ignored_unknown_places"].fillna(0)
    columns = [
        b.TEXT("Table", map(spaced, rows["table_name"])),
        b.COUNT("Read", rows["rows_read"]),
        b.COUNT("Used", rows["rows_kept"]),
        b.COUNT("Quarantined", rows["rows_quarantined"]),
        b.COUNT("Exact repeats", rows["ignored_duplicates"]),
        b.COUNT("Blank or totals", rows["ignored_blank"] + rows["ignored_totals"]),
        b.COUNT("After the date of the data", rows["ignored_after_as_of"]),
        *b.unless_empty(b.COUNT("Left out by a setting", rows["ignored_by_setting"])),
        *b.unless_empty(b.COUNT("At others' stations", elsewhere.where(elsewhere > 0))),
    ]
    return b.Grid("What became of each row", columns)


def quarantine(published: Published) -> b.Grid:
    return quarantine_grid(published["quarantine"])


def quarantine_grid(rows: pd.DataFrame) -> b.Grid:
    columns = [b.TEXT("Table", map(spaced, rows["table_name"])), *_place_and_fault(rows)]
    return b.Grid(
        "Quarantined rows", [*columns, b.TEXT("The row as read", map(_values, rows["record"]))], most_rows=100
    )


def quarantine_by_source(published: Published) -> dict[str, b.Grid]:
    """By table, with each row's cells under the source's own headings, so that it can be mended."""
    grids = {}
    for name, rows in published["quarantine"].groupby("table_name", sort=False):
        cells = pd.DataFrame(list(map(json.loads, rows["record"])), dtype=object)
        columns = [*_place_and_fault(rows), *(b.TEXT(heading, cells[heading]) for heading in cells)]
        grids[spaced(name)] = b.Grid(f"Quarantined rows of {name}", columns)
    return grids


def _place_and_fault(rows: pd.DataFrame) -> list[b.Column]:
    return [
        b.TEXT("Source", rows["source"]),
        b.YEAR("Row", rows["row_number"]),
        b.TEXT("What is wrong", map(plain, rows["reason"])),
    ]


def _values(record: str) -> str:
    text = " | ".join(str(value) for value in json.loads(record).values() if value is not None)
    return text if len(text) <= RECORD_CHARACTERS else text[:RECORD_CHARACTERS] + "…"


def checks(published: Published) -> list[b.Block]:
    rows = published["quality_checks"]
    stages = rows.groupby("stage")["success"].agg(["size", "sum"]).reindex(STAGES).dropna()
    failed = rows[~rows["success"]]
    by_stage = [
        b.TEXT("Stage", stages.index.map(_STAGES)),
        b.COUNT("Checks", stages["size"]),
        b.COUNT("Passed", stages["sum"]),
        b.COUNT("Failed", stages["size"] - stages["sum"]),
    ]
    failures = [
        b.TEXT("Stage", failed["stage"].map(_STAGES)),
        b.TEXT("Table", map(spaced, failed["table_name"])),
        b.TEXT("What should be true", map(spaced, failed["expectation"])),
        b.COUNT("Rows that fail", failed["failed_rows"]),
    ]
    note = (
        "A row that fails as the sources are read is quarantined. Sources that disagree with each other draw "
        "a warning. Any other failure stops the run."
    )
    return [b.Grid("Checks by stage", by_stage, note), *b.if_any(b.Grid("Checks that failed", failures))]


def inputs(published: Published) -> list[b.Block]:
    """What was assumed about the inputs, and what else was noticed in them."""
    rows = published["warnings"]
    rows = rows[~rows["origin"].isin([*METHODS, "fit"])]
    assumed = rows["code"] == "assumed_input"
    grids = [
        cautions(published, rows[assumed], "Inputs that were assumed"),
        cautions(published, rows[~assumed], "Other notes on the inputs"),
    ]
    return [grid for grid in grids if len(grid)]
