"""The run's warnings, for a reader."""

import pandas as pd

from gridspares.dashboards.blocks import TEXT, Grid
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import METHODS, listed, plain

MAX_OF_A_KIND = 3
# The pages say these in their own words.
_SAID_ELSEWHERE = ("default_used", "budget_limits_orders")


def cautions(published: Published, rows: pd.DataFrame, title: str) -> Grid:
    """A warning that several pools share word for word stands once."""
    rows = _owned(published, rows)
    groups = rows.groupby("message", sort=False)["owner"].unique()
    owners = (listed(list(names), 3) for names in groups)
    return Grid(title, [TEXT("Concerns", owners), TEXT("Note", map(plain, groups.index))])


def cautions_from(published: Published, origin: str) -> Grid:
    """One pool's wording stands for all with the same kind of warning, where more than a few have it."""
    rows = _owned(published, published["warnings"].query("origin == @origin"))
    owners, notes = [], []
    for _, same in rows.groupby("code", sort=False):
        grid = cautions(published, same, "")
        if len(grid) > MAX_OF_A_KIND and same["pool"].notna().all():
            owners.append(f"{same['owner'].iloc[0]}, and the like in {same['owner'].nunique() - 1:,} more")
            notes.append(plain(same["message"].iloc[0]))
        else:
            owners += grid.columns[0].values
            notes += grid.columns[1].values
    return Grid("Before you rely on this", [TEXT("Concerns", owners), TEXT("Note", notes)])


def every_caution(published: Published) -> Grid:
    rows = _owned(published, published["warnings"])
    origins = rows["origin"].map(METHODS | {"fit": "Fits"}).fillna("Inputs")
    columns = [
        TEXT("Concerns", rows["owner"]),
        TEXT("From", origins),
        TEXT("Note", map(plain, rows["message"])),
    ]
    return Grid("Notes and warnings", columns)


def _owned(published: Published, rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows[~rows["code"].isin(_SAID_ELSEWHERE)]
    owners = pd.Series(published.labels(rows, ""), rows.index, "str")
    return rows.assign(owner=owners.where(owners != "", rows["voltage_class"]).fillna("All"))
