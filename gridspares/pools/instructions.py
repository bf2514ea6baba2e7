"""The user's own plans and decisions, checked against the fleet and put in tables."""

import json
from collections.abc import Iterable, Iterator, Mapping
from datetime import date

import pandas as pd

from gridspares.catalogue import conformed
from gridspares.errors import GridsparesError
from gridspares.planner.report.plan_tables import POLICY_NAMES
from gridspares.schema import nearest
from gridspares.settings.instructions import Decision, OwnPlan
from gridspares.settings.record import instruction_settings
from gridspares.tables.declaration import WARNINGS, Tables, stack
from gridspares.tables.instructions import DECISIONS, OWN_PLANS
from gridspares.wording import joined

_SAME_DECISION = ["design", "depot", "at_least", "at_most", "asset_id"]


def instruction_tables(
    tables: Tables, previous: Mapping[str, pd.DataFrame] | None, as_of: date, *, strict: bool = True
) -> Tables:
    """`own_plans` and `decisions`, with no costs yet.

    Unless `strict`, one that no longer suits the fleet is left out with a warning, so that it cannot stop a
    replacement from being recorded.
    """
    given, rows, decisions, said = instruction_settings(tables["settings"]), [], [], []
    for name, plan in given.plans.items():
        try:
            rows += _lines(tables, name, plan)
        except GridsparesError as error:
            said.append(f"[plans.{name}]: {error}")
    in_force = {n: each for n, each in enumerate(given.decisions, 1) if (each.until or as_of) >= as_of}
    for number, decision in enumerate(given.decisions, 1):
        try:
            if number in in_force and (strict or decision.design is not None):
                _check(tables, decision)
            decisions.append(
                decision.model_dump(exclude={"keep"}) | {"number": number, "in_force": number in in_force}
            )
        except GridsparesError as error:
            said.append(f"[[decisions]] number {number}: {error}")
    said += _clashes(in_force, set(tables["depots"]["depot"]))
    if said and strict:
        raise GridsparesError("\n".join(said))
    left_out = WARNINGS.frame(
        {
            "origin": "settings",
            "code": "instruction_left_out",
            "level": "act",
            "message": f"{text} It is left out.",
        }
        for text in said
    )
    unplaced = DECISIONS.frame(row | {"after_entry": 0, "placed": 0} for row in decisions)
    made = conformed({OWN_PLANS.name: OWN_PLANS.frame(rows), DECISIONS.name: unplaced})
    if decisions and "orders" in tables:
        last = previous[DECISIONS.name] if previous is not None and DECISIONS.name in previous else None
        made |= conformed({DECISIONS.name: _with_placed(made[DECISIONS.name], tables["orders"], last)})
    warnings = [{"warnings": tables["warnings"]}, conformed({"warnings": left_out})]
    return made | (conformed(stack(warnings)) if said else {})


def _with_placed(decisions: pd.DataFrame, orders: pd.DataFrame, last: pd.DataFrame | None) -> pd.DataFrame:
    """Else "at least two" would order two more every night."""

    def keys(rows: pd.DataFrame) -> list[str]:
        named = rows[_SAME_DECISION].astype({"at_least": float, "at_most": float})
        return named.to_csv(index=False, header=False).splitlines()

    known = (
        {}
        if last is None
        else dict(zip(keys(last.query("in_force")), last.query("in_force")["after_entry"], strict=True))
    )
    after = [known.get(key, orders["entry"].to_numpy().max(initial=0)) for key in keys(decisions)]
    standing = orders[(orders["purpose"] == "stock") & (orders["state"] != "cancelled")]
    standing = standing[standing["action"] != "move"]
    placed = [
        (
            (standing["entry"] > entry)
            & standing["design"].isin([row.design])
            & pd.notna(row.design)
            & (pd.isna(row.depot) | standing["depot"].isin([row.depot]))
        ).sum()
        for row, entry in zip(decisions.itertuples(), after, strict=True)
    ]
    return decisions.assign(after_entry=after, placed=placed)


def _lines(tables: Tables, name: str, plan: OwnPlan) -> list[dict[str, object]]:
    if name in POLICY_NAMES:
        raise GridsparesError(f'"{name}" is the name of a row that `policies` has already. Choose another.')
    designs, depots, rows = tables["designs"]["design"], tables["depots"]["depot"], []
    for order in plan.orders:
        design = _one_of(
            "design", order.design, designs if order.design else tables["designs"].query("on_offer")["design"]
        )
        depot = _one_of("depot", order.depot, depots if order.depot else _depots_for(tables, design))
        _check_can_be_bought(tables, design, depot)
        rows.append(order.model_dump() | {"action": "buy", "design": design, "depot": depot})
    for move in plan.moves:
        design = _one_of("design", move.design, designs)
        source, target = (_one_of("depot", each, depots) for each in (move.from_depot, move.to_depot))
        rows.append(
            {
                "action": "move",
                "design": design,
                "depot": target,
                "from_depot": source,
                "quantity": move.quantity,
            }
        )
    return [{"plan": name, **row} for row in rows or [{}]]


def _check(tables: Tables, decision: Decision) -> None:
    if decision.design is None:
        _one_of("unit", decision.asset_id, tables["assets"]["asset_id"])
        return
    _one_of("design", decision.design, tables["designs"]["design"])
    if decision.depot is not None:
        _one_of("depot", decision.depot, tables["depots"]["depot"])
    if decision.at_least:
        _check_can_be_bought(tables, decision.design, decision.depot)


def _one_of(what: str, name: str | None, names: Iterable[str]) -> str:
    """The name may be left out where there is only one."""
    known = sorted(set(names))
    if name is None and len(known) != 1:
        raise GridsparesError(f"say which {what}. The table `{what}s` lists them.")
    if name is not None and name not in known:
        raise GridsparesError(f'there is no {what} "{name}". {nearest(name, known)}')
    return name or known[0]


def _depots_for(tables: Tables, design: str) -> set[str]:
    """Those that serve some position of a group that it fits."""
    units, depots = tables["pool_units"], tables["depots"]
    fits = json.loads(tables["designs"].set_index("design").at[design, "fits"])
    return set(
        depots.loc[depots["serves_region"].isin(units.loc[units["fit_group"].isin(fits), "region"]), "depot"]
    )


def _check_can_be_bought(tables: Tables, design: str, depot: str | None) -> None:
    if not tables["designs"].set_index("design").at[design, "on_offer"]:
        raise GridsparesError(f'the design "{design}" is not on offer. Give it a section under [designs].')
    if not (able := _depots_for(tables, design)) or depot not in (None, *able):
        where = f' that the depot "{depot}" serves' if depot else ""
        raise GridsparesError(f'the design "{design}" fits no unit{where}.')


def _clashes(decisions: Mapping[int, Decision], depots: set[str]) -> Iterator[str]:
    for design in dict.fromkeys(each.design for each in decisions.values() if each.design):
        own = {number: each for number, each in decisions.items() if each.design == design}
        least, most = (
            {
                depot: pick(
                    (
                        getattr(each, name)
                        for each in own.values()
                        if each.depot == depot and getattr(each, name) is not None
                    ),
                    default=unset,
                )
                for depot in (None, *depots)
            }
            for name, pick, unset in (("at_least", max, 0), ("at_most", min, float("inf")))
        )
        crossed = any(least[depot] > most[depot] for depot in least)
        if (
            crossed
            or sum(least[d] for d in depots) > most[None]
            or least[None] > sum(most[d] for d in depots)
        ):
            numbers = joined([str(number) for number in own])
            yield f'[[decisions]] numbers {numbers} clash: no order of "{design}" keeps to them all.'
