"""A pool's plan made again from published results, with other assumptions. Nothing is saved."""

import json
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from gridspares.catalogue import conformed
from gridspares.engines.engine import LAST_ACTIONS, Member
from gridspares.engines.registry import engine
from gridspares.model.assumptions import Assumptions
from gridspares.model.pool import Pool
from gridspares.planner.adapter import LinkedPlan, has_units, plan_linked, split
from gridspares.planner.combining import held_to_budget
from gridspares.planner.describing import described, without_units
from gridspares.planner.problem.settings import FleetAssumptions
from gridspares.planner.report.wording import rounded
from gridspares.pools.assembly import assemble
from gridspares.pools.linking import UNKNOWN_CLASS, linked_classes
from gridspares.pools.sizing import last_actions, members_of
from gridspares.schema import validate
from gridspares.settings.record import planner_setting
from gridspares.tables.declaration import PoolKey, Tables, stack
from gridspares.units import FloatArray

IN_PROPORTION = ("spare_cost", "interruption_cost_per_mwh", "lead_time_years")
"""These differ between pools, stations and designs, so all of them move by the same factor."""
_SENSITIVE = {
    "lead_time_years": "lead_time",
    "interruption_cost_per_mwh": "interruption_cost",
    "emergency_cost_per_mwh": "emergency_cost",
    "emergency_days": "emergency_days",
    "emergency_mw": "emergency_mw",
}
"""The settings that `fleet_sensitivity` changes, and its names for them."""


def plan_again(
    tables: Tables, key: PoolKey, changes: Mapping[str, float | None], spares_on_hand: int | None = None
) -> Tables:
    """The fleet engine's tables for every pool that is planned with this one, less the plan's alternatives.

    `changes` are this pool's new settings, and apply to the others too. A budget is less what the other
    voltage classes spend. The published plan stands unless another is clearly better; and so, for a change
    that it makes, does the order of `fleet_sensitivity`.
    """
    pools = tables["pools"].set_index(["region", "pool"])["voltage_class"].fillna(UNKNOWN_CLASS)
    classes = next(each for each in linked_classes(tables) if pools[key] in each)
    cases = assemble(tables, set(pools.index[pools.isin(classes)]))
    own = next(case.settings["fleet"] for case in cases if case.key == key)
    foreseen = _as_in_sensitivity(tables, key, own, changes) if spares_on_hand is None else None
    members = members_of(engine("fleet"), cases, foreseen or last_actions(tables))
    members = next(list(each) for each in split(members) if key in map(_key, each))
    was = next(member.settings for member in members if _key(member) == key)
    validate(FleetAssumptions, was.model_dump() | dict(changes), "What if")
    factors = {
        name: (changes[name] or 0.0) / old
        for name in IN_PROPORTION
        if name in changes and (old := getattr(was, name))
    }
    varied = dict(changes) | ({"steady_plan": True} if foreseen else {})
    members = [
        _varied(member, varied, factors, spares_on_hand if _key(member) == key else None)
        for member in members
    ]
    if not has_units(members):
        return conformed(without_units(members))
    linked = plan_linked(members, keeps_reorders=bool(foreseen) or (not changes and spares_on_hand is None))
    outside = {
        key for key, each in planner_setting(tables["settings"], "budget_per_year").items() if each is None
    }
    (linked,) = held_to_budget(
        [linked], [_spent_elsewhere(tables, set(map(_key, members)), linked.pools.first_year, was)], outside
    )
    results = described(linked, compared=False)
    if foreseen:
        said = results["warnings"].query("code != 'plan_kept'")
        note = pd.DataFrame([_against_sensitivity(linked)])
        results["warnings"] = stack([{"warnings": said}, {"warnings": note}])["warnings"]
    return conformed(results)


def _as_in_sensitivity(
    tables: Tables, key: PoolKey, was: Assumptions, changes: Mapping[str, float | None]
) -> Tables | None:
    """The last plan with the purchases of a row of `fleet_sensitivity`, if one makes just this change."""
    changed = {name: value for name, value in changes.items() if value != getattr(was, name, None)}
    if len(changed) != 1 or tables.get("fleet_sensitivity_orders", pd.DataFrame()).empty:
        return None
    ((name, value),) = changed.items()
    if name not in _SENSITIVE or not value or not getattr(was, name):
        return None

    def matching(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[
            (rows["assumption"] == _SENSITIVE[name]) & np.isclose(rows["factor"], value / getattr(was, name))
        ]

    if key not in set(matching(tables["fleet_sensitivity"]).set_index(["region", "pool"]).index):
        return None
    last = last_actions(tables)[LAST_ACTIONS]
    first_years = last[["region", "pool", "first_year"]].drop_duplicates()
    bought = matching(tables["fleet_sensitivity_orders"]).merge(first_years).assign(action="buy")
    others = last.assign(quantity=last["quantity"].mask(last["action"] == "buy", 0))
    return {LAST_ACTIONS: pd.concat([others, bought], ignore_index=True)}


def _against_sensitivity(linked: LinkedPlan) -> dict[str, str | None]:
    result, rows = linked.result, linked.pools.last_list
    foreseen = None if rows is None else linked.pools.plan_of(rows, result.process)
    level, message = "note", "This is the order that the sensitivity table gives for this change."
    if (result.kept_at_cost_pv or 0.0) > 0:
        message += (
            f" A full search finds another that saves about {rounded(result.kept_at_cost_pv or 0.0)} of a "
            f"total of {rounded(result.total_cost_pv)}: within 0.5% and the sampling error."
        )
    elif foreseen is None or not foreseen.same_as(result.plan):
        level = "check"
        message = (
            "The sensitivity table's shorter search gives another order for this change. This one is better."
        )
    scope = linked.pools.members[result.pools[0]].pool.scope
    return {**scope, "origin": "fleet", "code": "against_sensitivity", "level": level, "message": message}


def _key(member: Member[FleetAssumptions]) -> PoolKey:
    return member.pool.region, member.pool.name


def _spent_elsewhere(
    tables: Tables, own: set[PoolKey], first_year: int, settings: FleetAssumptions
) -> FloatArray:
    actions, spent = (
        tables["actions"],
        np.zeros(max(settings.years, tables["fleet_years"]["year"].nunique()) + 1),
    )
    paid = [actions if settings.budget_covers_reorders else actions[actions["action"] != "reorder"]]
    if settings.budget_covers_reorders:
        paid.append(tables["fleet_years"].rename(columns={"reorder_cost": "cost"}))
    for rows in paid:
        others = rows[[key not in own for key in zip(rows["region"], rows["pool"], strict=True)]]
        np.add.at(spent, (others["year"].to_numpy(int) - first_year).clip(0), others["cost"].to_numpy(float))
    return spent


def _varied(
    member: Member[FleetAssumptions],
    changes: Mapping[str, float | None],
    factors: Mapping[str, float],
    on_hand: int | None,
) -> Member[FleetAssumptions]:
    pool, settings = member.pool, member.settings
    price, cost, lead = (factors.get(name, 1.0) for name in IN_PROPORTION)
    designs, spares = pool.logistics.designs, pool.spares if on_hand is None else _with_on_hand(pool, on_hand)
    undated = spares["on_order"] & (spares["due_years"] == settings.lead_time_years)
    pool = replace(
        pool,
        stations=pool.stations.assign(
            interruption_cost_per_mwh=pool.stations["interruption_cost_per_mwh"] * cost
        ),
        spares=spares.assign(due_years=spares["due_years"].mask(undated, lead * settings.lead_time_years)),
        logistics=replace(
            pool.logistics,
            designs=designs.assign(
                cost=designs["cost"] * price, lead_time_years=designs["lead_time_years"] * lead
            ),
        ),
    )
    scaled = {name: getattr(settings, name) * factor for name, factor in factors.items()}
    return replace(member, pool=pool, settings=settings.model_copy(update=dict(changes) | scaled))


def _with_on_hand(pool: Pool, count: int) -> pd.DataFrame:
    """A spare that is added is new, of the design that fits most of the pool, and at its nearest depot."""
    kept = pool.spares[~pool.spares["on_order"]].head(count)
    added, designs, depots = kept, pool.logistics.designs.query("on_offer"), pool.logistics.depots
    if len(pool.units):
        units = pool.units
        fitted = [
            (units["fit_group"].isin(json.loads(d.fits)) & (units["rating_mva"] <= d.rating_mva)).sum()
            for d in designs.itertuples()
        ]
        design = designs.iloc[int(np.argmax(fitted))]
        depot = (
            depots[depots["serves_region"] == pool.region]
            .sort_values("transport_days", kind="stable")["depot"]
            .iloc[0]
        )
        new = {
            "asset_id": "added",
            "design": design["design"],
            "rating_mva": design["rating_mva"],
            "depot": depot,
        }
        added = pd.DataFrame([new | {"on_order": False, "due_years": 0.0, "age_years": 0.0}])
    more = added.tail(1).loc[added.tail(1).index.repeat(count - len(kept))]
    return pd.concat([kept, more, pool.spares[pool.spares["on_order"]]], ignore_index=True)
