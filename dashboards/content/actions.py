"""The plan as a list that a buyer can act on, and what it leaves at each depot."""

import pandas as pd

from gridspares.dashboards import blocks as b
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import ACTIONS, designs_of

_SAVING = (
    "A line's saving is after its own cost, and on top of its class's earlier and weightier lines. Over all "
    "years they add up to the plan's, renewals apart."
)
_REORDER = (
    "A reorder names the unit that failed, and the depot where the plan wants the new one. Do not place it "
    "again if it has been placed."
)
_LOSS = "Lost if dropped is what the plan would lose a year without that line alone."


def actions_now(published: Published) -> b.Grid:
    return actions_grid(published, published["actions"].query("now"), "What to do now")


def actions_later(published: Published) -> b.Grid:
    rows = published["actions"].query("not now").sort_values("year", kind="stable")
    return actions_grid(published, rows, "What to do later", with_reasons=False)


def actions_grid(
    published: Published,
    rows: pd.DataFrame,
    title: str,
    *,
    with_reasons: bool = True,
    with_losses: bool = False,
) -> b.Grid:
    now = rows["now"]
    when = rows["year"].astype("str").mask(now, "Now")
    what = [b.TEXT("Design", designs_of(rows))]
    if published.is_earlier_release:
        what = [b.POOL("Pool", published.labels(rows)), b.NUMBER("Rating (MVA)", rows["rating_mva"])]
    savings = b.unless_empty(b.MONEY("Saving a year", rows["annual_saving"]))
    losses = b.unless_empty(b.MONEY("Lost if dropped", rows["loss_if_dropped"])) if with_losses else []
    installs = rows["action"] == "install"  # whose depot is where it starts, not where it ends
    columns = [
        b.TEXT("Action", rows["action"].map(ACTIONS)),
        *([] if now.all() else [b.TEXT("When", when)]),
        b.COUNT("Quantity", rows["quantity"]),
        *what,
        *b.unless_empty(b.TEXT("From", rows["from_depot"].mask(installs, rows["depot"]))),
        *b.unless_empty(b.TEXT("Depot", rows["depot"].mask(installs))),
        *b.unless_empty(b.UNIT("Unit", rows["asset_id"])),
        *b.unless_empty(b.STATION("To station", rows["station_id"])),
        b.MONEY("Cost", rows["cost"]),
        *savings,
        *losses,
        *([b.TEXT("Why", rows["reason"])] if with_reasons else []),
    ]
    notes = [_SAVING] * len(savings) + [_LOSS] * len(losses)
    notes += [_REORDER] * bool((rows["action"] == "reorder").any())
    summed = ("Cost",) if (rows["action"] == "renew").any() else ("Cost", "Saving a year")
    return b.Grid(title, columns, " ".join(notes), summed, stressed="Quantity")


def stocks_grid(published: Published, rows: pd.DataFrame) -> b.Grid:
    """Of `fleet_stocks`, without the designs that a depot neither holds nor is to hold."""
    owed = published["actions"].query("action == 'reorder'").groupby(["design", "depot"])["quantity"].sum()
    rows = rows.assign(reorders=[owed.get(key, 0) for key in zip(rows["design"], rows["depot"], strict=True)])
    counts = {
        "On hand": "on_hand",
        "On order": "on_order",
        "Moved in": "moved",
        "Reorder": "reorders",
        "Buy now": "order_now",
        "Buy in all years": "order_total",
    }
    rows = rows[(rows[list(counts.values())] != 0).any(axis="columns")].sort_values(["depot", "design"])
    columns = [
        b.TEXT("Depot", rows["depot"]),
        b.TEXT("Design", rows["design"]),
        b.COUNT("Positions it covers", rows["positions_covered"]),
        b.MONEY("Price", rows["price"]),
        b.NUMBER("Lead time (years)", rows["lead_time_years"]),
        *(b.COUNT(heading, rows[name]) for heading, name in counts.items()),
    ]
    return b.Grid("What each depot holds", columns, summed=tuple(counts))
