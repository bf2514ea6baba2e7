"""Tells a list's stations from its totals, and from the rows that lump small stations together."""

import re

import numpy as np
import pandas as pd

from gridspares.sources.spelling import words_of
from gridspares.units import STANDARD_KV

STATION, TOTAL, LUMP = "station", "total", "lump"

_HIGHEST_KV = 1200
_TOTAL = r"(sub|sous)?tota(l[es]*|is|ux)|sum|suma|soma|(zwischen|gesamt)?summe|(ins)?gesamt"
_STATIONS = r"(sub)?stations?|subs|sites|subestac(iones|oes)|postes|umspannwerke"
_OF_A_SUMMARY = re.compile(
    rf"\d+|{_TOTAL}|{_STATIONS}|sub|sous|grand|general|geral|all|of|and|for|the|page|company|system|number"
    "|transmission|distribution|generation|(un)?attended|transformers|capacity|[km]va"
)
_SUMS_UP = re.compile(rf"(?i)^\d+ ({_STATIONS})\b|transmission|distribution|attended")
_SEVERAL_STATIONS = re.compile(rf"(?i)\d+ ({_STATIONS})(?<=s)\b")
_SMALL = re.compile(
    r"(?i)(<|≤|\b(under|below|less than|smaller than|up to|menor(es)? (de|que|a)|moins de|unter))\W*\d"
    rf"|\b(small(er)?|others?|misc(ellaneous)?|various|minor|remaining)\b.*\b({_STATIONS})(?<=s)\b"
    r"|^\W*(all )?(others?|misc(ellaneous)?|various)\W*$"
)
_HOW_MANY = re.compile(rf"(?i)(?<![\d,.])(?P<before>\d+) (\w+ )?({_STATIONS})\b|\((?P<after>\d+)\)")


def roles(rows: pd.DataFrame, ratings_add: bool) -> pd.Series:
    """`rows` has `label`, `units`, `rating_mva`, `hv_kv` and `lv_kv`. A name alone never decides, since a
    station may be called "Total Refinery": its voltages must be missing or odd, or its figures a sum."""
    words = rows["label"].map(words_of)
    says_total = words.map(lambda some: any(re.fullmatch(_TOTAL, word) for word in some)).astype(bool)
    only_summary = words.map(lambda some: all(map(_OF_A_SUMMARY.fullmatch, some))).astype(bool)
    only_summary &= says_total | rows["label"].map(_SUMS_UP.search).notna()
    has_voltages, has_counts = rows["hv_kv"].notna().any(), rows["units"].notna().any()
    small = rows["label"].map(_SMALL.search).notna()
    # "58 unattended", with a capacity and no count.
    small |= only_summary & ~says_total & rows["units"].isna() & rows["hv_kv"].isna() & has_counts
    labelled = says_total | only_summary | small
    odd = odd_voltages(rows, labelled) & has_voltages
    plainly = only_summary & (says_total | rows["label"].map(_SEVERAL_STATIONS.match).notna())
    by_voltage = (says_total | only_summary) & odd & ~rows["hv_kv"].isin(STANDARD_KV)
    role = pd.Series(STATION, rows.index).mask(plainly | by_voltage, TOTAL).mask(small, LUMP)
    if rows["hv_kv"].median() < _HIGHEST_KV:  # only a sum of voltages is higher
        role[(role == STATION) & (rows["hv_kv"] > _HIGHEST_KV) & (rows["units"] > 3)] = TOTAL
    unnamed = (rows["label"] == "") & ((rows["label"] == "").mean() < 0.5)
    for at in np.flatnonzero((role != TOTAL) & (labelled | ((unnamed | odd) & (rows["units"] > 1)))):
        above = rows[:at][role[:at] == STATION]
        if _is_sum(rows.iloc[at], above, ratings_add, labelled=bool(labelled.iloc[at])):
            role.iloc[at] = TOTAL
    # A summary by state or function has no voltages, and counts every unit again.
    again = (role == STATION) & rows["hv_kv"].isna() & (rows["units"] > 0)
    others = (role != TOTAL) & ~again
    if again.any() and again.idxmax() > (others & rows["hv_kv"].notna())[::-1].idxmax():
        role[again & (rows["units"][again].sum() == rows["units"][others].sum())] = TOTAL
    return _as_the_totals_show(rows["units"].fillna(0), role, says_total)


def odd_voltages(rows: pd.DataFrame, suspect: pd.Series) -> pd.Series:
    """Missing, or of no other row but those that are `suspect`."""
    others = rows["hv_kv"].map(rows["hv_kv"][~suspect].value_counts()).fillna(0) - ~suspect
    return others < 1


def stations_in(label: str) -> int | None:
    """How many stations a lump says that it stands for."""
    found = _HOW_MANY.search(label)
    return int(found["before"] or found["after"]) if found else None


def _is_sum(row: pd.Series, above: pd.DataFrame, ratings_add: bool, *, labelled: bool) -> bool:
    """Of the last few stations above it. With no label, its voltages must be sums too, or missing."""
    names = ["units", *(["rating_mva"] if ratings_add or not labelled or pd.isna(row["units"]) else [])]
    if not (names := [name for name in names if row[name] > 0]):
        return False
    names += [name for name in ("hv_kv", "lv_kv") if row[name] > 0 and not labelled]
    sums = above[names][::-1].fillna(0).cumsum()
    agree = np.isclose(sums, row[names].to_numpy(float), rtol=0.002).all(axis=1)
    return bool(agree[0 if labelled else 1 :].any())


def _as_the_totals_show(units: pd.Series, role: pd.Series, says_total: pd.Series) -> pd.Series:
    """A lump counts only if its units are not listed one by one, which the list's own total settles."""
    totals = units[role == TOTAL]
    unlisted = totals.max() - units[role == STATION].sum()
    if unlisted == 0:
        last_total = totals.index[(totals == totals.max()) & says_total[totals.index]].max()
        return role.mask((role == LUMP) & (role.index < last_total), TOTAL)
    # "26 Substations" is a lump after all, if the total cannot be reached without it.
    wanted = totals.index[(totals == unlisted) & ~says_total[totals.index] & (totals < totals.max())]
    return role.mask(role.index.isin(wanted[:1]), LUMP) if LUMP not in set(role) else role
