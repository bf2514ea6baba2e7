"""The sample utility: an invented fleet, with the stock and the faulty rows that a demonstration needs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridspares.invented.particulars import IMPEDANCES_PCT, with_particulars
from gridspares.invented.utility import DEPOT, Utility, invent_utility

SEED = 1
DEPOTS = {DEPOT: {"North": 4, "Central": 2, "South": 3}}


def _on_order(number: str, placed: str, due: str, price: float) -> dict[str, object]:
    dates = {"ordered_date": pd.Timestamp(placed), "due_date": pd.Timestamp(due)}
    return {"status": "on_order", "order_id": number, "price": price, "purpose": "stock", **dates}


STOCK: list[tuple[str | None, int, float, dict[str, object]]] = [  # region, high-side kV, MVA, and the rest
    ("North", 33, 12.5, {}),
    ("North", 33, 20, _on_order("PO-4417", "2026-03-02", "2027-09-01", 1_550_000)),
    ("North", 66, 30, {}),
    ("North", 66, 20, {"in_service_date": pd.Timestamp("1984-06-01")}),
    ("Central", 33, 20, {"quantity": 6}),
    ("Central", 33, 12.5, {"quantity": 3}),
    ("Central", 132, 20, {"phases": 1}),
    ("South", 33, 20, {}),
    ("South", 33, 12.5, {"vector_group": "Yyn0"}),
    ("South", 66, 30, _on_order("PO-4562", "2026-08-17", "2028-02-15", 2_140_000)),
    ("South", 132, 60, {}),
    (None, 66, 30, {"other_hv_kv": "33"}),
    (None, 132, 90, {}),
    (None, 33, 12.5, {"status": "mobile", "asset_id": "M001"}),
]
FAILED_AT = pd.Timestamp("2026-11-18 04:35")
REPAIR = pd.Timestamp("2026-09-22 14:10"), pd.Timestamp("2027-02-15")


def sample_utility() -> Utility:
    """Its register holds `in_service_date` as text, since one of them is unreadable."""
    utility = invent_utility(seed=SEED, ratings_per_class=3)
    utility = replace(utility, assets=utility.assets[utility.assets["status"] != "spare"])
    utility = with_particulars(utility, np.random.default_rng(SEED))
    in_service = utility.assets[utility.assets["status"] == "in_service"]
    failed, in_repair = (_oldest_of_a_pair(in_service, *pool) for pool in (("North", 66), ("South", 33)))
    assets = pd.concat([utility.assets, _stock(in_service)], ignore_index=True)
    assets.loc[assets["asset_id"] == in_repair, ["status", "due_date"]] = ["in_repair", REPAIR[1]]
    assets["in_service_date"] = assets["in_service_date"].dt.strftime("%Y-%m-%d")
    outages = _last_outages(in_service["asset_id"].iloc[0], failed, in_repair)
    log = utility.outages
    while_away = (log["asset_id"] == in_repair) & (log["ended_at"] > REPAIR[0])
    return replace(
        utility,
        assets=pd.concat([assets, _faulty_assets(assets)], ignore_index=True),
        outages=pd.concat([log[~while_away], outages], ignore_index=True),
        depots=DEPOTS,
    )


def _stock(in_service: pd.DataFrame) -> pd.DataFrame:
    """Each is wound like most units of its class, unless `STOCK` says otherwise."""
    usual = in_service.groupby("hv_kv")[["lv_kv", "vector_group"]].agg(lambda values: values.mode()[0])
    return pd.DataFrame(
        {"asset_id": f"SP{n:03}", "status": "spare", "hv_kv": hv_kv, "rating_mva": rating_mva}
        | ({"region": region} if region else {"depot": DEPOT})
        | usual.loc[hv_kv].to_dict()
        | {"impedance_pct": IMPEDANCES_PCT[hv_kv]}
        | rest
        for n, (region, hv_kv, rating_mva, rest) in enumerate(STOCK, 1)
    )


def _oldest_of_a_pair(in_service: pd.DataFrame, region: str, hv_kv: int) -> str:
    pool = in_service[(in_service["region"] == region) & (in_service["hv_kv"] == hv_kv)]
    pool = pool[pool["station_id"].duplicated() & pool["planned_replacement_date"].isna()]
    return str(pool.sort_values("in_service_date")["asset_id"].iloc[0])


def _faulty_assets(assets: pd.DataFrame) -> pd.DataFrame:
    like = assets[assets["status"] == "in_service"].tail(2)
    return like.assign(
        asset_id=["T901", "T902"],
        station_id=["S901", "S902"],
        rating_mva=like["rating_mva"] * [-1, 1],
        in_service_date=["1988-05-12", "1979-13-45"],
    )


def _last_outages(any_unit: str, failed: str, in_repair: str) -> pd.DataFrame:
    """One that ends before it starts, one of an unknown unit, and two major failures that are still open."""
    return pd.DataFrame(
        {
            "asset_id": [any_unit, "T999", failed, in_repair],
            "started_at": [*pd.to_datetime(["2019-03-14 09:00", "2022-07-02 16:20"]), FAILED_AT, REPAIR[0]],
            "ended_at": pd.to_datetime(["2019-03-12 17:30", "2022-07-03 08:05", None, None]),
            "outage_id": ["O9001", "O9002", "O9003", "O9004"],
            "kind": "forced",
            "severity": ["minor", "minor", "major", "major"],
            "component": ["bushings", "tap_changer", "windings", "tap_changer"],
            "cause": "equipment",
        }
    )
