"""Which columns of a list of stations count its units and spares, and whether its rating is their total."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from gridspares.sources.cells.column import Distinct
from gridspares.sources.grid import Grid, Log
from gridspares.sources.guessing.vocabulary import counts_spares, counts_transformers, is_total
from gridspares.sources.source import Source
from gridspares.sources.spelling import is_empty, key

# How a row's rating grows with its count, as a power: 1 if it is the total, and 0 if it is each unit's.
_AS_EACH, _AS_TOTAL = 0.35, 0.65


def with_counts(source: Source, grid: Grid, found: Mapping[str, Sequence[str]], log: Log) -> Source:
    """A form that gives each station's capacity, and heads its counts as such, needs no settings for them."""
    used = {key(heading) for headings in (*found.values(), source.unread) for heading in headings}
    free = counting(grid, (heading for heading in grid.headings if key(heading) not in used))
    units = [h for h in free if not counts_spares(h) and "quantity" not in found]
    spares = [h for h in free if counts_spares(h) and not source.spare_count]
    capacity = is_total(" ".join(found.get("rating_mva", ())))
    if not (capacity or source.rating_is_total or source.spare_count or (units and spares)):
        return source
    if len(units) == 1:
        source = source.model_copy(update={"columns": source.columns | {"quantity": units[0]}})
        log.note("count_by_heading", f'{grid.name}: "{units[0]}" was read as quantity.', "note")
    if len(spares) == 1 and ("quantity" in found or len(units) == 1):
        source = source.model_copy(update={"spare_count": spares[0]})
        log.note("count_by_heading", f'{grid.name}: "{spares[0]}" was read as spare_count.', "note")
    return source


def counting(grid: Grid, headings: Iterable[str]) -> list[str]:
    """The headings of counts whose cells are mostly figures, if they have any."""

    def counts(heading: str) -> bool:
        cells = Distinct.of(grid.cells[heading])
        if not counts_spares(heading) and not counts_transformers(heading, cells.texts):
            return False
        filled = np.array([not is_empty(text) for text in cells.texts], bool)
        figures = np.array([text[:1].isdecimal() for text in cells.texts], bool)
        return bool(2 * cells.counts[figures].sum() >= cells.counts[filled].sum())

    return list(filter(counts, headings))


def counts_its_own_rows(grid: Grid, station: Sequence[str], count: str) -> bool:
    """Whether each unit has a row already, beside the number of units at its station."""
    if not station:
        return False
    cells = grid.cells.select(list(dict.fromkeys([*station, count]))).to_pandas()
    stated = pd.to_numeric(cells[count], errors="coerce")
    listed = cells.groupby(list(station), dropna=False)[count].transform("size")
    return bool((stated > 1).any() and (stated == listed)[stated > 1].mean() > 0.9)


def rating_is_total(rows: pd.DataFrame, grid: Grid, source: Source, log: Log) -> bool:
    """By the setting, or else the heading. With neither it is each unit's, and the figures may object."""
    heading = " ".join(log.found.get("rating_mva", ()))
    if source.rating_is_total is not None or not heading or "quantity" not in log.found:
        return bool(source.rating_is_total)
    installed = rows[rows["status"].isna() | (rows["status"] == "in_service")]
    said, shown = is_total(heading), _shown_by_figures(installed)
    if (verdict := shown if said is None else said) is not None and (verdict or source.spare_count):
        log.settled["rating_is_total"] = verdict
    in_doubt = shown is not False if said is None else shown is (not said)
    if in_doubt and (installed["quantity"] > 1).any():
        taken = "that of all a row's units together" if said else "each unit's own"
        why = "Nothing shows that it is" if shown is None else "Its figures suggest otherwise"
        remedy = log.remedy(f"rating_is_total = {str(not said).lower()}").rstrip(".")
        log.note(
            "rating_in_doubt",
            f'{grid.name}: "{heading}" was taken as {taken}. {why}. {remedy} if it is not, '
            f"and {str(bool(said)).lower()} if it is.",
            "act",
        )
    return bool(said)


def _shown_by_figures(rows: pd.DataFrame) -> bool | None:
    """The slope of log rating on log count, among rows of the same voltages."""
    rows = rows[(rows["quantity"] > 0) & (rows["rating_mva"] > 0)]
    logs = np.log(rows[["quantity", "rating_mva"]])
    logs -= logs.groupby([rows["hv_kv"], rows["lv_kv"]], dropna=False).transform("mean")
    if (spread := (logs["quantity"] ** 2).sum()) < 1e-9:
        return None
    slope = (logs["quantity"] * logs["rating_mva"]).sum() / spread
    return True if slope > _AS_TOTAL else False if slope < _AS_EACH else None
