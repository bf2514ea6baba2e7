"""The run's warnings, for a reader."""

import pandas as pd

from gridspares.dashboards.blocks import TEXT, Grid
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import METHODS, listed, plain

# The pages say these in their own words.
_SAID_ELSEWHERE = ("default_used", "budget_limits_orders")


def cautions(published: Published, rows: pd.DataFrame, title: str, *, most_rows: int = 60) -> Grid:
    """A warning that several pools share word for word stands once."""
    rows = rows[~rows["code"].isin(_SAID_ELSEWHERE)]
    owners = pd.Series(published.labels(rows, ""), rows.index, "str")
    owners = owners.where(owners != "", rows["voltage_class"]).fillna("All")
    groups = owners.groupby([rows["origin"], rows["message"]], sort=False).unique()
    columns = [
        TEXT("Concerns", (listed(list(names), 3) for names in groups)),
        TEXT(
            "From",
            (METHODS.get(origin, "Fits" if origin == "fit" else "Inputs") for origin, _ in groups.index),
        ),
        TEXT("Note", (plain(message) for _, message in groups.index)),
    ]
    return Grid(title, columns, most_rows=most_rows)


def cautions_from(published: Published, origin: str) -> Grid:
    rows = published["warnings"]
    grid = cautions(published, rows[rows["origin"] == origin], "Before you rely on this")
    return Grid(grid.title, [grid.columns[0], grid.columns[2]], most_rows=grid.most_rows)
