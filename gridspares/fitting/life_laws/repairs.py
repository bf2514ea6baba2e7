"""How many chance failures are repaired, and how long a repair takes."""

import numpy as np
import pandas as pd

from gridspares.fitting.records.groups import FLEET, Groups, ratio
from gridspares.fitting.records.record import MAJOR_DAYS, Record
from gridspares.units import CALENDAR_DAYS_PER_YEAR, FloatArray

LEAST_REPAIRS = 5


def repair_columns(
    record: Record, groups: Groups, since: float, survived_share: FloatArray
) -> dict[str, FloatArray]:
    """By group. `survived_share` is the part of the fitted chance rate that is not known to end a life.

    The mean time is the whole fleet's: time under repair over repairs ended, so that an open repair adds its
    time so far and no count.
    """
    failures = _repairs(record, since)
    back = groups.total(failures["unit"], failures["back"])
    timed = failures.dropna(subset="days")
    share, years = np.full((2, len(groups)), np.nan)
    if back[FLEET] >= LEAST_REPAIRS and timed["back"].any() and timed["days"].sum() > 0:
        share = survived_share * ratio((~failures["scrapped"]).sum(), len(failures))
        years[:] = timed["days"].sum() / timed["back"].sum() / CALENDAR_DAYS_PER_YEAR
    return {"repairs": back.astype(int), "repair_share": share.clip(0, 1), "repair_years": years}


def _repairs(record: Record, since: float) -> pd.DataFrame:
    """For each major failure that was not fatal: unit, back, scrapped, and days so far (NaN if unknown)."""
    outages = record.outages.query("major and not fatal and start >= @since")
    units = record.units.loc[outages["unit"]].set_axis(outages.index)
    start, end, ended, due = outages["start"], outages["end"], outages["ended"], units["due"]
    # Retired as its outage ended, for whatever stated reason: another unit ended that outage.
    scrapped = units["retired"] & ~(ended & (units["end"] > end + MAJOR_DAYS))

    # The last outage of a unit that is now stock may have ended when a spare took its place.
    shelved = units["shelved"] & (start >= units["end"])
    away = shelved & (units["in_repair"] | (due > record.now))
    on_shelf = due.where(due > start, end.where(ended & (end - start > MAJOR_DAYS)))
    usable = end.mask(shelved, on_shelf).mask(away, record.now).mask(scrapped)
    back = (ended | shelved) & ~away & ~scrapped
    return pd.DataFrame({"unit": outages["unit"], "back": back, "scrapped": scrapped, "days": usable - start})
