"""Blocks as an .xlsx file. Cells hold unrounded numbers, so that sums are right, and never a formula."""

import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cache
from itertools import pairwise
from typing import Any

import pandas as pd
import xlsxwriter

from gridspares.dashboards import blocks as b
from gridspares.dashboards.charts import canvas as c

NARROWEST, WIDEST = 12, 70
"""Of a column, in characters."""
LINE_POINTS, TALLEST_POINTS = 15, 409
LAST_ROW = 1_048_575
_CHART_TYPES = {
    "stacked": {"type": "column", "subtype": "stacked"},
    "bars": {"type": "column"},
    "curve": {"type": "scatter", "subtype": "straight_with_markers"},
}
_AXIS_FORMAT = "[>=10000]#,##0;General"
_COLOURS = (c.BLUE, c.ORANGE, c.GREEN, c.PURPLE, c.GREY)


def spreadsheet(sheets: Mapping[str, Sequence[b.Block]], run_id: str, currency: str) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"title": "Spare transformer plan", "comments": f"Run {run_id}"})
        for name, blocks in sheets.items():
            sheet = _Sheet(book, name, [_as_grid(block) for block in blocks], currency)
            sheet.cells.set_footer(f"&LRun {run_id}&C&A&R&P of &N")
    return content.getvalue()


def _as_grid(block: b.Block) -> b.Block:
    if not isinstance(block, b.KeyFigures):
        return block
    return b.facts("In brief", {each.label: f"{each.value} ({each.note})" for each in block.figures})


def _ground(block: b.Text | b.Points) -> str:
    return "#FDF4E3" if block.tone == "caution" else "#FFFFFF"


class _Sheet:
    """Blocks from the top down. A page's charts are left out; a grid may have one of its own, beside it."""

    def __init__(
        self, book: xlsxwriter.Workbook, name: str, blocks: Sequence[b.Block], currency: str
    ) -> None:
        self.book, self.currency = book, currency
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
                self._paragraph(block.text, bg_color=_ground(block))
            elif isinstance(block, b.Points):
                self._paragraph(block.title, bold=True, bg_color=_ground(block))
                for line in block.lines:
                    self._paragraph(line, bg_color=_ground(block))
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
        if grid.plot and rows:
            self._chart(grid, grid.plot, rows)
        self._rows(grid.columns, rows, bottom=1, bottom_color="#DDE3E8")
        if grid.summed:
            self.row += alone  # a gap keeps the total out of a sort
            totals = [
                replace(each, values=[total]) for each, total in zip(grid.columns, grid.totals, strict=True)
            ]
            self._rows([b.TEXT("", ["Total"]), *totals[1:]], 1, bold=True, top=1)
        if rows < len(grid):
            self._paragraph(f"A sheet holds only the first {rows:,} of these {len(grid):,} rows.", bold=True)
        if grid.note:
            self.row += alone
            self._paragraph(grid.note, font_color="#55616D")

    def _chart(self, grid: b.Grid, plot: b.Plot, rows: int) -> None:
        """Of the rows that are about to be written. It refers to their cells, so it follows any edit."""
        places = {column.heading: place for place, column in enumerate(grid.columns)}
        sheet, first, last = self.cells.name, self.row, self.row + rows - 1
        chart = self.book.add_chart(_CHART_TYPES[plot.kind])
        for heading, colour in zip(plot.ys, _COLOURS, strict=False):
            fill = {"fill": {"color": colour}}
            curve = {"line": {"color": colour}, "marker": {"type": "circle", "border": {"none": True}} | fill}
            chart.add_series(
                {
                    "name": [sheet, first - 1, places[heading]],
                    "categories": [sheet, first, places[plot.x], last, places[plot.x]],
                    "values": [sheet, first, places[heading], last, places[heading]],
                    **(curve if plot.kind == "curve" else fill | {"gap": 60}),
                }
            )
        y_title = replace(grid.columns[places[plot.ys[0]]], heading=plot.y_title).title(self.currency)
        chart.set_title({"name": grid.title, "name_font": {"size": 13}})
        chart.set_x_axis({"name": [sheet, first - 1, places[plot.x]], "num_format": _AXIS_FORMAT})
        chart.set_y_axis(
            {
                "name": y_title,
                "num_format": _AXIS_FORMAT,
                "min": 0,
                "major_gridlines": {"visible": True, "line": {"color": c.RULE}},
            }
        )
        chart.set_legend({"position": "bottom", "none": len(plot.ys) == 1})
        chart.set_size({"width": 720, "height": 380})
        self.cells.insert_chart(first, len(self.widths) + 1, chart, {"object_position": 2})

    def _headings(self, grid: b.Grid) -> None:
        indents = _indents(grid.columns)
        for place, column in enumerate(grid.columns):
            side = "right" if column.style.number_format else "left"
            colours = {"font_color": "white", "bg_color": "#0072B2"}
            look = self.look(bold=True, text_wrap=True, align=side, indent=indents[place], **colours)
            self._text(place, column.title(self.currency), look)
        titles = (column.title(self.currency) for column in grid.columns)
        lines = max(map(_lines, titles, self.widths))
        self.cells.set_row(self.row, LINE_POINTS * (lines + 1))
        self.row += 1

    def _rows(self, columns: Sequence[b.Column], count: int, **looks: Any) -> None:
        numeric = [bool(column.style.number_format) for column in columns]
        formats = [
            self.look(
                num_format=column.style.number_format or "@",
                text_wrap=not number,
                align="right" if number else "left",
                indent=indent,
                **looks,
            )
            for column, number, indent in zip(columns, numeric, _indents(columns), strict=True)
        ]
        for row in range(count):
            lines = 1
            for place, (column, number, look) in enumerate(zip(columns, numeric, formats, strict=True)):
                value = column.values[row]
                if pd.isna(value):
                    self.cells.write_blank(self.row, place, None, look)
                elif isinstance(value, date) and number:
                    self.cells.write_datetime(self.row, place, value, look)
                elif number:
                    self.cells.write_number(self.row, place, float(value), look)
                else:
                    self._text(place, str(value), look)
                    if len(str(value)) > self.widths[place]:
                        lines = max(lines, _lines(str(value), self.widths[place]))
            if lines > 1:  # LibreOffice does not always fit a row to its wrapped text
                self.cells.set_row(self.row, min(LINE_POINTS * lines, TALLEST_POINTS))
            self.row += 1

    def _text(self, place: int, text: str, look: Any) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own rich text, and write it into the file as markup.
            self.cells.write_rich_string(self.row, place, text[:1], text[1:2], text[2:], look)
        else:
            self.cells.write_string(self.row, place, text, look)


def _indents(columns: Sequence[b.Column]) -> list[int]:
    """Text stands off from a number on its left, or 11.9 and "5 to 20" would read as 11.95 to 20."""
    numeric = [bool(column.style.number_format) for column in columns]
    return [int(left and not own) for left, own in pairwise([False, *numeric])]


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
