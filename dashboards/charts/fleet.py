"""Charts across pools."""

import pandas as pd
import plotly.graph_objects as go

from gridspares.dashboards.charts import canvas as c
from gridspares.dashboards.wording import counted, figure, money_in_words, one_of, percent

MAX_POOLS = 9


def riskiest_pools(plan: pd.DataFrame) -> go.Figure:
    """By failures that find no spare: by risk alone, any tiny pool with no spare would lead at 100%."""
    rows = plan.assign(unmet=plan["expected_failures"] * plan["shortage_probability_without_plan"])
    rows = rows.nlargest(MAX_POOLS, "unmet")
    chart = c.by_name(
        f"With nothing ordered, {rows['label'].iloc[0]} runs short most often",
        f"Failures a year that find no spare, in {one_of(rows['risk_year'])}",
        rows["label"].tolist(),
        row_height=22,
    )
    for column, name, colour in (
        ("shortage_probability_without_plan", "Nothing ordered", c.ORANGE),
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


def spending_by_year(spending: pd.DataFrame) -> go.Figure:
    extra, replacing = spending["extra_cost"], spending["replacing_cost"]
    unit, words = c.money_unit((extra + replacing).max())
    taken = money_in_words(extra.sum()) if extra.any() else "nothing"
    chart = c.canvas(
        f"Extra spares take {taken} over {counted(len(spending), 'year')}; "
        f"replacing failed units, about {money_in_words(replacing.mean())} a year",
        "Year",
        f"Purchases{words}",
    )
    for costs, name, colour in (
        (extra, "Extra spares", c.BLUE),
        (replacing, "Replacing failed units", "#C3CBD2"),
    ):
        hover = c.hover(lambda year, cost: f"{year}: {money_in_words(cost)}", spending.index, costs)
        chart.add_bar(x=spending.index, y=costs / unit, name=name, marker_color=colour, **hover)
    return chart.update_layout(barmode="stack").update_xaxes(c.whole_numbers(len(spending)))


def budget_curve(curve: pd.DataFrame) -> go.Figure:
    """`curve` has a `label` for the pool of each step."""
    spent, loss = curve["purchase_cost"], curve["interruption_cost_pv"]
    avoided = loss.iloc[0] - loss
    if avoided.iloc[-1] > 0:
        step = (avoided >= 0.8 * avoided.iloc[-1]).argmax()
        title = (
            f"The first {money_in_words(spent.iloc[step])} cuts a year's interruption cost "
            f"from {money_in_words(loss.iloc[0])} to {money_in_words(loss.iloc[step])}"
        )
    else:
        title = "No spare ordered now would cut the cost of interruptions"
    (x_unit, x_words), (y_unit, y_words) = c.money_unit(spent.max()), c.money_unit(loss.max())
    chart = c.canvas(title, f"Spent on spares now{x_words}", f"A year's interruptions{y_words}", wide=True)
    line = {"color": c.GREY, "width": 1.5}
    chart.add_scatter(
        x=spent / x_unit, y=loss / y_unit, mode="lines", line=line, showlegend=False, hoverinfo="skip"
    )
    steps = curve[curve["step"] > 0]
    for rows, name, marker in (
        (steps[steps["in_plan"]], "A spare that the plan orders", {"color": c.BLUE, "size": 8}),
        (steps[~steps["in_plan"]], "One that it does not", {"color": c.ORANGE, "symbol": "x", "size": 7}),
    ):
        chart.add_scatter(
            x=rows["purchase_cost"] / x_unit,
            y=rows["interruption_cost_pv"] / y_unit,
            name=name,
            mode="markers",
            marker=marker,
            **c.hover(
                lambda step, pool, cost: f"Spare {step}, for {pool}: {money_in_words(cost)} spent in all",
                rows["step"],
                rows["label"],
                rows["purchase_cost"],
            ),
        )
    return chart.update_layout(showlegend=True)


def sharing(groups: pd.DataFrame) -> go.Figure:
    gaining = groups[groups["gains"]]
    title = "Sharing one stock saves nothing"
    if len(gaining):
        title = f"Sharing stock would save {money_in_words(gaining['annual_saving'].sum())} a year"
        title += f", in {len(gaining)} of {len(groups)} voltage classes" if len(gaining) < len(groups) else ""
    rows = groups.nlargest(MAX_POOLS, "alone_cost_pv")
    unit, words = c.money_unit(rows["alone_cost_pv"].max())
    chart = c.by_name(title, f"Present cost{words}", rows["voltage_class"].tolist(), 40, wide=True)
    for column, name, colour in (
        ("alone_cost_pv", "Each pool alone", c.ORANGE),
        ("shared_cost_pv", "Shared", c.BLUE),
    ):
        chart.add_bar(
            y=list(range(len(rows))),
            x=rows[column] / unit,
            orientation="h",
            name=name,
            marker_color=colour,
            **c.hover(money_in_words, rows[column]),
        )
    return chart
