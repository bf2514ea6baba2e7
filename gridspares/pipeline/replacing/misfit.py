"""Whether a spare fits a position, by the same fit groups and designs as the last run's plan."""

import json
from collections import Counter

import pandas as pd

from gridspares.pools.fit_groups import groups_fitted, groups_of, nameplates_of
from gridspares.pools.matching import DEFAULT_FIT_RATING_SHARE
from gridspares.settings.record import planner_setting
from gridspares.store.runs import Results
from gridspares.tables.declaration import among
from gridspares.wording import quoted


def misfit(last: Results, position_id: str, spare_id: str) -> str | None:
    """Why the spare does not fit. None if it does, or if the run knows no such position or spare."""
    units, spares = last["pool_units"], last["pool_spares"]
    places, spare = units[units["asset_id"] == position_id], spares[spares["asset_id"] == spare_id][:1]
    if places.empty or spare.empty:
        return None
    place, rating = places.iloc[0], spare["rating_mva"].item()
    designs = last["designs"].merge(spare[["design"]]) if "designs" in last else pd.DataFrame()
    if len(designs) and pd.notna(place["fit_group"]):
        group, fits = place["fit_group"], json.loads(designs["fits"].item())
    else:
        group, fits = _from_the_register(last, position_id, spare_id)
    if group not in fits:
        return f'it fits {quoted(fits) if fits else "no unit in service"}, and that position is "{group}"'
    shares = planner_setting(last["settings"], "fit_rating_share")
    share = shares.get((place["region"], place["pool"]), DEFAULT_FIT_RATING_SHARE)
    if rating < share * place["rating_mva"] * (1 - 1e-9):
        return (
            f"its {rating:g} MVA is under {100 * share:g}% of that position's {place['rating_mva']:g} MVA "
            "(fit_rating_share)"
        )
    return None


def _from_the_register(last: Results, position_id: str, spare_id: str) -> tuple[str, list[str]]:
    """The position's group and those that the spare fits, where a run of format 1 stored neither."""
    assets = last["assets"].set_index("asset_id")
    assets["pool_given"] = ~assets["assumed"].str.contains(r"\bpool\b", na=False)
    named = assets.groupby(["region", "pool"])["pool_given"].transform("any")
    positions = assets.assign(pool_given=named)[among(assets.index, last["pool_units"]["asset_id"])]
    groups = dict(zip(positions.index, groups_of(positions.fillna({"phases": 3})), strict=True))
    fitted = groups_fitted(nameplates_of(assets.loc[[spare_id]])[0], Counter(groups.values()))
    return groups[position_id].name, sorted(each.name for each in fitted)
