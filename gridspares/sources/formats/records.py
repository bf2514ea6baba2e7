"""Reads files that name their own columns: Parquet, JSON, JSON Lines and GeoJSON."""

import json
import re
from collections.abc import Collection, Iterator
from typing import Any

import pyarrow as pa

from gridspares.errors import GridsparesError
from gridspares.sources.formats.layout import headings_matched
from gridspares.sources.grid import Grid, Log, make_grid, refuse_too_many_columns
from gridspares.sources.spelling import key
from gridspares.sources.stored import column_of, grid_of
from gridspares.wording import quoted

_MORE_FOLLOWS = re.compile(
    "(exceededtransferlimit|has(more|next(page)?)|truncated|next(link|page|cursor|records)?(url|href|token)?)$"
)
_NO_MORE = (None, False, "", "false")
_COUNT_OF_ALL = re.compile("numbermatched|nhits|count|total(count|size|features|records|results|rows|items)?")


def read_parquet(data: bytes, name: str) -> Grid:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        refuse_too_many_columns(name, len(file.schema_arrow))
        return grid_of(name, file.read())
    except (pa.ArrowException, OSError) as error:
        raise GridsparesError(f"{name} is a damaged Parquet file ({error}). Export it again.") from None


def read_json(data: bytes, name: str, wanted: Collection[str], log: Log) -> Grid:
    """Rows count records from 1."""
    try:
        records = _records_in(_parse(data.decode(), name), name, wanted, log)
        rows = [dict(_flattened(_properties(each))) if isinstance(each, dict) else {} for each in records]
    except RecursionError:
        raise GridsparesError(f"{name} is nested too deeply. Give a list of flat records.") from None
    # One record's "Asset ID" is another's "asset_id", unless a single record has both.
    spellings = dict.fromkeys(heading for row in rows for heading in row)
    refuse_too_many_columns(name, len(spellings))
    first: dict[str, str] = {}
    for heading in list(spellings):
        usual = first.setdefault(key(heading), heading)
        if usual != heading and not any(heading in row and usual in row for row in rows):
            del spellings[heading]
            for row in rows:
                if heading in row:
                    row[usual] = row.pop(heading)
    try:
        columns = [column_of([row.get(heading) for row in rows]) for heading in spellings]
    except UnicodeError:
        raise GridsparesError(f"{name} holds a broken \\u escape. Export it again.") from None
    grid = make_grid(
        name,
        list(spellings),
        [text for text, _ in columns],
        typed=[typed for _, typed in columns],
        point_is_decimal=True,
    )
    strays = (row for row, record in enumerate(records[: len(grid)]) if not isinstance(record, dict))
    return grid.with_problems(dict.fromkeys(strays, "the entry is not a JSON object"))


def _parse(text: str, name: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        record = dict(pairs)
        if len(record) < len(pairs) and (twice := [k for k, value in pairs if record[k] != value]):
            raise GridsparesError(f'{name}: an object gives "{twice[0]}" two values. Keep one.')
        return record

    decoder = json.JSONDecoder(object_pairs_hook=unique, strict=False)
    documents: list[Any] = []
    position = 0
    try:
        while True:
            while text[position : position + 1].isspace():
                position += 1
            if position == len(text):
                return documents[0] if len(documents) == 1 else documents
            document, position = decoder.raw_decode(text, position)
            documents.append(document)
    except json.JSONDecodeError as error:
        raise GridsparesError(
            f"{name}, line {error.lineno}, column {error.colno}: this is not JSON ({error.msg}). "
            "Mend it, or export it again."
        ) from None
    except ValueError:
        raise GridsparesError(f"{name} holds a number too long to read. Export it again.") from None


def _records_in(document: Any, name: str, wanted: Collection[str], log: Log) -> list[Any]:
    if isinstance(document, list):
        return document
    if not isinstance(document, dict):
        raise GridsparesError(f"{name} holds no records. Give a list of objects, one a row.")
    if isinstance(document.get("features"), list):
        log.facts["format"] = "GeoJSON"
        return _whole(list(document["features"]), document, name)
    lists = dict(_lists_in(document))
    if not lists:
        return _whole([], document, name) if [] in document.values() else [document]
    fits = {path: headings_matched(list(records[0]), wanted) for path, records in lists.items()}
    best = [path for path, fit in fits.items() if fit == max(fits.values())]
    if len(best) > 1:
        raise GridsparesError(f"{name} holds several lists of records: {quoted(best)}. Save one to a file.")
    log.facts["records"] = best[0]
    return _whole(lists[best[0]], document, name)


def _whole(records: list[Any], document: dict[str, Any], name: str) -> list[Any]:
    """A web service gives a page at a time, and says so somewhere beside the records."""
    for path, value in _flattened(document):
        word = key(path.rpartition(".")[2])
        if isinstance(value, list):
            more = word == "links" and any(isinstance(v, dict) and v.get("rel") == "next" for v in value)
        elif _COUNT_OF_ALL.fullmatch(word) and str(value).isdecimal():
            more = int(value) > len(records)
        else:
            # CKAN links to a next page even from the last, so its total decides.
            more = bool(_MORE_FOLLOWS.search(key(path))) and "_links" not in path and value not in _NO_MORE
        if more:
            raise GridsparesError(
                f'{name} says that it is only one page of the records, in "{path}". Export them all.'
            )
    return records


def _lists_in(document: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, list[Any]]]:
    for name, value in document.items():
        if isinstance(value, dict):
            yield from _lists_in(value, f"{prefix}{name}.")
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            yield prefix + name, value


def _properties(record: dict[str, Any]) -> dict[str, Any]:
    """A map feature's own fields, and its id. Its geometry is of no use here."""
    if record.get("type") == "Feature":
        fields = record.get("properties")
        fields = fields if isinstance(fields, dict) else {}
        return fields | {"id": record["id"]} if "id" in record and "id" not in fields else fields
    if isinstance(record.get("attributes"), dict) and record.keys() <= {"attributes", "geometry"}:
        return dict(record["attributes"])
    return record


def _flattened(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value
