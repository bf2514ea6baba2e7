"""Charts across pools."""

from functools import partial

import pandas as pd
import plotly.graph_objects as go

from gridspares.dashboards.charts import canvas as c
from gridspares.dashboards.wording import OUTLAYS, figure, money_in_words, one_of, percent

MAX_POOLS = 9
_LOOKS = {
    "buy": (c.BLUE, "circle"),
    "move": (c.GREEN, "diamond"),
    "add_mobile": (c.ORANGE, "square"),
    "renew": (c.PURPLE, "triangle-up"),
    "reorder": (c.PALE, "x"),
    "relocate": (c.GREEN, "cross"),
    "repair": (c.GREY, "star"),
}


def riskiest_pools(plan: pd.DataFrame) -> go.Figure:
    """By failures that find no spare: by risk alone, any tiny pool with no spare would lead at 100%."""
    rows = plan.assign(unmet=plan["expected_failures"] * plan["shortage_probability_without_plan"])
    rows = rows.nlargest(MAX_POOLS, "unmet")
    chart = c.by_name(
        f"Without the plan, {rows['label'].iloc[0]} runs short most often",
        f"Failures a year that find no spare, in {one_of(rows['risk_year'])}",
        rows["label"].tolist(),
        row_height=22,
    )
    for column, name, colour in (
        ("shortage_probability_without_plan", "Without the plan", c.ORANGE),
        ("shortage_probability", "The plan", c.BLUE),
    ):
        chart.add_bar(
            y=list(range(len(rows))),
            x=rows["expected_failures"] * rows[column],
            orientation="h",
            name=name,
            marker_color=colour,
            **c.hover(
                lambda pool, risk, failures: (
                    f"{pool}: {percent(risk)} of {figure(failures, 2)} failures a year"
                ),
                rows["label"],
                rows[column],
                rows["expected_failures"],
            ),
        )
    return chart


def spending_by_year(years: pd.DataFrame, currency: str, *, wide: bool = False) -> go.Figure:
    """`years` has a column for each kind of outlay, and the `total` between `low` and `high`."""
    money = partial(money_in_words, currency=currency)
    kinds = [kind for kind in OUTLAYS if kind in years]
    follow = [kind for kind in kinds if kind in ("reorder", "repair", "relocate")]
    planned = years[[kind for kind in kinds if kind not in follow]].to_numpy().sum()
    title = f"Beyond reorders, the plan spends {money(planned) if planned else 'nothing'} over all years"
    if follow:
        title += (
            f"; making good failures costs about {money(years[follow].sum(axis='columns').median())} a year"
        )
    unit, words = c.money_unit(years["total"].max(), currency)
    chart = c.canvas(title, "Year", f"Spending{words}", wide=wide)
    for kind in kinds:
        hover = c.hover(lambda year, cost: f"{year}: {money(cost)}", years.index, years[kind])
        colour = _LOOKS[kind][0]
        chart.add_bar(x=years.index, y=years[kind] / unit, name=OUTLAYS[kind], marker_color=colour, **hover)
    if years["high"].notna().any():
        low, high = years["low"] / unit, years["high"] / unit
        chart.add_scatter(
            x=years.index,
            y=low,
            name="9 of 10 futures",
            mode="markers",
            marker={"size": 0.1, "color": c.INK},
            error_y={"array": high - low, "arrayminus": 0 * low, "color": c.INK, "thickness": 1, "width": 2},
            hoverinfo="skip",
        )
    return chart.update_layout(barmode="stack", showlegend=True).update_xaxes(c.whole_numbers(len(years)))


def budget_curve(curve: pd.DataFrame, currency: str) -> go.Figure:
    """`curve` has a `label` for what each step buys, moves or renews."""
    money = partial(money_in_words, currency=currency)
    spent, loss = curve["purchase_cost"], curve["interruption_cost_pv"]
    avoided = loss.iloc[0] - loss
    if avoided.iloc[-1] > 0:
        step = (avoided >= 0.8 * avoided.iloc[-1]).argmax()
        title = (
            f"The first {money(spent.iloc[step])} cuts a year's interruption cost "
            f"from {money(loss.iloc[0])} to {money(loss.iloc[step])}"
        )
    else:
        title = "Nothing done now would cut the cost of interruptions"
    (x_unit, x_words), (y_unit, y_words) = (c.money_unit(each.max(), currency) for each in (spent, loss))
    chart = c.canvas(
        title, f"Spent now, beyond reorders{x_words}", f"A year's interruptions{y_words}", 380, wide=True
    )
    line = {"color": c.GREY, "width": 1.5}
    chart.add_scatter(
        x=spent / x_unit, y=loss / y_unit, mode="lines", line=line, showlegend=False, hoverinfo="skip"
    )
    steps = curve[curve["step"] > 0].sort_values("in_plan", ascending=False, kind="stable")
    for (kind, in_plan), rows in steps.groupby(["action", "in_plan"], sort=False):
        colour, symbol = _LOOKS[kind]
        chart.add_scatter(
            x=rows["purchase_cost"] / x_unit,
            y=rows["interruption_cost_pv"] / y_unit,
            name=f"{OUTLAYS[kind]}, {'in' if in_plan else 'not in'} the plan",
            mode="markers",
            marker={"color": colour, "symbol": symbol + ("" if in_plan else "-open"), "size": 9},
            **c.hover(
                lambda step, what, cost: f"Step {step}, {what}: {money(cost)} spent in all",
                rows["step"],
                rows["label"].fillna(OUTLAYS[kind].lower()),
                rows["purchase_cost"],
            ),
        )
    return chart.update_layout(showlegend=True)


def sharing(groups: pd.DataFrame, currency: str) -> go.Figure:
    money = partial(money_in_words, currency=currency)
    gaining = groups[groups["gains"]]
    title = "Sharing one stock saves nothing"
    if len(gaining):
        title = f"Sharing stock would save {money(gaining['annual_saving'].sum())} a year"
        title += f", in {len(gaining)} of {len(groups)} voltage classes" if len(gaining) < len(groups) else ""
    rows = groups.nlargest(MAX_POOLS, "alone_cost_pv")
    unit, words = c.money_unit(rows["alone_cost_pv"].max(), currency)
    chart = c.by_name(title, f"Present cost{words}", rows["voltage_class"].tolist(), 40, wide=True)
    for column, name, colour in (
        ("alone_cost_pv", "As planned", c.ORANGE),
        ("shared_cost_pv", "With one depot", c.BLUE),
    ):
        chart.add_bar(
            y=list(range(len(rows))),
            x=rows[column] / unit,
            orientation="h",
            name=name,
            marker_color=colour,
            **c.hover(money, rows[column]),
        )
    return chart
