"""Dates and figures that a register's system fills in where it knows none."""

from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gridspares.sources import dotted
from gridspares.sources.cells.column import Cells, Reading
from gridspares.sources.grid import mask_of
from gridspares.wording import counted

_NINES = pa.array([999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99_999, 999_999], pa.float64())
_EPOCHS = (date(1970, 1, 1), date(1969, 12, 31), date(1901, 1, 1), date(1904, 1, 1))
_FEWEST_STATIONS = 5
_TIMES_THE_USUAL = 5
_FEWEST_PEERS = 5
_FEWEST_DAYS_OF_THE_YEAR = 10


def without_nines(cells: Cells, reading: Reading) -> Reading:
    """No rating or voltage is 999 or 9999."""
    nines = mask_of(pc.is_in(reading.values, _NINES))
    cells.note("placeholder_figure", nines, "a row of nines was read as an empty cell", "check")
    return Reading(pc.if_else(nines, None, reading.values), reading.problems) if nines.any() else reading


def without_default_days(cells: Cells, reading: Reading, stations: Reading | None, today: date) -> Reading:
    """A day on which far more units entered service than on any like it, and at many stations, is a default.

    It is read as empty where the other dates are true days. Where they are only years, it may be the year of
    a building programme, and is kept. Either way the user is asked.
    """
    days = reading.values if cells.given is None else pc.if_else(cells.given, None, reading.values)
    tally = pc.value_counts(days.drop_null())
    units = pd.Series(
        tally.field("counts").to_numpy(), pd.DatetimeIndex(tally.field("values").to_numpy(False))
    )
    units = units[units.index <= pd.Timestamp(today)]
    dates = pd.DatetimeIndex(units.index)
    anniversary = np.asarray(100 * dates.month + dates.day)
    are_true_days = len(np.unique(anniversary)) > _FEWEST_DAYS_OF_THE_YEAR
    values = reading.values
    for at in np.flatnonzero(
        (units >= _TIMES_THE_USUAL * units.median()) | dates.isin(pd.to_datetime(_EPOCHS))
    ):
        day, others = dates[at].date(), np.arange(len(units)) != at
        # Dates that are known only by their year all fall on one day of it.
        alike = others & (anniversary == anniversary[at])
        peers = units[alike if alike.sum() >= _FEWEST_PEERS else others]
        stands_out = len(peers) >= _FEWEST_PEERS and units.iloc[at] >= _TIMES_THE_USUAL * peers.quantile(0.9)
        is_epoch = (
            day in _EPOCHS and others.any() and not alike.any() and (are_true_days or units.iloc[at] > 2)
        )
        if not stands_out and not is_epoch:
            continue
        rows = mask_of(pc.equal(days, day))
        is_epoch &= len(cells.shown(int(rows.argmax()))) > len("1970")
        named = stations.values.filter(rows) if stations else pa.nulls(int(rows.sum()), pa.string())
        places = pc.count_distinct(named).as_py()
        if is_epoch or (stands_out and places + named.null_count >= _FEWEST_STATIONS):
            emptied = is_epoch or are_true_days
            values = pc.if_else(rows, None, values) if emptied else values
            _ask(cells, rows, day, places, emptied)
    return Reading(values, reading.problems)


def _ask(cells: Cells, rows: np.ndarray, day: date, stations: int, emptied: bool) -> None:
    written = cells.shown(int(rows.argmax()))
    true, unknown = (
        dotted.line(("values", cells.name, written), meaning) for meaning in (day.isoformat(), "")
    )
    units = counted(int(rows.sum()), "unit") + (f" at {counted(stations, 'station')}" if stations else "")
    outcome = "It was read as empty, and their ages are assumed" if emptied else "It was kept"
    cells.log.note(
        "placeholder_suspect",
        f'{cells.grid.name}, column "{cells.heading}": {day} is the date of {units}, '
        f"as a system's default or the day of a migration would be. {outcome}. Give the true dates. "
        f'If it means "not known", set {unknown} under {cells.log.block}; if it is true, set {true}.',
        "act",
    )
