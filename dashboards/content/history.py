"""Which run the results are from, how fresh they are, and what changed since the run before."""

from collections.abc import Callable
from datetime import UTC, datetime

import pandas as pd

from gridspares.dashboards.blocks import TEXT, Block, Grid, Heading, Text, facts, if_any
from gridspares.dashboards.content.assumptions import setting_label, setting_value
from gridspares.dashboards.content.order_change import (
    MAX_CHANGES,
    order_change,
    run_in_words,
    signature,
    signed_lines,
)
from gridspares.dashboards.published import Published
from gridspares.dashboards.wording import (
    BASIS,
    capitalised,
    counted,
    day,
    figure,
    moment,
    money,
    percent,
    spaced,
)
from gridspares.store.workspace import run_number

_TRIGGERS = {"manual": "by hand", "schedule": "by the schedule", "replacement": "by a recorded replacement"}
_CHANGED: dict[str, tuple[str, Callable[[str], str]]] = {
    "order_now": ("Spares to order now", str),
    "replacements_to_order": ("Failed units to replace", str),
    "next_order_year": ("Next order", str),
    "shortage_probability": ("Shortage risk", lambda text: percent(float(text))),
    "annual_saving": ("Saving a year", lambda text: money(float(text))),
    "as_of": ("Date of the data", lambda text: day(pd.Timestamp(text))),
    "positions": ("Units", str),
    "positions_empty": ("Positions standing empty", str),
    "life basis": ("Life rests on", BASIS.__getitem__),
    "major basis": ("Major failure rate rests on", BASIS.__getitem__),
    "minor basis": ("Minor failure rate rests on", BASIS.__getitem__),
    "life sd_years": ("Life deviation years", lambda text: figure(float(text))),
}
_SHARES = (
    "These are each pool's share of its voltage class's plan. A share can pass from one pool to another "
    "while the order stays the same."
)
_CAUSES = {"setting": "A setting", "input": "The data", "fit": "A fit"}


def stamp(published: Published) -> Text:
    run = published.run
    words = f"Data as of {day(run['as_of'])} · run {run_number(run['run_id'])}, {moment(run['started_at'])}"
    return Text(words + (f" · {signature(run)}" if pd.notna(run["approved_at"]) else ""), "aside")


def staleness(published: Published) -> list[Block]:
    """Warnings that these are not the latest run's results, or that `results.duckdb` lacks them."""
    cautions = [published.caution] if published.caution else []
    later = published.later_runs()
    if len(succeeded := later[later["status"] == "succeeded"]):
        cautions.append(
            f"These are not the latest results, which are run {run_number(succeeded['run_id'].iloc[0])}'s."
        )
    elif len(later):
        last = later.iloc[0]
        cause = last["error"] if pd.notna(last["error"]) else "It gave no cause."
        message = f"{counted(len(later), 'run')} failed after these results were made. The last began on "
        cautions.append(f"{message}{moment(last['started_at'])}:\n{cause}")
    return [Text(caution, "caution") for caution in cautions]


def freshness(published: Published) -> list[Block]:
    run, latest, sized = published.run, published.latest_records, published["pools"]["as_of"]
    now = datetime.now(UTC)
    days = (now.date() - run["as_of"].date()).days
    age = f", {counted(days, 'day')} before {day(now)}" if days > 0 else ""
    rows = {"Data as of": day(run["as_of"]) + age}
    if older := int((sized < run["as_of"]).sum()):
        rows["Older plans"] = f"{counted(older, 'pool')}, from as far back as {day(sized.min())}"
    outage, reading = latest["outage"], latest["reading"]
    rows |= {
        "Latest outage on record": day(outage) if pd.notna(outage) else "No outage history",
        "Latest metered load": day(reading) if pd.notna(reading) else "No metered load",
        "Run": f"{run['run_id']}, started {_TRIGGERS[run['trigger']]} on {moment(run['started_at'])}",
        "Pools sized afresh": run["scope"] if pd.notna(run["scope"]) else "All",
        "Runs that have failed since": f"{(published.later_runs()['status'] == 'failed').sum():,}",
        "Made by": f"gridspares {run['package_version']}",
    }
    return [Heading("How fresh it is"), facts("The data and the run", rows)]


def what_changed(published: Published) -> list[Block]:
    return [*order_since(published), *other_changes(published)]


def order_since(published: Published) -> list[Block]:
    old, runs = published.baseline, published["runs"]
    signed = old is not None and runs.loc[runs["run_id"] == old.run_id, "approved_at"].notna().any()
    heading, lines = (
        Heading(f"Since the {'signed plan' if signed else 'last run'}"),
        signed_lines(published["approvals"]),
    )
    if old is None:
        return [heading, Text("There is no earlier run to compare with."), *lines]
    against = run_in_words(old, signed)
    if published.changes is None:
        return [
            heading,
            Text(f"The files of {against} or of this run cannot be read, and are not compared."),
            *lines,
        ]
    if "actions" in old and not published.is_earlier_release:
        lead = order_change(published.changes, against, published.currency)
    else:
        lead = [Text(f"Against {against}, which lists no actions, only the pools can be compared.")]
    return [heading, *lead, *lines]


def other_changes(published: Published) -> list[Block]:
    if published.baseline is None or published.changes is None:
        return []
    plans, causes = change_grids(published)
    grids = [*if_any(causes), *if_any(plans)]
    return (
        [Heading(f"What else differs from run {run_number(published.baseline.run_id)}"), *grids]
        if grids
        else []
    )


def change_grids(published: Published) -> tuple[Grid, Grid]:
    """Changes to the plan, orders first; and their possible causes, settings first."""
    rows = published.changes
    assert rows is not None
    rows = rows[rows["kind"].isin([*_CAUSES, "recommendation"])]
    worded = [_worded(*row) for row in rows[["kind", "name", "before", "after"]].itertuples(index=False)]
    rows = rows.assign(**{name: [row[n] for row in worded] for n, name in enumerate(("what", "was", "now"))})
    # A move too small to survive rounding would read as no change. Edited records keep their ids.
    rows = rows[(rows["was"] != rows["now"]) | (rows["kind"] == "input")]

    def grid(title: str, column: str, order: list[str]) -> Grid:
        these = rows[rows[column].isin(order)].sort_values(
            column, key=lambda c: c.map(order.index), kind="stable"
        )
        columns = [TEXT("Pool", published.labels(these, "All")), TEXT("What", these["what"])]
        columns += [TEXT("Kind", these["kind"].map(_CAUSES))] if column == "kind" else []
        columns += [TEXT("Was", these["was"]), TEXT("Now", these["now"])]
        return Grid(title, columns, _SHARES if column == "name" else "", most_rows=MAX_CHANGES)

    planned = set(rows.loc[rows["kind"] == "recommendation", "name"])
    return (
        grid("Changes to the plan", "name", [*(name for name in _CHANGED if name in planned), *planned]),
        grid("Changes to settings, data and fits", "kind", list(_CAUSES)),
    )


def _worded(kind: str, name: str, *values: str | None) -> tuple[str, ...]:
    show: Callable[[str], str]
    if kind == "setting":
        label, show = setting_label(name), lambda text: setting_value(name.rpartition(".")[2], text)
    elif name in _CHANGED:
        label, show = _CHANGED[name]
    elif name.startswith("replacement of "):  # it holds the user's ids
        label, show = capitalised(name), spaced
    else:
        label, show = spaced(name), _rounded if kind == "fit" else str
    return label, *("None" if pd.isna(value) else show(str(value)) for value in values)


def _rounded(text: str) -> str:
    try:
        return text if text.isdecimal() else figure(float(text))
    except ValueError:
        return spaced(text)
