"""Matching supply to positions: fit groups, designs and depots, which are about the whole fleet.

It reads the pool tables and the settings alone. So a run that forms only some pools again matches the rows
that it has, old and new, just as a full run would.
"""

from collections.abc import Iterable
from functools import cache

import pandas as pd

from gridspares.catalogue import conformed
from gridspares.errors import GridsparesError
from gridspares.pools.cautions import cautions
from gridspares.pools.depots import form_depots
from gridspares.pools.designs import Catalogue
from gridspares.pools.fit_groups import (
    UNKNOWN_VOLTAGE,
    FitGroup,
    as_json,
    groups_fitted,
    groups_named,
    groups_of,
    nameplates_of,
)
from gridspares.pools.forming import with_lead_times
from gridspares.schema import nearest
from gridspares.settings.record import planner_setting, supply_settings
from gridspares.settings.supply import Supply
from gridspares.tables.declaration import Tables, stack
from gridspares.wording import quoted

DEFAULT_FIT_RATING_SHARE = 0.9
_ROUNDING = 1e-10
"""So that 11.7 MVA is 0.9 of 13, as in floating point it is not."""


def with_supply_matched(tables: Tables) -> Tables:
    """With `designs` and `depots`, the columns of the pool tables that refer to them, and their warnings."""
    settings = tables["settings"]
    supply = supply_settings(settings)
    units, spares, mobile = (tables[name] for name in ("pool_units", "pool_spares", "pool_mobile_units"))
    by_pool = planner_setting(settings, "fit_rating_share")
    shares = [by_pool.get(key, DEFAULT_FIT_RATING_SHARE) for key in _keys(units)]
    positions = _as_matched(units, supply)
    positions = positions.assign(
        group=pd.Series(groups_of(positions), positions.index, dtype=object),
        needs_mva=units["rating_mva"] * shares * (1 - _ROUNDING),
    )
    names = {group: group.name for group in set(positions["group"])}
    positions["fit_group"] = [names[group] for group in positions["group"]]
    by_group = {rows["group"].iloc[0]: rows for _, rows in positions.groupby("fit_group")}
    counts = {group: len(rows) for group, rows in by_group.items()}
    fitted = cache(lambda nameplate: groups_fitted(nameplate, counts))

    stock = pd.concat([spares.assign(mobile=False), mobile.assign(mobile=True)], ignore_index=True)
    stock = _as_matched(stock, supply)
    nameplates = nameplates_of(stock)
    stock["groups"] = pd.Series([fitted(each) for each in nameplates], dtype=object)
    catalogue = Catalogue(supply, by_group)
    design_of = cache(catalogue.design_of)
    designs = [
        design_of(rating, fitted(each), each.own_group)
        for rating, each in zip(spares["rating_mva"], nameplates[: len(spares)], strict=True)
    ]
    depots = form_depots(supply.depots, units, stock, _transport_days(settings))
    matched = conformed(
        {
            "pool_units": with_lead_times(units, settings).assign(fit_group=positions["fit_group"]),
            "pool_spares": spares.assign(design=designs),
            "pool_mobile_units": mobile.assign(fits=[as_json(g) for g in stock["groups"][len(spares) :]]),
            "designs": catalogue.table(),
            "depots": depots,
            "warnings": cautions(supply, by_group, stock, catalogue, depots),
        }
    )
    said = (_without_unused_defaults(tables["warnings"], matched["designs"]), matched["warnings"])
    return tables | matched | conformed(stack({"warnings": rows} for rows in said))


def _without_unused_defaults(warnings: pd.DataFrame, designs: pd.DataFrame) -> pd.DataFrame:
    """Where every design on offer has a price or a lead time of its own, the plan rests on no default one."""
    offered = designs[designs["on_offer"]]
    own = {"spare_cost ": "cost", "lead_time_years ": "lead_time_years"}
    unused = tuple(name for name, column in own.items() if len(offered) and offered[column].notna().all())
    return warnings[
        ~((warnings["code"] == "default_used") & warnings["message"].astype(str).str.startswith(unused))
    ]


def check_groups(supply: Supply, units: pd.DataFrame, assets: pd.DataFrame) -> None:
    """Refuse a fit group that the register lacks. One whose last unit has been retired is still known."""
    if not supply.designs:
        return
    groups = set(groups_of(_as_matched(units, supply)))
    classes = {group.voltage_class for group in groups}
    others = {
        each.own_group._replace(voltage_class=voltage_class)
        for each in set(nameplates_of(_as_matched(assets, supply).assign(pool_given=True)))
        for voltage_class in each.voltage_classes
        if each.clock is not None or voltage_class not in classes
    }
    for design, given in supply.designs.items():
        for name in given.fits:
            if not groups_named(name, groups) and not _names_exactly(name, others):
                raise GridsparesError(
                    f'[designs."{design}"]: the register has no fit group "{name}". {_advice(name, groups)}'
                )


def _names_exactly(name: str, groups: Iterable[FitGroup]) -> bool:
    return any(name in (group.name, group.connection) for group in groups)


def _advice(name: str, groups: set[FitGroup]) -> str:
    alike = {group.connection for group in groups if _names_exactly(name, [group._replace(clock=None)])}
    if alike:
        return f"Name each clock number that it can be connected for, of {quoted(sorted(alike))}."
    known = {each for group in groups for each in (group.name, group.connection)}
    no_voltages = all(group.voltage_class == UNKNOWN_VOLTAGE for group in groups)
    return nearest(name, known) + (" Give the register hv_kv and lv_kv." if no_voltages else "")


def _as_matched(rows: pd.DataFrame, supply: Supply) -> pd.DataFrame:
    return rows if supply.match_vector_groups else rows.assign(clock_number=float("nan"))


def _keys(rows: pd.DataFrame) -> Iterable[tuple[str, str]]:
    return zip(rows["region"].tolist(), rows["pool"].tolist(), strict=True)


def _transport_days(settings: pd.DataFrame) -> dict[str, float]:
    """By region: the longest that any of its pools is given."""
    longest: dict[str, float] = {}
    for (region, _), days in planner_setting(settings, "transport_days").items():
        longest[region] = max(days, longest.get(region, 0.0))
    return longest
