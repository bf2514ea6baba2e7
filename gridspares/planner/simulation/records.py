"""What the kernels are given: arrays of records, which they can read and pass on cheaply."""

import re
from functools import cache
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from gridspares.units import FloatArray, IntArray

Records = NDArray[Any]
Record = Any
"""One of them. In a kernel, its fields are attributes."""

NONE, YES, NO = cast(int, np.int64(-1)), cast(bool, np.True_), cast(bool, np.False_)
"""NumPy's, since numba compiles a step again for each Python literal that it is given."""


INDEXES = re.compile("station|kind|law|pool|batch|head|tail|touched|delivery|failure|loss|served")
"""Fields that are never negative. They are stored unsigned, which spares numba a check at each use."""


def records(**columns: Any) -> Records:
    """The first column gives the shape; any other may be one value for all."""
    arrays = [np.asarray(values) for values in columns.values()]
    rows = np.empty(arrays[0].shape, _record_type(tuple(columns), tuple(each.dtype for each in arrays)))
    for name, values in zip(columns, arrays, strict=True):
        rows[name] = values
    return rows


def repeated(record: Records, times: int) -> Records:
    """As bytes, since NumPy copies records field by field."""
    return np.frombuffer(bytearray(record.tobytes()) * times, record.dtype)


@cache
def _record_type(names: tuple[str, ...], types: tuple[np.dtype, ...]) -> np.dtype:
    fields = [
        (name, np.uint32 if INDEXES.fullmatch(name) else kind)
        for name, kind in zip(names, types, strict=True)
    ]
    return np.dtype(fields, align=True)


class Mode(NamedTuple):
    seed: np.uint64
    keyed: bool
    """Whether each unit has its own stream, and not each history."""
    probing: bool
    by_need: bool
    queued: bool
    """Whether a waiting position's date can change. If not, no queue need be kept."""


class Network(NamedTuple):
    """What no plan changes."""

    positions: Records
    """By station, then bank."""
    stations: Records
    peak_mw: FloatArray
    """By station and year; where nothing changes with the years, there is one."""
    curves: FloatArray
    """Rows of a load and the area under its curve so far."""
    rates: FloatArray
    """A small station's losses in each of its states, kept once worked out."""
    responses: Records
    """By pool."""
    empty: IntArray
    """The positions that are empty at the start, in the order in which their needs are set."""


class Lending(NamedTuple):
    """Who may borrow a unit from whom. It has no rows where nobody may."""

    borrowers: Records
    """By position: its terms, and its range of `lenders`."""
    lenders: Records
    """Sets of like positions, each with its range of `donors`."""
    donors: Records
    """By year: each set's positions, least need first. The need is infinite if it cannot be spared."""
    transport: FloatArray
    """By kind and stock."""


class Supply(NamedTuple):
    """What the plan leaves a history to claim. The kernels keep each history's state in it too."""

    stocks: Records
    choices: Records
    """Each kind's stocks, in order of preference."""
    shelves: Records
    """Each stock's unclaimed units, on hand or on order, soonest first, in a ring."""
    deliveries: Records
    """The spares already owned, and then the plan's orders as they are placed."""
    mobiles: Records
    mobile_reach: NDArray[np.bool]


class Scratch(NamedTuple):
    """One thread's working memory."""

    state: Records
    """By position. A `generation` of 0 is untouched, and an odd one is empty."""
    accounts: Records
    """By station: how many of its positions are empty, and until when it has been charged."""
    heaps: Records
    """The dates of the positions in service, and of those that are empty."""
    lost: IntArray
    """The positions that are lost together."""
    touched: IntArray
    drawn: FloatArray
    """The history's life laws."""
    stream: NDArray[np.uint64]
    clock: Records
    """One record: the history in hand, and how far it has got."""


class Tallies(NamedTuple):
    by_batch: FloatArray
    """By batch, pool of the layout, year and measure."""
    claims: FloatArray
    """By batch, stock and pool: the units that failures and events order."""
    waits: FloatArray
    """By batch and kind: the failures that come once an order of now could have, and their years out. By
    need, each weighs its need, and only those count that find their sisters in service."""
    longest: FloatArray
    """By batch: the most years out of any unit lost in an event."""


class World(NamedTuple):
    """All that a step may read or change."""

    mode: Mode
    network: Network
    lending: Lending
    supply: Supply
    scratch: Scratch
    tally: Tallies
