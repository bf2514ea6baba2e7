"""The gate on meaning: expectations of the inputs against the last run's.

An export can lose its spares or a column and still be whole by every rule that looks at it alone.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import pandas as pd
import pyarrow as pa

from gridspares.quality.plausibility import Finding
from gridspares.quality.vanishing import Vanished
from gridspares.settings.config import Quality
from gridspares.tables.declaration import to_pandas
from gridspares.tables.inputs import INPUTS, OF_AN_ORDER
from gridspares.wording import abridged, counted, quoted

MOST_NAMED = 20
FEWEST_CELLS = 2
"""One emptied cell is an edit, even where it was the column's only value."""
_KEYS = {"assets": ["asset_id"], "stations": ["station_id"], "outages": ["asset_id", "started_at"]}
_OF_AN_ORDER = ("due_date", *OF_AN_ORDER)
_CLEARED_IN_TIME = {
    "in_service": (*_OF_AN_ORDER, "depot", "quantity", "retirement_reason"),
    "spare": (*_OF_AN_ORDER, "station_id"),
    "mobile": (*_OF_AN_ORDER, "station_id"),
    "retired": (*_OF_AN_ORDER, "depot", "quantity", "planned_replacement_date", "health_score"),
}
"""By status, the columns that a register may rightly empty on a row that keeps it."""
_CHECK = " Check the export."
_REMEDY = " If it is right, use `gridspares run --accept-changes` once, or raise {} under [quality]."


def accepted(finding: Finding) -> Finding:
    trouble = f"{finding.trouble.rpartition(_CHECK)[0]} This change was accepted."
    return replace(finding, trouble=trouble, stops=False, level="check")


def nothing_vanished(found: Vanished, quarantined: Collection[str], limits: Quality) -> Iterator[Finding]:
    """A loss within its limit is a finding that only warns."""
    set_aside = min(sum(name in quarantined for name in found.units), 1)
    for noun, rows, count, setting, excused in (
        ("spare", found.spares, found.spares.total(), "max_vanished_spares", 0),
        ("order", found.orders, found.purchase_orders, "max_vanished_orders", 0),
        ("unit", found.units, len(found.units), "max_vanished_units", set_aside),
    ):
        stops = count - excused > getattr(limits, setting)
        finding = _loss(noun, rows, count, quarantined, found.shrunk, "act")
        yield (
            replace(finding, trouble=finding.trouble + _REMEDY.format(setting), stops=True)
            if stops
            else finding
        )
    if found.retired:
        yield _loss("retired unit", found.retired, len(found.retired), quarantined, (), "check")


def _loss(
    noun: str,
    rows: Counter[str],
    count: int,
    quarantined: Collection[str],
    shrunk: Collection[str],
    level: str,
) -> Finding:
    names = abridged((f'{n} of "{name}"' if n > 1 else f'"{name}"' for name, n in rows.items()), MOST_NAMED)
    message = f"The register has lost {counted(count, noun)} since the last run: {names}. "
    message += (
        "The fits rest on such rows."
        if noun == "retired unit"
        else "No failure, replacement, retirement or delivery explains that."
    )
    if lines := [name for name in rows if name in shrunk]:
        message += f" The quantity of {quoted(lines, MOST_NAMED)} is lower, or empty."
    if set_aside := [name for name in rows if name in quarantined]:
        message += f" See `gridspares check --table quarantine` for {quoted(set_aside, MOST_NAMED)}."
    holds = pd.Series(False, list(rows)) if rows else pd.Series(True, ["assets"])
    statement = f"no {noun} of the last run has vanished unexplained"
    return Finding(
        "assets",
        statement,
        holds,
        f"{noun.replace(' ', '_')}s_vanished",
        message + _CHECK,
        level=level,
        lists=False,
    )


def nothing_emptied(
    before: Mapping[str, pa.Table], after: Mapping[str, pa.Table], limits: Quality
) -> Iterator[Finding]:
    """`before` and `after` are the rows as they were read, with no gap filled."""
    for name in filter(lambda name: name in before and name in after, _KEYS):
        columns = [each for each in INPUTS[name].names if each in before[name].column_names]
        if before[name].select(columns).equals(after[name].select(columns)):
            continue
        old, new = (
            to_pandas(rows[name].select(columns)).drop_duplicates(_KEYS[name]).set_index(_KEYS[name])
            for rows in (before, after)
        )
        old, new = old.align(new, join="inner", axis=0)
        told = {column: _emptied(name, column, old, new, limits.max_emptied_share) for column in old}
        if any(told.values()):
            yield Finding(
                name,
                "a column that the last run found filled is not mostly empty",
                pd.Series({column: not words for column, words in told.items()}),
                "column_emptied",
                f"In {name}, {'; '.join(filter(None, told.values()))}.{_CHECK}"
                + _REMEDY.format("max_emptied_share"),
                stops=True,
                lists=False,
            )


def _emptied(table: str, column: str, old: pd.DataFrame, new: pd.DataFrame, most: float) -> str:
    """Among all the rows, or those of one status: spares are few, and an export may fail for them alone."""
    filled, groups = old[column].notna(), {"": pd.Series(True, old.index)}
    if table == "assets":
        status = old["status"].fillna("")
        filled &= ~(new["in_service_date"] > old["in_service_date"])  # a new unit, under its position's id
        if column != "status":
            filled &= (status == new["status"].fillna("")) & ~status.isin(
                [each for each, names in _CLEARED_IN_TIME.items() if column in names]
            )
            # With no status to go by, an order that has arrived only loses its dates.
            filled &= (status != "") | (column not in _OF_AN_ORDER)
        groups |= {f" of status {each}": status == each for each in sorted({*status} - {"", "retired"})}
    for words, among in groups.items():
        lost = old.index[filled & among & new[column].isna()].get_level_values(0)
        if len(lost) >= FEWEST_CELLS and len(lost) > most * (total := (filled & among).sum()):
            return (
                f"{column} is now empty on {len(lost):,} of the {total:,} rows{words} that had it at the "
                f"last run ({quoted(lost.unique(), 5)})"
            )
    return ""
