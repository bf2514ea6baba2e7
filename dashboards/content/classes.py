"""The plan by voltage class, which is what is planned; and why it buys no fewer."""

import pandas as pd

from gridspares.dashboards import blocks as b
from gridspares.dashboards import verdict
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import percent
from gridspares.tables.declaration import POOL

MAX_SENTENCES = 12


def of_class(published: Published, table: str, name: str) -> pd.DataFrame:
    """The table's rows in the pools of one of the plan's `planned_as`."""
    return published[table].merge(published.plan.loc[published.plan["planned_as"] == name, POOL])


def classes_grid(published: Published) -> b.Grid:
    costs = published["actions"].query("now").groupby(POOL)["cost"].sum()
    groups = published.plan.join(costs, on=POOL).groupby("planned_as", sort=False)
    counts = {
        "Units": "units_in_service",
        "Spares on hand": "spares_on_hand",
        "On order": "spares_on_order",
        "Buy now": "order_now",
        "Reorder": "reorders",
    }
    sums = groups[[*counts.values(), "cost", "annual_saving"]].sum()
    columns = [
        b.TEXT("Voltage class", sums.index),
        *(b.COUNT(heading, sums[name]) for heading, name in counts.items()),
        b.MONEY("Cost now", sums["cost"]),
        b.PERCENT("Risk without the plan", (verdict.risk_without_plan(pools) for _, pools in groups)),
        b.PERCENT("Risk with the plan", (verdict.risk(pools) for _, pools in groups)),
        b.MONEY("Saving a year", sums["annual_saving"]),
    ]
    note = (
        "Classes that share a design or a mobile unit are planned as one. "
        f"Without the plan means with {verdict.baseline(published['actions'])}."
    )
    summed = (*counts, "Cost now", "Saving a year")
    return b.Grid("The plan, class by class", columns, note, summed, stressed="Buy now")


def one_fewer(published: Published, pools: pd.DataFrame) -> list[str]:
    """A sentence for each of these rows of the plan that buys now, about the last spare that it buys."""
    sentences = []
    for plan in pools[pools["order_now"] > 0].to_dict("records"):
        key, number = (plan["region"], plan["pool"]), plan["order_now"]
        levels = published.of_pool("fleet_levels", key).set_index("order_now")
        last = published.of_pool("fleet_options", key).query("ordered == @number").nsmallest(1, "year")
        stock = last[["design", "depot"]].dropna().merge(published["fleet_stocks"])
        if stock.empty or not {number, number - 1} <= set(levels.index):
            continue
        fewer, best, spare = levels.loc[number - 1], levels.loc[number], stock.iloc[0]
        total = "class_total_cost_pv" if pd.notna(best["class_total_cost_pv"]) else "total_cost_pv"
        rise = fewer[total] - best[total]
        text = (
            f"One fewer of {spare['design']} for {spare['depot']} would free "
            f"{published.money(spare['price'])} now, "
        )
        if error := verdict.error_that_hides(rise, fewer.get("excess_standard_error")):
            text += (
                f"and change the present cost by less than the sampling error of {published.money(error)}."
            )
        elif rise >= 0:
            text += f"but add {published.money(rise)} to the present cost."
        else:
            text += f"and take {published.money(-rise)} off the present cost."
        risk, where = "class_shortage_probability", plan["planned_as"]
        if pd.isna(best.get(risk)):  # in the results of an earlier release
            risk, where = "shortage_probability", plan["label"]
        if pd.notna(fewer[risk]):
            was, now = percent(best[risk]), percent(fewer[risk])
            same = verdict.is_same_risk(best[risk], fewer[risk])
            move = f"stay at about {was}" if same else f"go from {was} to {now}"
            text += f" Shortage risk in {where} would {move}."
        if rise < 0:
            buys = published.of_pool("actions", key).query("now and action == 'buy'")
            text += "".join(f" It is there for {why}." for why in buys["required_by"].dropna()[:1])
        sentences.append(text)
    return sentences


def why_not_less(published: Published, pools: pd.DataFrame) -> list[b.Block]:
    """For these rows of the plan: what one spare fewer would cost, and any plan that spends a tenth less."""
    less = published["fleet_less_now"]
    less = less[less["voltage_class"].isin(pools["voltage_class"])]
    fewer = one_fewer(published, pools.nlargest(MAX_SENTENCES, "order_cost"))
    note = "The later orders are adjusted: as a rule, that spare is bought a year later."
    if (pools["order_now"] > 0).sum() > MAX_SENTENCES:
        note += " The rest are on their pools' pages."
    blocks: list[b.Block] = []
    if fewer:
        blocks += [b.Points("Why not one fewer", fewer, "plain"), b.Text(note, "aside")]
    if len(less):
        blocks.append(
            b.Points("Less would nearly do", verdict.spending_less(less, published.currency), "plain")
        )
    return blocks
