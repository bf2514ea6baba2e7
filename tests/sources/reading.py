"""Writes a small source and reads it."""

import io
from datetime import date

import openpyxl

from gridspares.sources.reader import read_source
from gridspares.sources.source import Source
from gridspares.tables.inputs import INPUTS

TODAY = date(2026, 12, 1)


def read(folder, content, table="assets", name="file.csv", **settings):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_source(INPUTS.get(table, table), Source(path=name, **settings), folder, TODAY)


def workbook(sheets, change=None):
    """An .xlsx from rows by sheet name. `change` may alter the openpyxl workbook before it is saved."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def column(extract, name):
    return extract.rows[name].to_pylist()


def records(extract):
    """What was read, less where it stood."""
    return extract.rows.drop_columns(["source", "row_number"]).to_pylist()


def codes(extract):
    return {code for code, _ in extract.notes}
