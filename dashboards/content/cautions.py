"""The run's warnings, for a reader."""

import pandas as pd

from gridspares.dashboards.blocks import MONEY, TEXT, Grid
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import METHODS, listed, plain

MAX_OF_A_KIND = 3
# The pages say these in their own words.
_SAID_ELSEWHERE = ("default_used", "budget_limits_orders")
_LEVELS = {"act": "Act", "check": "Check", "note": "Note"}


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


def to_act_on(published: Published) -> Grid:
    """The warnings that say the plan may be wrong, by money at stake. One pool stands for its like."""
    rows = published["warnings"].query("level == 'act'")
    rows = rows.assign(owner=_owners(published, rows))
    kinds = rows["code"].where(rows["pool"].notna(), rows["message"])
    found = []
    for _, same in by_gravity(rows).groupby(kinds, sort=False):
        owner, others = same["owner"].iloc[0], same["owner"].nunique() - 1
        owner += f", and the like in {others:,} more" if others else ""
        found.append((owner, plain(same["message"].iloc[0]), same["money_at_stake"].iloc[0]))
    rows = pd.DataFrame(found, columns=["owner", "message", "stake"])
    rows = rows.sort_values("stake", ascending=False, kind="stable")
    return Grid(
        "Warnings to act on",
        [TEXT("Concerns", rows["owner"]), TEXT("Warning", rows["message"]), MONEY("At stake", rows["stake"])],
        "At stake is the change in the total present cost, where that is known.",
    )


def by_gravity(warnings: pd.DataFrame) -> pd.DataFrame:
    """Results of format 1 have no levels."""
    rank = warnings["level"].fillna("check").map(list(_LEVELS).index)
    ordered = warnings.assign(rank=rank).sort_values(["rank", "money_at_stake"], ascending=[True, False])
    return ordered.drop(columns="rank")


def every_caution(published: Published) -> Grid:
    rows = _owned(published, published["warnings"])
    origins = rows["origin"].map(METHODS | {"fit": "Fits"}).fillna("Inputs")
    columns = [
        TEXT("Concerns", rows["owner"]),
        TEXT("Level", rows["level"].map(_LEVELS)),
        TEXT("From", origins),
        TEXT("Note", map(plain, rows["message"])),
        MONEY("At stake", rows["money_at_stake"]),
    ]
    return Grid("Notes and warnings", columns)


def _owned(published: Published, rows: pd.DataFrame) -> pd.DataFrame:
    rows = by_gravity(rows[~rows["code"].isin(_SAID_ELSEWHERE)])
    return rows.assign(owner=_owners(published, rows))


def _owners(published: Published, rows: pd.DataFrame) -> pd.Series:
    owners = pd.Series(published.labels(rows, ""), rows.index, "str")
    return owners.where(owners != "", rows["voltage_class"]).fillna("All")
