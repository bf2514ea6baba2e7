"""What the plan and the failures will cost in each fiscal year."""

import json
from datetime import date

import pandas as pd

from gridspares.dashboards import blocks as b
from gridspares.dashboards.charts import fleet as charts
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import OUTLAYS


def by_year(published: Published) -> pd.DataFrame:
    """A column for each kind of outlay, the `total` between `low` and `high`, and `committed`."""
    rows = published["spending"]
    kinds = rows.pivot_table("cost", "fiscal_year", "action", "sum", fill_value=0)
    totals = rows.groupby("fiscal_year")[["cost", "cost_low", "cost_high"]].sum(min_count=1)
    kinds = kinds[[kind for kind in OUTLAYS if kind in kinds and kinds[kind].any()]]
    committed = rows.reindex(columns=["committed"])["committed"].groupby(rows["fiscal_year"]).sum()
    return kinds.join([totals.set_axis(["total", "low", "high"], axis="columns"), committed])


def spending_grid(published: Published) -> b.Grid:
    rows = by_year(published)
    kinds = [b.MONEY(heading, rows[kind]) for kind, heading in OUTLAYS.items() if kind in rows]
    columns = [
        b.YEAR("Year", rows.index),
        *([b.MONEY("Already ordered", rows["committed"])] if rows["committed"].any() else []),
        *kinds,
        b.MONEY("Together", rows["total"]),
        *b.unless_empty(b.MONEY("1 in 20 is below", rows["low"])),
        *b.unless_empty(b.MONEY("1 in 20 is above", rows["high"])),
    ]
    headings = tuple(column.heading for column in kinds)
    return b.Grid(
        "Spending by year",
        columns,
        f"{_year_start(published)} Every failure is reordered or repaired, so those are what is "
        "expected, not what is planned. Prices are today's. The first year has the cost now, and the "
        "failures expected before it ends."
        + " What is already ordered is no part of the other columns."
        * bool(rows["committed"].any()),
        (*headings, "Together"),
        plot=b.Plot("stacked", "Year", headings, "Spending") if kinds else None,
    )


def spending(published: Published) -> list[b.Block]:
    if published["spending"].empty:
        return [b.Text("There is nothing to spend.")]
    chart = charts.spending_by_year(by_year(published), published.currency, wide=True)
    return [b.Charts([chart]), spending_grid(published)]


def _year_start(published: Published) -> str:
    values = published["settings"].query("name == 'fiscal_year_start'")["value"]
    if values.empty:
        return "Each year starts on the anniversary of the date of the data."
    start = date.fromisoformat(f"2000-{json.loads(values.iloc[0])}")
    return (
        f"Fiscal years start on {start.day} {start:%B}, and are named for the year they start in. "
        "The first and last may be part years."
    )
