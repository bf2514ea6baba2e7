"""How the actions for now differ between two plans."""

from collections import Counter
from typing import NamedTuple

import pandas as pd


class _Action(NamedTuple):
    """What makes two rows the same order. Prices and savings drift from night to night, so they do not."""

    action: str
    voltage_class: str | None
    design: str | None
    rating_mva: float
    asset_id: str | None
    from_depot: str | None
    depot: str | None
    station_id: str | None


def changed_actions(before: pd.DataFrame, after: pd.DataFrame) -> list[str]:
    """One line a change, from two runs' tables `actions`. `before` may say how many of each are `done`."""
    old, new = _due_now(before), _due_now(after)
    done = _due_now(before, "done") if "done" in before else Counter()
    changed = (each for each in {**new, **old} if old[each] != new[each] or done[each])
    return [_line(each, old[each], new[each], done[each]) for each in changed]


def _due_now(actions: pd.DataFrame, column: str = "quantity") -> Counter[_Action]:
    due: Counter[_Action] = Counter()
    for row in actions[actions["now"].astype(bool)].to_dict("records"):
        due[_Action._make(None if pd.isna(row.get(key)) else row[key] for key in _Action._fields)] += row[
            column
        ]
    return due


def _line(each: _Action, was: int, now: int, done: int) -> str:
    kind = each.design or f"{each.rating_mva:g} MVA"
    if each.voltage_class and each.voltage_class not in kind:
        kind += f", {each.voltage_class}"
    installs = each.action == "install"  # from its depot
    source = each.depot if installs else each.from_depot
    words = [
        f"{each.action.replace('_', ' ')} {now or was} × {kind}",
        each.asset_id and f"({'for ' if each.action == 'reorder' else ''}{each.asset_id})",
        source and f"from {source}",
        f"{'at' if installs else 'to'} {each.station_id}"
        if each.station_id
        else each.depot and f"{'to' if source else 'for'} {each.depot}",
    ]
    label = "New" if not was else "Dropped" if not now else f"Changed from {was}"
    if done:  # which must not read as dropped
        label = (
            "Done"
            if (done, now) == (was, 0)
            else f"{done} of {was} done, {'still' if now else 'no more'} to do"
        )
    return f"{label}: {' '.join(filter(None, words))}."
