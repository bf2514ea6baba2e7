"""Why the order changed between two runs, in money.

A line that was carried out, and a new reorder, explain themselves. A voltage class in which anything else
changed is planned again, taking up one cause after another: see `steps`.
"""

import logging
from collections.abc import Iterator

import pandas as pd

from gridspares.changes import CHANGES, changes, lines_changed
from gridspares.errors import GridsparesError
from gridspares.pools.linking import UNKNOWN_CLASS
from gridspares.store.approvals import read_approvals
from gridspares.store.fulfilment import PURCHASES, lines_done
from gridspares.store.runs import Results, last_whole, runs_in
from gridspares.store.workspace import Workspace, run_number

log = logging.getLogger(__name__)

_SUMS = ["quantity_change", "cost_change"]


def baseline(workspace: Workspace, new: Results) -> Results | None:
    """What a run is compared with: of the runs before it, the one signed last, or else the last."""
    earlier = {
        run.run_id: run for run in runs_in(workspace.runs) if run_number(run.run_id) < run_number(new.run_id)
    }
    signed = [each.run_id for each in read_approvals(workspace)]
    # A plan that is itself the signed one is set against the run before, like any night's.
    preferred = [] if signed[-1:] == [new.run_id] else [earlier[each] for each in signed if each in earlier]
    return last_whole([*earlier.values(), *preferred])


def explained(workspace: Workspace, old: Results, new: Results) -> pd.DataFrame:
    """The table `changes`, led by the change in the cost now and its causes, if there is one."""
    rows = changes(old, new)
    if "actions" not in old or "actions" not in new:
        return rows
    before, after = _totals(old["actions"]), _totals(new["actions"])
    lines = lines_changed(old, new).query("now").fillna({"voltage_class": UNKNOWN_CLASS})
    change = after.sub(before, fill_value=0)
    if lines.empty and not change["cost_change"].round().any():
        return rows
    shares = pd.concat(_shares(workspace, old, new, lines, change)).reset_index()
    shares = shares.groupby(["name", "voltage_class"], sort=False, as_index=False)[_SUMS].sum()
    shares = shares[(shares[_SUMS].abs() > 1e-6).any(axis="columns")].assign(kind="cause")
    shares["voltage_class"] = shares["voltage_class"].replace(UNKNOWN_CLASS, None)
    total = {"kind": "order", "name": "cost now", "note": f"from run {old.run_id} to run {new.run_id}"}
    total |= {"before": f"{before['cost_change'].sum():.2f}", "after": f"{after['cost_change'].sum():.2f}"}
    lead = [CHANGES.conform(CHANGES.frame([total | change.sum().to_dict()])), CHANGES.conform(shares)]
    return CHANGES.conform(pd.concat([*lead, rows], ignore_index=True))


def _totals(actions: pd.DataFrame) -> pd.DataFrame:
    """By voltage class, the units to order now and the cost of all that is for now."""
    now = actions[actions["now"].astype(bool)].fillna({"voltage_class": UNKNOWN_CLASS})
    sums = now.assign(
        quantity_change=now["quantity"] * now["action"].isin(PURCHASES), cost_change=now["cost"]
    )
    return sums.groupby("voltage_class")[_SUMS].sum().astype(float)


def _shares(
    workspace: Workspace, old: Results, new: Results, lines: pd.DataFrame, change: pd.DataFrame
) -> Iterator[pd.DataFrame]:
    """Each is by voltage class, with its cause as `name`. They add up to `change`."""
    # It loads the whole pipeline, which a comparison of two equal orders can spare.
    from gridspares.pipeline.replanning.steps import (
        FAILURES,
        ORDERS,
        REGISTER,
        RELEASE,
        SETTINGS,
        TIME,
        Steps,
    )

    steps = Steps(workspace, old, new)
    reordered = (lines["action"] == "reorder") & (lines["before"] == 0) & (FAILURES in steps.causes)
    unexplained = ~reordered & (lines["after"] != lines["before"] - lines["done"])
    replanned = set(lines.loc[unexplained, "voltage_class"])

    rest = change[~change.index.isin(replanned)]
    done, new_lines = lines_done(old, new), lines[reordered]
    done = done.assign(quantity=-done["done"], cost=-done["cost"] * done["done"] / done["quantity"])
    reorders = new_lines.assign(quantity=new_lines["after"], cost=new_lines["cost_change"])
    for cause, rows in ((ORDERS, done), (FAILURES, reorders)):
        share = _totals(rows).reindex(rest.index, fill_value=0)
        rest = rest - share
        yield share.assign(name=cause)
    # The same lines, at other prices.
    yield rest.assign(
        name=next((each for each in (SETTINGS, RELEASE, REGISTER) if each in steps.causes), TIME)
    )

    classes = pd.Index(sorted(replanned), name="voltage_class")
    level, waiting = _totals(old["actions"]).reindex(classes, fill_value=0), []
    for cause in steps.causes if replanned else ():
        waiting.append(cause)
        try:
            actions = new["actions"] if cause == steps.causes[-1] else steps.plan_after(cause, replanned)
        except GridsparesError as error:
            log.warning("The share of %s was not told apart from the next: %s", cause, error)
            continue
        reached = _totals(actions).reindex(classes, fill_value=0)
        yield (reached - level).assign(name=", with ".join(waiting))
        level, waiting = reached, []
