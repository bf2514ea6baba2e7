"""The sample utility: an invented fleet, with the stock and the faulty rows that a demonstration needs."""

from dataclasses import replace

import pandas as pd

from gridspares.invented.utility import Utility, invent_utility

SEED = 1
SPARES_ON_HAND = {  # by region and high-side kV
    ("North", 33): 1,
    ("North", 66): 2,
    ("Central", 33): 9,
    ("Central", 66): 1,
    ("Central", 132): 1,
    ("South", 33): 3,
    ("South", 132): 2,
}
DUE_DATES = {("North", 33): "2027-09-01", ("South", 66): "2028-02-15"}
FAILED_AT = pd.Timestamp("2026-11-18 04:35")


def sample_utility() -> Utility:
    """Its register holds `in_service_date` as text, since one of them is unreadable."""
    utility = invent_utility(seed=SEED)
    units = utility.assets[utility.assets["status"] != "spare"]
    in_service = units[units["status"] == "in_service"]
    assets = pd.concat([units, _stock(in_service)], ignore_index=True)
    assets["in_service_date"] = assets["in_service_date"].dt.strftime("%Y-%m-%d")
    return replace(
        utility,
        assets=pd.concat([assets, _faulty_assets(assets)], ignore_index=True),
        outages=pd.concat([utility.outages, _last_outages(in_service)], ignore_index=True),
    )


def _stock(in_service: pd.DataFrame) -> pd.DataFrame:
    pools = in_service.groupby(["region", "hv_kv"])[["lv_kv", "rating_mva"]].max()
    on_hand = pools.loc[[pool for pool, spares in SPARES_ON_HAND.items() for _ in range(spares)]]
    on_order = pools.loc[list(DUE_DATES)].assign(due_date=pd.to_datetime(list(DUE_DATES.values())))
    stock = pd.concat([on_hand.assign(status="spare"), on_order.assign(status="on_order")]).reset_index()
    return stock.assign(asset_id=[f"SP{i + 1:03}" for i in stock.index])


def _faulty_assets(assets: pd.DataFrame) -> pd.DataFrame:
    like = assets[assets["status"] == "in_service"].tail(2)
    return like.assign(
        asset_id=["T901", "T902"],
        station_id=["S901", "S902"],
        rating_mva=like["rating_mva"] * [-1, 1],
        in_service_date=["1988-05-12", "1979-13-45"],
    )


def _last_outages(in_service: pd.DataFrame) -> pd.DataFrame:
    """One that ends before it starts, one of an unknown unit, and a major failure that is still open."""
    pool = in_service[(in_service["region"] == "North") & (in_service["hv_kv"] == 66)]
    oldest = pool[pool["station_id"].duplicated()].sort_values("in_service_date")["asset_id"].iloc[0]
    return pd.DataFrame(
        {
            "asset_id": [in_service["asset_id"].iloc[0], "T999", oldest],
            "started_at": [pd.Timestamp("2019-03-14 09:00"), pd.Timestamp("2022-07-02 16:20"), FAILED_AT],
            "ended_at": pd.to_datetime(["2019-03-12 17:30", "2022-07-03 08:05", None]),
            "outage_id": ["O9001", "O9002", "O9003"],
            "kind": "forced",
            "severity": ["minor", "minor", "major"],
            "component": ["bushings", "tap_changer", "windings"],
            "cause": "equipment",
        }
    )
