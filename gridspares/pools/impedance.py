"""Whether a spare will share load with its sisters. In parallel they share it inversely to impedance."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gridspares.wording import figure

TOLERANCE = 0.1


def unlike_sisters(impedance_pct: float, position_id: str, assets: pd.DataFrame) -> str:
    """A sentence, if a unit of this impedance differs by over a tenth from one that it would stand beside."""
    if np.isnan(impedance_pct):
        return ""
    place = ["station_id", "voltage_class"]
    here = assets.loc[assets["asset_id"] == position_id, place].merge(assets[assets["impedance_pct"].notna()])
    sisters = here[(here["status"] == "in_service") & (here["asset_id"] != position_id)]
    gaps = (impedance_pct / sisters["impedance_pct"] - 1).abs()
    if not (gaps > TOLERANCE + 1e-9).any():
        return ""
    sister = sisters.loc[gaps.idxmax()]
    return (
        f"Its impedance is {figure(impedance_pct)}%, and that of {sister['asset_id']} beside it is "
        f"{figure(sister['impedance_pct'])}%: the two may not share load."
    )


def impedance_of(asset_id: str | None, design: str | None, tables: Mapping[str, pd.DataFrame]) -> float:
    """The unit's own, or else its design's; NaN if neither is given."""
    assets, spares, designs = (
        tables.get(name, pd.DataFrame()) for name in ("assets", "pool_spares", "designs")
    )
    if "impedance_pct" not in assets or "impedance_pct" not in designs:
        return np.nan
    names = [design, *spares.loc[spares["asset_id"] == asset_id, "design"]]
    given = (assets[assets["asset_id"] == asset_id], designs[designs["design"].isin(names)])
    return next((value for rows in given for value in rows["impedance_pct"].dropna()), np.nan)


def with_unlike_sisters(rows: pd.DataFrame, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """With that sentence in the `reason` of each row whose unit goes to a `position_id`."""
    rows = rows.copy()
    for index, row in rows[rows["position_id"].notna()].iterrows():
        impedance = impedance_of(row["asset_id"], row["design"], tables)
        caution = unlike_sisters(impedance, row["position_id"], tables["assets"])
        rows.loc[index, "reason"] = f"{row['reason']} {caution}".strip()
    return rows
