"""Charts of one pool."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gridspares.dashboards.charts import canvas as c
from gridspares.dashboards.wording import VARIED, counted, money_in_words, percent

AGE_BAND_YEARS = 5
OLD_YEARS = 40


def age_profile(ages: pd.Series) -> go.Figure:
    counts = np.bincount((ages.to_numpy() // AGE_BAND_YEARS).astype(int))
    starts = AGE_BAND_YEARS * np.arange(len(counts))
    old = int((ages >= OLD_YEARS).sum())
    title = f"The mean age is {ages.mean():.0f}; {old:,} of {counted(len(ages), 'unit')} "
    title += f"{'is' if old == 1 else 'are'} {OLD_YEARS} or older"
    chart = c.canvas(title, "Age (years)", "Units")
    chart.add_bar(
        x=starts + AGE_BAND_YEARS / 2,
        y=counts,
        width=AGE_BAND_YEARS * 0.9,
        marker_color=c.BLUE,
        **c.hover(
            lambda n, age: f"{counted(n, 'unit')} aged {age} to {age + AGE_BAND_YEARS}", counts, starts
        ),
    )
    return chart.update_yaxes(c.whole_numbers(counts.max()))


def risk_by_year(years: pd.DataFrame, plan: Mapping[str, Any]) -> go.Figure:
    then = years.set_index("year").loc[plan["risk_year"]]
    before, after = percent(then["shortage_probability_without_plan"]), percent(then["shortage_probability"])
    if before == after:
        title = f"Shortage risk is {after} in {plan['risk_year']}"
    else:
        verb = (
            "cuts" if then["shortage_probability"] < then["shortage_probability_without_plan"] else "raises"
        )
        title = f"The plan {verb} shortage risk in {plan['risk_year']} from {before} to {after}"
    lines = {
        "Without the plan": years["shortage_probability_without_plan"],
        "The plan": years["shortage_probability"],
    }
    chart = risk_lines(title, years["year"], lines)
    if pd.notna(limit := plan["risk_limit"]):
        chart.add_scatter(
            x=years["year"].iloc[[0, -1]],
            y=[limit, limit],
            name="Risk limit",
            mode="lines",
            line={"color": c.INK, "dash": "dot", "width": 1},
            hoverinfo="name",
        )
    return chart


def risk_lines(title: str, years: pd.Series, lines: Mapping[str, pd.Series]) -> go.Figure:
    """Two lines: what is compared with, and then what is proposed."""
    chart = c.canvas(title, "Year", "Failures that find no spare")
    looks = ({"color": c.ORANGE, "dash": "dash", "width": 3}, {"color": c.BLUE, "width": 2})
    for (name, risks), line in zip(lines.items(), looks, strict=True):
        hover = c.hover(lambda year, risk: f"{year}: {percent(risk)}", years, risks)
        chart.add_scatter(
            x=years, y=risks, name=name, mode="lines+markers", line=line, marker_size=5, **hover
        )
    highest = max(0.01, *(risks.max() for risks in lines.values()))
    chart.update_yaxes(c.SHARE_AXIS | {"autorangeoptions": {"include": highest}})
    return chart.update_xaxes(c.whole_numbers(len(years)))


def cost_by_spares(levels: pd.DataFrame, currency: str) -> go.Figure:
    money = partial(money_in_words, currency=currency)
    best = levels[levels["best"]].iloc[0]
    order = f"{counted(best['order_now'], 'spare') if best['order_now'] else 'no extra spare'} bought now"
    total = money(best["total_cost_pv"])
    cheapest = best["total_cost_pv"] <= levels["total_cost_pv"].min() * (1 + 1e-9)
    title = f"This pool's total cost is least, {total}, with {order} for it"
    if not cheapest:
        title = f"The plan has {order} for this pool, whose total cost is {total}"
    unit, words = c.money_unit(levels["total_cost_pv"].max(), currency)
    chart = c.canvas(
        title,
        "Spares ordered now, with the later orders adjusted",
        f"Present cost{words}",
    )
    parts = {
        "capital_cost_pv": ("Holding spares", c.BLUE),
        "interruption_cost_pv": ("Interruptions", c.ORANGE),
        "response_cost_pv": ("Response", c.PURPLE),
    }
    for column, (name, colour) in parts.items():
        if levels[column].isna().all():
            continue
        chart.add_bar(
            x=levels["order_now"],
            y=levels[column] / unit,
            name=name,
            marker_color=colour,
            **c.hover(
                lambda part, total: f"{money(part)} of {money(total)}",
                levels[column],
                levels["total_cost_pv"],
            ),
        )
    chart.add_annotation(x=best["order_now"], y=best["total_cost_pv"] / unit, text="Plan", ax=0, ay=-24)
    return chart.update_layout(barmode="stack").update_xaxes(c.whole_numbers(levels["order_now"].max()))


def simulated_range(simulation: pd.DataFrame, currency: str) -> go.Figure:
    money = partial(money_in_words, currency=currency)
    names = {
        "total_cost_pv": "Total",
        "interruption_cost_pv": "Interruptions",
        "response_cost_pv": "Response",
    }
    names = {name: label for name, label in names.items() if name in set(simulation["measure"])}
    rows = simulation.set_index("measure").loc[list(names)]
    low, high, places = rows["percentile_5"], rows["percentile_95"], list(range(len(rows)))
    unit, words = c.money_unit(high.max(), currency)
    ends = dict.fromkeys(money(end.iloc[0]) for end in (low, high))
    chart = c.by_name(
        f"In 9 of 10 simulated futures the total cost is {' to '.join(ends)}",
        f"Present cost{words}",
        list(names.values()),
        wide=True,
    )
    chart.add_bar(
        y=places,
        x=(high - low) / unit,
        base=low / unit,
        orientation="h",
        width=0.4,
        name="9 of 10 futures",
        marker_color=c.SKY,
        **c.hover(lambda *ends: " to ".join(map(money, ends)), low, high),
    )
    marks = {"mean": ("Their mean", "circle-open", 16), "planner": ("Planner", "diamond", 8)}
    for column, (name, symbol, size) in marks.items():
        marker = {"color": c.INK, "symbol": symbol, "size": size}
        hover = c.hover(money, rows[column])
        chart.add_scatter(y=places, x=rows[column] / unit, name=name, mode="markers", marker=marker, **hover)
    return chart


def sensitivity(rows: pd.DataFrame, planned: float, currency: str, *, wide: bool = False) -> go.Figure:
    """The cost of the spares to buy now, with each assumption halved and doubled; widest swing first."""
    money = partial(money_in_words, currency=currency)
    rows = rows[rows["factor"] != 1]
    costs = rows["order_cost"]
    swings = costs.groupby(rows["assumption"]).agg(lambda own: max(*own, planned) - min(*own, planned))
    names = swings.sort_values(ascending=False, kind="stable").index.tolist()
    low, high = money(min(planned, costs.min())), money(max(planned, costs.max()))
    order = f"stays at {low}" if low == high else f"is {low} to {high}"
    unit, words = c.money_unit(max(planned, costs.max()), currency)
    chart = c.by_name(
        f"Halve or double one assumption: the order {order}",
        f"Cost of the spares to buy now{words}",
        [VARIED[name] for name in names],
        34,
        wide=wide,
    )
    for factor, name, colour in ((0.5, "Halved", c.SKY), (2.0, "Doubled", c.ORANGE)):
        varied = rows[rows["factor"] == factor]
        chart.add_bar(
            y=varied["assumption"].map(names.index),
            x=varied["order_cost"] / unit,
            orientation="h",
            name=name,
            marker_color=colour,
            text=[counted(int(number), "spare") for number in varied["order_now"]],
            textposition="outside",
            constraintext="none",
            **c.hover(money, varied["order_cost"]),
        )
    line = {"color": c.GREY, "dash": "dot", "width": 1.5}
    x, y = [planned / unit] * 2, [-0.5, len(names) - 0.5]
    chart.add_scatter(x=x, y=y, name="As assumed", mode="lines", line=line, hoverinfo="name")
    return chart.update_xaxes(range=[0, max(planned, costs.max(), 1) / unit * 1.25])
