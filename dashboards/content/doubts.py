"""What could make the plan wrong: grave warnings, the assumptions that move it, and the doubt in the fits."""

import pandas as pd

from gridspares.dashboards import blocks as b
from gridspares.dashboards.charts import pool as charts
from gridspares.dashboards.content.assumptions import defaults_in_words
from gridspares.dashboards.content.cautions import to_act_on
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import VARIED, counted, listed, priced_earlier
from gridspares.tables.declaration import POOL

TITLE = "What could make it wrong"
_ORDER = ["order_now", "order_cost"]
_NO_LIMIT = "Where emergency supply has no limit, half of it means half of what each station could need."
_HOW = {0.5: "halved", 2.0: "doubled", 1.0: "turned on"}


def sensitivity(published: Published) -> pd.DataFrame:
    """The whole fleet's purchases for now under each change. A pool that was not varied keeps its own."""
    rows = published["fleet_sensitivity"]
    planned = rows[POOL].merge(published.plan, how="left")[_ORDER].fillna(0)
    moves = (rows[_ORDER] - planned.to_numpy()).groupby([rows["assumption"], rows["factor"]]).sum()
    return (moves + published.plan[_ORDER].sum()).reset_index()


def in_brief(published: Published) -> list[b.Block]:
    """A line for each kind of doubt, for the first screen."""
    varied = [*_widest_swing(published), *_if_relocating(published)]
    varied[-1:] = [f"{line} {_priced(published)}".strip() for line in varied[-1:]]
    lines = [*_gravest_warning(published), *_limits(published), *varied]
    if (doubt := published["fleet_summary"]["doubt_cost_pv"].sum()) >= 1:
        lines.append(
            f"Doubt about the failure rates costs {published.money(doubt)} at present value: "
            "the most that better records could save."
        )
    lines += defaults_in_words(published)
    return [b.Points(TITLE, lines)] if lines else []


def in_full(published: Published) -> list[b.Block]:
    blocks = b.if_any(to_act_on(published))
    if len(rows := sensitivity(published)):
        planned = published.plan["order_cost"].sum()
        blocks.append(b.Charts([charts.sensitivity(rows, planned, published.currency, wide=True)]))
        blocks += [b.Text(_NO_LIMIT, "aside")] if (rows["assumption"] == "emergency_mw").any() else []
        blocks += [b.Text(note, "aside")] if (note := _priced(published)) else []
    return [b.Heading(TITLE), *blocks] if blocks else []


def sensitivity_grid(published: Published) -> b.Grid:
    rows = sensitivity(published)
    columns = [
        b.TEXT("Assumption", rows["assumption"].map(VARIED)),
        b.TEXT("Change", rows["factor"].map(_HOW).str.capitalize()),
        b.COUNT("Spares to buy now", rows["order_now"]),
        b.MONEY("Their cost", rows["order_cost"]),
    ]
    return b.Grid("The order with one assumption changed", columns, _priced(published))


def _priced(published: Published) -> str:
    return priced_earlier(published["fleet_sensitivity"])


def _gravest_warning(published: Published) -> list[str]:
    grid = to_act_on(published)
    if not len(grid):
        return []
    owner, message, stake = (column.values[0] for column in grid.columns)
    line = message if owner == "All" else f"{owner}: {message}"
    line += f" At stake: {published.money(stake)} at present value." if pd.notna(stake) else ""
    return [line + (f" See {counted(len(grid) - 1, 'more warning')} to act on." if len(grid) > 1 else "")]


def _limits(published: Published) -> list[str]:
    plan, lines = published.plan, []
    if limited := plan["limited_by_budget"].sum():
        lines.append(
            f"The budget changes the plan in {counted(limited, 'pool')}. Without it, it would buy "
            f"{counted(plan['order_now_without_budget'].sum(), 'spare')} now."
        )
    if missed := plan.loc[~plan["risk_limit_met"].astype("boolean").fillna(True), "label"].tolist():
        lines.append(f"The risk limit is not met in {listed(missed)}.")
    return lines


def _widest_swing(published: Published) -> list[str]:
    rows, planned = sensitivity(published).query("factor != 1"), published.plan["order_cost"].sum()
    if rows.empty:
        return []
    ends = rows.groupby("assumption")["order_cost"].agg(["min", "max"])
    low, high = ends["min"].clip(upper=planned), ends["max"].clip(lower=planned)
    if (high - low).max() < 1:
        return ["No one assumption, halved or doubled, changes what to buy now."]
    widest = (high - low).idxmax()
    return [
        f"{VARIED[widest]} matters most: halve or double it, and the spares to buy now cost "
        f"{published.money(low[widest])} to {published.money(high[widest])}."
    ]


def _if_relocating(published: Published) -> list[str]:
    planned = published.plan["order_cost"].sum()
    return [
        "If you could borrow a unit from a station that can spare it, in 45 days, the spares to buy now "
        f"would cost {published.money(cost)}. Give relocation_days and relocation_cost if you can."
        for cost in sensitivity(published).query("assumption == 'relocation'")["order_cost"]
        if abs(cost - planned) >= 1
    ]
