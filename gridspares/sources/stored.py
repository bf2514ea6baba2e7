"""Writes values that a source stores with a type as text, in the one form that cannot be misread."""

import json
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from types import NoneType

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridspares.errors import GridsparesError
from gridspares.sources.grid import Grid, Mask, make_grid

_EXACT_WHOLE_NUMBERS = 2.0**53


def text_of(value: object) -> str | None:
    match value:
        case None:
            return None
        case str():
            return value or None
        case bool():
            return "true" if value else "false"
        case float():
            return (
                str(int(value)) if value.is_integer() and abs(value) < _EXACT_WHOLE_NUMBERS else repr(value)
            )
        case Decimal():
            digits = format(value, "f")
            return digits.rstrip("0").rstrip(".") if "." in digits else digits
        case datetime():
            return value.isoformat(" ")
        case date() | time():
            return value.isoformat()
        case timedelta() if value == timedelta(days=1):
            return "24:00:00"
        case timedelta() if timedelta(0) <= value < timedelta(days=1):
            return (datetime.min + value).time().isoformat()  # MySQL's TIME
        case bytes() | bytearray() | memoryview():
            return _text_of_bytes(bytes(value))
        case dict() | list():
            return json.dumps(value, ensure_ascii=False, default=str)
    return str(value)


def column_of(values: Sequence[object]) -> tuple[pa.Array, Mask]:
    """Python values as text, and which of them were not text before."""
    kinds = set(map(type, values)) - {NoneType}
    if len(kinds) == 1 and kinds <= {str, float, date}:
        return _text_of_column(pa.array(values)), np.full(len(values), str not in kinds)
    typed = np.fromiter((not isinstance(value, str) for value in values), bool, len(values))
    return pa.array([text_of(value) for value in values], pa.string()), typed


def grid_of(name: str, table: pa.Table, *, point_is_decimal: bool = True) -> Grid:
    columns, typed = [], []
    for column in table.columns:
        values = column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column
        is_text = values.type in (pa.string(), pa.large_string(), pa.string_view())
        columns.append(_text_of_column(values))
        typed.append(None if is_text else np.ones(len(values), bool))
    return make_grid(name, table.column_names, columns, typed=typed, point_is_decimal=point_is_decimal)


def _text_of_bytes(value: bytes) -> str | None:
    if value in (b"\0", b"\1"):  # BIT(1)
        return str(value[0])
    text = value.decode("utf-8", "replace")
    return (text if text.isprintable() and "\ufffd" not in text else value.hex()) or None


def _text_of_times(values: pa.ChunkedArray | pa.Array) -> pa.ChunkedArray | pa.Array:
    """Each on its own clock. pandas finds the zone, since on Windows Arrow may have none."""
    if values.type.tz is None:
        return pc.replace_substring(values.cast(pa.string()), ".000000", "")
    try:
        times = values.to_pandas().dt
    except KeyError:
        raise GridsparesError(
            f'No time zone is called "{values.type.tz}". Export the times in UTC.'
        ) from None
    wall = times.tz_localize(None)
    east = (wall - times.tz_convert(None)).dt.total_seconds() // 60
    offsets = {
        m: f"{'-' if m < 0 else '+'}{abs(m) // 60:02.0f}{abs(m) % 60:02.0f}" for m in east.dropna().unique()
    }
    written = pa.array(east.map(offsets).astype("str")).cast(pa.string())
    return pc.binary_join_element_wise(_text_of_times(pa.array(wall)), written, "")


def _text_of_column(values: pa.ChunkedArray | pa.Array) -> pa.ChunkedArray | pa.Array:
    kind = values.type
    if pa.types.is_floating(kind):
        # Arrow would write a long id that is stored as a float with an exponent.
        wide = values.cast(pa.float64())
        whole = pc.and_(pc.equal(wide, pc.floor(wide)), pc.less(pc.abs(wide), _EXACT_WHOLE_NUMBERS))
        digits = pc.if_else(whole, wide, None).cast(pa.int64()).cast(pa.string())
        return pc.coalesce(digits, values.cast(pa.string()))
    if pa.types.is_timestamp(kind):
        return _text_of_times(values.cast(pa.timestamp("us", kind.tz), safe=False))
    if pa.types.is_decimal(kind) or pa.types.is_nested(kind) or "binary" in str(kind):
        return column_of(values.to_pylist())[0]
    try:
        text = values.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return column_of(values.to_pylist())[0]
    return pc.if_else(pc.equal(text, ""), None, text)
