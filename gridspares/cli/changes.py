"""`diff` for a reader: the order and its causes, as the dashboard has them, and then the rest."""

from gridspares.cli.printing import as_table, print_frame, say, wrapped
from gridspares.commands.diff import compared
from gridspares.dashboards.blocks import Grid, Text
from gridspares.dashboards.content.assumptions import setting_value
from gridspares.dashboards.content.order_change import order_change, run_in_words
from gridspares.dashboards.wording import currency_of
from gridspares.pipeline.replanning.causes import explained
from gridspares.store.approvals import read_approvals
from gridspares.store.workspace import Workspace

_TITLES = {
    "setting": "Settings",
    "input": "Data",
    "fit": "Fits",
    "recommendation": "Each pool's share of the plan",
}


def print_changes(before: str | None, after: str | None, config: str) -> None:
    workspace = Workspace(config)
    old, new = compared(workspace, before, after)
    changes, currency = explained(workspace, old, new), currency_of(new["settings"])
    if changes.empty:
        say("Nothing changed.")
        return
    if "actions" in old and "actions" in new:
        signed = any(each.run_id == old.run_id for each in read_approvals(workspace))
        for block in order_change(changes, run_in_words(old, signed), currency):
            print(wrapped(block.text) if isinstance(block, Text) else _as_text(block, currency))
    for kind, title in _TITLES.items():
        rows = changes.loc[changes["kind"] == kind, ["region", "pool", "name", "before", "after"]]
        for side in ("before", "after") if kind == "setting" else ():
            rows[side] = rows[side].map(lambda text: setting_value("", text), na_action="ignore")
        if len(rows):
            print(f"\n{title}")
            print_frame(rows if rows["pool"].notna().any() else rows.loc[:, "name":], "table")


def _as_text(grid: Grid, currency: str) -> str:
    rows = [[column.shown(row) for column in grid.columns] for row in range(len(grid))]
    if grid.summed:
        totals = [
            "" if sum_ is None else c.style.show(sum_)
            for c, sum_ in zip(grid.columns, grid.totals, strict=True)
        ]
        rows.append(["Total", *totals[1:]])
    headings = [column.title(currency) for column in grid.columns]
    right = [column.style.number_format is not None for column in grid.columns]
    return f"\n{grid.title}\n{as_table(headings, rows, right)}"
