"""The report as a workbook. Cells hold unrounded numbers, so that sums are right, and never a formula."""

import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from gridspares.dashboards import blocks as b
from gridspares.dashboards.content import fits, history, overview, quality
from gridspares.dashboards.content.assumptions import every_setting, main_assumptions
from gridspares.dashboards.content.cautions import every_caution
from gridspares.dashboards.content.options import OPTIONS
from gridspares.dashboards.content.pool import likeliest_to_fail
from gridspares.dashboards.published import Published

NARROWEST, WIDEST = 12, 70
"""Of a column, in characters."""
LINE_POINTS = 15
LAST_ROW = 1_048_575


def write_workbook(published: Published, file: Path) -> None:
    file.write_bytes(_workbook(_sheets(published), published))


def quarantine_workbook(published: Published) -> bytes:
    """Not CSV, where a cell that starts with = or - is either run as a formula or has to be altered."""
    return _workbook({"Quarantine": [quality.quarantine(published, whole_records=True)]}, published)


def _sheets(published: Published) -> dict[str, list[b.Block]]:
    units = published["fleet_units"].sort_values("next_year_probability", ascending=False, kind="stable")
    return {
        "Summary": [*overview.answer(published), *history.freshness(published)],
        "Plan": [overview.plan_grid(published, with_reasons=True)],
        "Orders": [overview.orders_grid(published)],
        "Purchases by year": [overview.spending_grid(published)],
        "Risk by year": [_risk_by_year(published)],
        "Assumptions": [main_assumptions(published)],
        "Changes": history.what_changed(published),
        "Units": [likeliest_to_fail(units, b.TEXT("Pool", published.labels(units)))],
        **{name: blocks(published) for name, blocks in OPTIONS.items()},
        "Lives": [fits.lives_grid(published)],
        "Failure rates": [fits.rates_grid(published)],
        "Notes": [every_caution(published)],
        "Data quality": [quality.row_counts(published), *quality.checks(published)],
        "Quarantine": [quality.quarantine(published, whole_records=True)],
        "Every setting": [every_setting(published)],
    }


def _risk_by_year(published: Published) -> b.Grid:
    rows = published["fleet_years"]
    columns = [
        b.TEXT("Pool", published.labels(rows)),
        b.YEAR("Year", rows["year"]),
        b.COUNT("Spares owned", rows["spares_owned"]),
        b.NUMBER("Expected failures", rows["expected_failures"]),
        b.PERCENT("Risk, nothing ordered", rows["shortage_probability_without_plan"]),
        b.PERCENT("Risk with the plan", rows["shortage_probability"]),
        b.MONEY("Interruptions, nothing ordered", rows["interruption_cost_without_plan"]),
        b.MONEY("Interruptions with the plan", rows["interruption_cost"]),
        b.MONEY("Holding the spares ordered", rows["capital_cost"]),
    ]
    return b.Grid(
        "Risk and cost by year", columns, "The plan is the one before any budget. Costs are not discounted."
    )


def _workbook(sheets: Mapping[str, Sequence[b.Block]], published: Published) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"title": "Spare transformer plan", "comments": f"Run {published.run['run_id']}"})
        for name, blocks in sheets.items():
            sheet = _Sheet(book, name, [_as_grid(block) for block in blocks])
            sheet.cells.set_footer(f"&LRun {published.run['run_id']}&C&A&R&P of &N")
    return content.getvalue()


def _as_grid(block: b.Block) -> b.Block:
    if not isinstance(block, b.KeyFigures):
        return block
    return b.facts("In brief", {each.label: f"{each.value} ({each.note})" for each in block.figures})


class _Sheet:
    """Blocks from the top down. Charts are left to the page."""

    def __init__(self, book: xlsxwriter.Workbook, name: str, blocks: Sequence[b.Block]) -> None:
        self.cells, self.row = book.add_worksheet(name), 0
        self.look = cache(lambda **looks: book.add_format({"valign": "top", **looks}))
        grids = [block for block in blocks if isinstance(block, b.Grid)]
        self.widths = _widths(grids)
        for place, width in enumerate(self.widths):
            self.cells.set_column(place, place, width + 2)
        self.cells.hide_gridlines(2)
        self.cells.set_landscape()
        self.cells.fit_to_pages(1, 0)
        for block in blocks:
            if isinstance(block, b.Heading):
                self._paragraph(block.text, bold=True, font_size=16)
            elif isinstance(block, b.Text):
                self._paragraph(block.text, bg_color="#FDF4E3" if block.tone == "caution" else "#FFFFFF")
            elif isinstance(block, b.Grid):
                self._grid(block, alone=len(blocks) == 1)

    def _paragraph(self, text: str, **looks: Any) -> None:
        size, look = looks.get("font_size", 11) / 11, self.look(text_wrap=True, **looks)
        self.cells.merge_range(self.row, 0, self.row, len(self.widths) - 1, "", look)
        self._text(0, text, look)
        self.cells.set_row(self.row, LINE_POINTS * size * _lines(text, sum(self.widths) / size) + 4)
        self.row += 1

    def _grid(self, grid: b.Grid, *, alone: bool) -> None:
        """A grid with a sheet to itself has its headings in the first row, where filters and scripts look."""
        if not alone:
            self.row += bool(self.row)
            self._paragraph(grid.title, bold=True, font_size=13)
        if any(column.heading for column in grid.columns):
            self._headings(grid)
        rows = min(len(grid), LAST_ROW - self.row - 4)
        if alone:
            self.cells.freeze_panes(1, 1)
            self.cells.repeat_rows(0)
            self.cells.autofilter(0, 0, rows, len(grid.columns) - 1)
        self._rows(grid.columns, rows, bottom=1, bottom_color="#DDE3E8")
        if grid.summed:
            self.row += alone  # a gap keeps the total out of a sort
            totals = [replace(c, values=[total]) for c, total in zip(grid.columns, grid.totals, strict=True)]
            self._rows([b.TEXT("", ["Total"]), *totals[1:]], 1, bold=True, top=1)
        if rows < len(grid):
            self._paragraph(f"A sheet holds only the first {rows:,} of these {len(grid):,} rows.", bold=True)
        if grid.note:
            self.row += alone
            self._paragraph(grid.note, font_color="#55616D")

    def _headings(self, grid: b.Grid) -> None:
        for place, column in enumerate(grid.columns):
            side = "right" if column.style.number_format else "left"
            look = self.look(bold=True, font_color="white", bg_color="#0072B2", text_wrap=True, align=side)
            self._text(place, column.heading, look)
        lines = max(_lines(c.heading, width) for c, width in zip(grid.columns, self.widths, strict=False))
        self.cells.set_row(self.row, LINE_POINTS * (lines + 1))
        self.row += 1

    def _rows(self, columns: Sequence[b.Column], count: int, **looks: Any) -> None:
        formats = [
            self.look(num_format=c.style.number_format or "@", text_wrap=not c.style.number_format, **looks)
            for c in columns
        ]
        for row in range(count):
            for place, (column, look) in enumerate(zip(columns, formats, strict=True)):
                value = column.values[row]
                if pd.isna(value):
                    self.cells.write_blank(self.row, place, None, look)
                elif column.style.number_format:
                    self.cells.write_number(self.row, place, float(value), look)
                else:
                    self._text(place, str(value), look)
            self.row += 1

    def _text(self, place: int, text: str, look: Any) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own rich text, and write it into the file as markup.
            self.cells.write_rich_string(self.row, place, text[:1], text[1:2], text[2:], look)
        else:
            self.cells.write_string(self.row, place, text, look)


def _widths(grids: Sequence[b.Grid]) -> list[int]:
    """With two columns at least, since a paragraph is a merged range."""
    widths = [NARROWEST] * max((len(grid.columns) for grid in grids), default=8)
    for grid in grids:
        for place, column in enumerate(grid.columns):
            longest = max((len(column.shown(row)) for row in range(min(len(grid), 1000))), default=0)
            word = max(map(len, column.heading.split()), default=0)
            widths[place] = min(max(widths[place], longest + 1, word + 1), WIDEST)
    return widths


def _lines(text: str, width: float) -> int:
    return sum(max(math.ceil(1.1 * len(line) / width), 1) for line in text.split("\n"))
