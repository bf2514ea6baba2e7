"""`number_units`: a row stands for some units and some spares, as in FERC Form 1's list of substations."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gridspares.errors import GridsparesError
from gridspares.limits import MAX_UNITS_A_ROW
from gridspares.sources.cells.column import Cells, Distinct
from gridspares.sources.cells.numbers import read_numbers
from gridspares.sources.grid import Grid, Log, Mask, mask_of
from gridspares.sources.headings import heading_named
from gridspares.sources.shapes.ids import numbered
from gridspares.sources.shapes.station_totals import rating_is_total
from gridspares.sources.shapes.subtotals import LUMP, STATION, TOTAL, odd_voltages, roles, stations_in
from gridspares.sources.source import Source
from gridspares.sources.spelling import is_empty, tidy
from gridspares.tables.declaration import Column
from gridspares.wording import counted, figure

Found = dict[str, tuple[str, ...]]

INFERRED = "inferred"
"""A further column of the rows: the columns that were worked out for each unit, joined by commas. Cleaning
adds them to `assumed`."""

_STOCK = ("spare", "on_order", "mobile", "in_repair")
_RATINGS = ("rating_mva", "emergency_rating_mva")
_SIGNS_OF_A_UNIT = ("rating_mva", "hv_kv", "lv_kv", "quantity", "in_service_date", "status")
_OF_A_SPARE = (
    *("region", "station_id", "pool", "owner", "depot", "vector_group", "phases", *_RATINGS),
    *("hv_kv", "lv_kv", "other_hv_kv", "other_lv_kv", "source", "row_number", "problem", INFERRED),
)
_DITTO = re.compile(r"""(?i)|["'“”〃]+|do\.|ditto|idem|same""")
_PHASES = 3


@dataclass(frozen=True)
class _List:
    """A source's rows with their counts, before each unit has a row."""

    grid: Grid
    rows: pd.DataFrame
    """The declared columns, and `label`, `units`, `spares` and `role`."""
    log: Log

    def note(self, code: str, rows: pd.Series, what: str, level: str = "check") -> None:
        if rows.any():
            first = self.rows[rows].iloc[0]
            such = f'such as row {first["row_number"]}, "{first["label"][:60]}"'
            self.log.note(
                code, f"{self.grid.name}: {what} ({counted(int(rows.sum()), 'row')}, {such}).", level
            )

    def infer(self, name: str, rows: pd.Series, values: object) -> None:
        self.rows[name] = self.rows[name].mask(rows, values)
        self.rows.loc[rows, INFERRED] += f"{name},"


def unit_rows(
    grid: Grid, source: Source, log: Log, read: Callable[[Grid, Log], tuple[pa.Table, Found]]
) -> tuple[pa.Table, Found, Grid]:
    """A row for each unit and each spare, and the row that each came from. `read` types a grid's cells."""
    # The figures of totals would draw warnings of their own, so only the second reading is heard.
    whole = _listed(grid, source, log, read(grid, replace(log, notes={}, settled={}))[0])
    are_totals = rating_is_total(whole.rows, grid, source, log)
    is_filing = are_totals or bool(source.spare_count)
    _give_roles(whole, are_totals, is_filing)
    kept = _with_units(whole, source, is_filing)
    if not kept.any():
        raise GridsparesError(
            f"{grid.name}: no row counts a transformer. Check columns.quantity{log.and_block}."
        )
    grid = _without_summed_voltages(whole).keep(kept)
    typed, found = read(grid, log)
    listed = _listed(grid, source, log, typed)
    for name in ("units", "role"):
        listed.rows[name] = whole.rows[name][kept].to_numpy()
    if is_filing:
        _complete(listed)
    if are_totals:
        _share_ratings(listed)
    units = _one_each(listed)
    schema = typed.schema.append(pa.field(INFERRED, pa.string()))
    rows = pa.Table.from_pandas(units[schema.names], schema, preserve_index=False).replace_schema_metadata()
    grid = grid.take(units.index.to_numpy())
    return rows.set_column(0, schema.field("asset_id"), numbered(rows, grid, log)), found, grid


def _listed(grid: Grid, source: Source, log: Log, typed: pa.Table) -> _List:
    rows = typed.to_pandas().assign(spares=0.0, **{INFERRED: ""})
    if source.spare_count:
        heading = heading_named(source.spare_count, "spare_count", grid, log)
        cells = Cells("spare_count", heading, grid.cells[heading], grid, log, grid.typed.get(heading))
        (spares,) = read_numbers([(cells, Column("spare_count", "number", ""))], source)
        counts = spares.values.to_numpy(zero_copy_only=False)
        unread = (
            mask_of(spares.problems.is_valid()) if spares.problems is not None else np.zeros(len(grid), bool)
        )
        faults = cells.reading(spares.values, {"is not a count": unread | (counts < 0) | (counts % 1 > 0)})
        rows["spares"] = faults.values.to_pandas().fillna(0)
        if faults.problems is not None:
            rows["problem"] = rows["problem"].fillna(faults.problems.to_pandas())
    rows["label"] = rows["station_id"].fillna(rows["asset_id"]).fillna(_words_on_unnamed(rows, grid))
    return _List(grid, rows.assign(units=rows["quantity"]), log)


def _words_on_unnamed(rows: pd.DataFrame, grid: Grid) -> pd.Series:
    """The word "Total" may stand in any column."""
    labels = pd.Series("", rows.index)
    for heading in grid.headings:
        cells = grid.cells[heading].to_pandas()
        labels = labels.mask(cells.str.contains("(?i)total|summe", na=False), cells)
    return labels


def _give_roles(whole: _List, are_totals: bool, is_filing: bool) -> None:
    rows, found = whole.rows, whole.log.found
    rows["role"] = roles(rows, are_totals or "quantity" not in found)
    # A row of one unit may be called anything.
    rows.loc[(rows["role"] == LUMP) & ~(rows["units"] > 1) & ~is_filing, "role"] = STATION
    signs = [heading for name in _SIGNS_OF_A_UNIT for heading in found.get(name, ())]
    if signs:
        columns = (Distinct.of(whole.grid.cells[heading]) for heading in signs)
        bare = np.logical_and.reduce([each.rows_of(list(map(is_empty, each.texts))) for each in columns])
        bare &= (rows["spares"] == 0).to_numpy()
        rows.loc[bare & (is_filing | rows["label"].str.endswith(":")), "role"] = TOTAL


def _with_units(whole: _List, source: Source, is_filing: bool) -> Mask:
    """Settles how many units each row stands for, and accounts for the rows that stand for none."""
    rows, log = whole.rows, whole.log
    is_total, sound = rows["role"] == TOTAL, rows["problem"].isna()
    stated = rows[["units", "spares"]][is_total].max()
    is_stock, rated = rows["status"].isin(_STOCK), rows["rating_mva"] > 0
    blank = rows["units"].isna() & sound & ~is_stock & ~is_total & is_filing & ("quantity" in log.found)
    unplaced = rows["hv_kv"].isna() & rows["hv_kv"].notna().any()
    uncounted = blank & rated & (rows["spares"] == 0) & (unplaced | (rows["role"] == LUMP))
    none = blank & (~rated | uncounted | (rows["spares"] > 0))
    rows["units"] = rows["units"].mask(none, 0).mask(is_stock, 1).fillna(1)
    empty = (rows["units"] == 0) & (rows["spares"] == 0) & sound & ~is_total

    whole.note("totals_ignored", is_total, "titles and totals were left out", "note")
    whole.note("rows_left_out", empty & ~uncounted, "stations with no transformer were left out", "note")
    mva = figure(rows["rating_mva"][uncounted].sum(), 6)
    whole.note(
        "capacity_uncounted", uncounted, f"{mva} MVA is in no unit, for want of a count of transformers"
    )
    log.ignored["totals"] += int(is_total.sum())
    log.ignored["by_setting"] += int(empty.sum())
    read = rows[["units", "spares"]][~is_total].sum()
    for name in read.index[stated > read] if not source.only and not source.skip else ():
        log.note(
            "total_not_reached",
            f"{whole.grid.name}: its own total is {stated[name]:,.0f} {name}, but its rows come to "
            f"{read[name]:,.0f}. Is a page missing? Add the rows, or leave the total out with skip.",
            "act",
        )
    return (~is_total & ~empty).to_numpy()


def _without_summed_voltages(whole: _List) -> Grid:
    summed = (whole.rows["role"] == LUMP) & odd_voltages(whole.rows, whole.rows["role"] != STATION)
    cells = whole.grid.cells
    for heading in {each for name in ("hv_kv", "lv_kv") for each in whole.log.found.get(name, ())}:
        emptied = pc.if_else(summed.to_numpy(), None, cells[heading])
        cells = cells.set_column(cells.column_names.index(heading), heading, emptied)
    return replace(whole.grid, cells=cells)


def _complete(listed: _List) -> None:
    """What a filing leaves to its reader."""
    rows, found = listed.rows, listed.log.found
    sound = rows["problem"].isna()
    rows.loc[sound & (rows["units"] % 1 > 0), "problem"] = "the count of transformers is not a whole number"
    if "quantity" in found:
        one = sound & rows["quantity"].isna() & (rows["units"] == 1) & ~rows["status"].isin(_STOCK)
        listed.infer("quantity", one, 1.0)
        listed.note("count_assumed", one, "a capacity with no count was taken as one unit")
    if "station_id" in found:
        ditto = rows["station_id"].fillna("").map(lambda name: bool(_DITTO.fullmatch(tidy(name))))
        above = rows["station_id"].mask(ditto).ffill()
        ditto &= above.notna() & ~rows["status"].isin(_STOCK)
        listed.infer("station_id", ditto, above)
        rows["label"] = rows["label"].mask(ditto, above)
        listed.note("station_assumed", ditto, "a row with no name was taken to be of the station above it")
    lumps = rows["role"] == LUMP
    what = f"{counted(int(rows['units'][lumps].sum()), 'unit')} of stations that are not listed one by one"
    listed.note("stations_lumped", lumps, f"{what} were spread evenly over that many stations")
    banks = (rows["units"] > 0) & (rows["units"] % _PHASES == 0) & rows["phases"].isna() & ~lumps
    listed.note(
        "may_be_banks",
        banks,
        "three transformers on a row were taken to back each other up. If they are one bank of single-phase "
        "units, the need for a spare is understated: add a column phases, with 1 on such rows",
    )


def _share_ratings(listed: _List) -> None:
    """A spare is like the units beside it. Where there are none, the capacity is that of the spares."""
    rows = listed.rows
    sharing = rows["units"].mask(rows["status"].isin(_STOCK), rows["quantity"])
    sharing = sharing.where(sharing > 0, rows["spares"])
    for name in _RATINGS:
        rows[name] = rows[name].mask((rows[name] == 0) & (rows["units"] == 0))
        listed.infer(name, (sharing > 1) & rows[name].notna(), rows[name] / sharing)
    what = "a row's capacity was shared equally among its units"
    listed.note("rating_shared", (sharing > 1) & rows["rating_mva"].notna(), what)


def _one_each(listed: _List) -> pd.DataFrame:
    """Indexed by the row that each came from. A row whose count is at fault stays one, to be quarantined."""
    rows = listed.rows
    counts = rows["units"].mask((rows["units"] < 0) | (rows["units"] % 1 > 0), 1)
    counts = counts.mask((counts == 0) & (rows["spares"] == 0), 1)
    if (most := np.maximum(counts, rows["spares"])).max() > MAX_UNITS_A_ROW:
        raise GridsparesError(
            f"{listed.grid.place(int(most.argmax()))}: a quantity of {most.max():,.0f} units; "
            f"the limit for one row is {MAX_UNITS_A_ROW:,}. Check that the column counts transformers."
        )
    units = rows.loc[rows.index.repeat(counts.astype(int))].copy()
    units["quantity"] = units["quantity"].mask((counts > 1)[units.index].to_numpy(), 1)
    if (lumped := ((units["role"] == LUMP) & (units["label"] != "")).to_numpy()).any():
        stations = [stations_in(label) or MAX_UNITS_A_ROW for label in units["label"]]
        number = units.groupby(level=0).cumcount() % stations + 1
        units["station_id"] = units["station_id"].mask(lumped, units["label"] + " / " + number.astype(str))
        units.loc[lumped, INFERRED] += "station_id,"

    held = rows.loc[rows.index.repeat(rows["spares"].astype(int))]
    station = held["station_id"].mask(held["role"] == LUMP)
    like_units = (held["units"] > 0) & held["rating_mva"].notna()
    spares = held[list(_OF_A_SPARE)].assign(
        asset_id=(held["asset_id"].fillna(held["station_id"]) + " spare").fillna("spare"),
        station_id=station,
        depot=held["depot"].fillna(station),
        status="spare",
        **{INFERRED: held[INFERRED].mask(like_units, "rating_mva")},
    )
    what = "each spare is held at its station, and is taken to be like the units on its row"
    listed.note("spares_counted", rows["spares"] > 0, what)
    both = pd.concat([units, spares]).sort_index(kind="stable")
    return both.astype(object).where(both.notna(), None)
