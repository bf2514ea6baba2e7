"""Major failures that came together, as in a fire or a flood. They say nothing about ageing."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.special import gammainc

from gridspares.fitting.records.groups import Groups
from gridspares.fitting.records.record import Record
from gridspares.units import CALENDAR_DAYS_PER_YEAR, FloatArray, IntArray

STATION_DAYS, STORM_DAYS = 2, 7
LEAST_STORM_FAILURES = 3
FALSE_ALARMS = 0.01
"""How many storms chance alone may be expected to show in a whole record."""
NEARBY_DAYS = 2 * CALENDAR_DAYS_PER_YEAR
BOOKING_CHANCE, PAIR_CHANCE = 1e-4, 0.2


def common_causes(record: Record, groups: Groups) -> pd.DataFrame:
    """The rows of `record.failures()` that belong to an event, with its number, in order of time."""
    failures = record.failures()
    failures = failures[failures["major"]].sort_values(["time", "unit"])
    units = record.units.loc[failures["unit"]]
    chosen = failures["fatal"].to_numpy() & units["condition"].to_numpy()
    usable = ~chosen & ~_booked(failures["time"].to_numpy())
    failures, station = failures[usable], units["station"].to_numpy()[usable]
    time, unit = failures["time"].to_numpy(), failures["unit"].to_numpy()

    order = np.argsort(station, kind="stable")
    first, second = order[:-1], order[1:]
    sisters = (station[first] == station[second]) & (station[first] >= 0) & (unit[first] != unit[second])
    links = [np.array([first, second])[:, sisters & (time[second] - time[first] <= STATION_DAYS)]]
    links += [own[_storms(time[own], len(time))] for own in groups.members(unit)[: groups.first_pool]]
    pairs = np.concatenate(links, axis=1)
    if not pairs.size:
        return failures[:0].assign(event=0)
    _, label = connected_components(coo_array((np.ones(pairs.shape[1]), pairs), (len(time),) * 2), False)
    sizes = np.bincount(label)
    # A large fleet has pairs by chance alone. They are events only if there are too many for that.
    telling = gammainc(max((sizes == 2).sum(), 1), _chance_pairs(record, time)) < PAIR_CHANCE
    together = sizes[label] > (1 if telling else 2)
    return failures[together].assign(event=pd.factorize(label[together])[0] + 1)


def _chance_pairs(record: Record, time: FloatArray) -> float:
    """Failures that a sister's would follow so soon, were all units alike and independent."""
    stations = record.units.loc[record.units["age_years"].notna(), "station"]
    sizes = stations[stations >= 0].value_counts().to_numpy()
    unit_days = max(len(stations), 1) ** 2 * max(time[-1] - time[0], NEARBY_DAYS)
    return float(len(time) ** 2 * (sizes @ (sizes - 1)) * (STATION_DAYS + 0.5) / unit_days)


def _storms(time: FloatArray, trials: int) -> IntArray:
    """Pairs of neighbours in any week that holds far more failures than chance would: a scan statistic."""
    if len(time) < LEAST_STORM_FAILURES:
        return np.zeros((2, 0), dtype=int)
    place, after = np.arange(len(time)), np.searchsorted(time, time + STORM_DAYS, side="right")
    count = after - place
    # The usual rate is the highest of the whole record's and those just before and after, as it may drift.
    before = place - np.searchsorted(time, time - NEARBY_DAYS)
    behind = np.searchsorted(time, time + STORM_DAYS + NEARBY_DAYS) - after
    overall = (len(time) - count + 1) / max(time[-1] - time[0], NEARBY_DAYS)
    usual = STORM_DAYS * np.maximum(overall, np.maximum(before, behind) / NEARBY_DAYS)
    chance = gammainc(np.maximum(count - 1, 1), usual)
    storm = (count >= LEAST_STORM_FAILURES) & (trials * chance < FALSE_ALARMS)
    joined = np.flatnonzero(np.maximum.accumulate(np.where(storm, after, 0)) > place + 1)
    return np.array([joined, joined + 1])


def _booked(time: FloatArray) -> NDArray[np.bool_]:
    """Dates that stand for a whole year or month: failures that share one need not have come together."""
    days, which = np.unique(np.floor(time), return_inverse=True)
    dates = pd.DatetimeIndex(days.astype("datetime64[D]"))
    of_year = np.asarray(dates.month * 100 + dates.day)
    booked = np.isin(of_year, (101, 1231))
    for label, kinds in ((of_year, 365), (np.where(dates.is_month_end, 0, dates.day), 30)):
        others = np.bincount(label)[label] - 1
        booked |= (others > 0) & (gammainc(np.maximum(others, 1), len(days) / kinds) < BOOKING_CHANCE)
    return booked[which]
