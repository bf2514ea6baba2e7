"""Writes a small source and reads it."""

import io
import re
import tomllib
from datetime import date

import openpyxl

from gridspares.sources import dotted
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


def advice(message):
    """The settings that a message gives first, as TOML would read them."""
    lines = re.search(r"\b[Ss]et (.*?),? (under \[sources|if so)", message)[1]
    return tomllib.loads(re.sub(r" and (?=[a-z_]+[. ][^=]*= )", "\n", lines))


def advice_of(extract, code):
    """All that the warnings of one kind advise."""
    lines = [line for kind, message in extract.notes if kind == code for line in dotted.flat(advice(message))]
    assert lines, extract.notes
    return dotted.nested(dict(lines))
