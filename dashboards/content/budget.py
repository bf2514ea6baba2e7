"""What a smaller sum buys: the plan's steps in order of value, as far as it goes."""

from gridspares.dashboards import blocks as b
from gridspares.dashboards.content.actions import actions_grid
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import ACTIONS, percent, to_do


def what_it_buys(published: Published, budget: float) -> list[b.Block]:
    money, steps = published.money, published["fleet_budget_curve"].sort_values("step")
    steps = steps[steps["in_plan"] | (steps["step"] == 0)]
    steps = steps.assign(cost=steps["purchase_cost"].diff(), quantity=steps["quantity"].fillna(1))
    within = steps["purchase_cost"].round() <= budget
    reached, taken, left = steps[within].iloc[-1], steps[within][1:], steps[~within]
    text = f"With {money(budget)}, "
    text += f"{to_do(taken)}, for {money(reached['purchase_cost'])}." if len(taken) else "no step is taken."
    text += f" Shortage risk is then {percent(reached['shortage_probability'])}"
    if len(left):
        text += f", against the whole plan's {percent(steps['shortage_probability'].iloc[-1])}."
        note = (
            f"The next step needs {money(left['purchase_cost'].iloc[0])} in all. "
            "A run with this budget_per_year may find a use for what is left."
        )
    elif published.plan["limited_by_budget"].any():
        text += "."
        note = "That is the whole plan, which its own budget holds back. Run again to plan for a larger one."
    else:
        text += "."
        note = "That is the whole plan: more would cost more than it saves."
    keys = ["action", "design", "depot", "asset_id"]
    rows = taken.assign(design=taken["design"].fillna(taken["voltage_class"]))
    rows = rows.groupby(keys, dropna=False, sort=False, as_index=False)[["quantity", "cost"]].sum()
    columns = [
        b.TEXT("Action", rows["action"].map(ACTIONS)),
        b.COUNT("Quantity", rows["quantity"]),
        b.TEXT("Design", rows["design"]),
        *b.unless_empty(b.TEXT("Depot", rows["depot"])),
        *b.unless_empty(b.UNIT("Unit", rows["asset_id"])),
        b.MONEY("Cost", rows["cost"]),
    ]
    owed = published["actions"].query("action == 'reorder'")
    return [
        b.Text(text, "lead"),
        b.Text(note, "aside"),
        *b.if_any(b.Grid("What it buys", columns, summed=("Cost",), stressed="Quantity")),
        *b.if_any(actions_grid(published, owed, "The reorders owed besides", with_reasons=False)),
    ]
