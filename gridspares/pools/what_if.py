"""A pool's plan made again from published results, with other assumptions. Nothing is saved."""

import json
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from gridspares.catalogue import conformed
from gridspares.engines.engine import Member
from gridspares.engines.registry import engine
from gridspares.model.pool import Pool
from gridspares.planner.adapter import described, has_units, plan_linked, split, without_units
from gridspares.planner.combining import held_to_budget
from gridspares.planner.problem.settings import FleetAssumptions
from gridspares.pools.assembly import assemble
from gridspares.pools.linking import UNKNOWN_CLASS, linked_classes
from gridspares.pools.sizing import last_actions, members_of
from gridspares.schema import validate
from gridspares.settings.record import planner_setting
from gridspares.tables.declaration import PoolKey, Tables
from gridspares.units import FloatArray

IN_PROPORTION = ("spare_cost", "interruption_cost_per_mwh", "lead_time_years")
"""These differ between pools, stations and designs, so all of them move by the same factor."""


def plan_again(
    tables: Tables, key: PoolKey, changes: Mapping[str, float | None], spares_on_hand: int | None = None
) -> Tables:
    """The fleet engine's tables for every pool that is planned with this one, less the plan's alternatives.

    `changes` are this pool's new settings, and apply to the others too. A budget is less what the other
    voltage classes spend. The published plan stands unless another is clearly better.
    """
    pools = tables["pools"].set_index(["region", "pool"])["voltage_class"].fillna(UNKNOWN_CLASS)
    classes = next(each for each in linked_classes(tables) if pools[key] in each)
    members = members_of(
        engine("fleet"), assemble(tables, set(pools.index[pools.isin(classes)])), last_actions(tables)
    )
    members = next(list(each) for each in split(members) if key in map(_key, each))
    was = next(member.settings for member in members if _key(member) == key)
    validate(FleetAssumptions, was.model_dump() | dict(changes), "What if")
    factors = {
        name: (changes[name] or 0.0) / old
        for name in IN_PROPORTION
        if name in changes and (old := getattr(was, name))
    }
    members = [
        _varied(member, changes, factors, spares_on_hand if _key(member) == key else None)
        for member in members
    ]
    if not has_units(members):
        return conformed(without_units(members))
    linked = plan_linked(members, keeps_reorders=not changes and spares_on_hand is None)
    outside = {
        key for key, each in planner_setting(tables["settings"], "budget_per_year").items() if each is None
    }
    (linked,) = held_to_budget(
        [linked], [_spent_elsewhere(tables, set(map(_key, members)), linked.pools.first_year, was)], outside
    )
    return conformed(described(linked, compared=False))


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
