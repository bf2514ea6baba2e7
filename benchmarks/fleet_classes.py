"""Seeded, invented voltage classes that mix every part of the process, as study keys."""

from typing import Any

import numpy as np

RATINGS = (10, 20, 40)


def invented_class(seed: int, stations: int | None = None, **changes: Any) -> dict[str, Any]:
    """With a plan of its own. Leave out `orders` and `moves` to have the best one found."""
    rng = np.random.default_rng(seed)
    regions = ["North", "South", "East"][: rng.integers(1, 4)]
    sites, units = _positions(rng, stations or int(rng.choice([4, 8, 15, 40, 120])), regions)
    groups = sorted({unit["fit_group"] for unit in units})
    designs = [
        {"name": f"{group}{rating}", "rating_mva": rating, "fits": [group], "cost": 2e5 * rating**0.7}
        for group in groups
        for rating in sorted({unit["rating_mva"] for unit in units if unit["fit_group"] == group})
    ]
    if {"A", "B"} <= set(groups):
        designs.append(
            {"name": "AB", "rating_mva": 40, "fits": ["A", "B"], "cost": 3.1e6, "lead_time_years": 2.2}
        )
    lending = rng.random() < 0.5
    depots = [
        {"name": own, "transport_days": {r: 4 * (r != own) for r in regions if lending or r == own}}
        for own in regions
    ]

    def stock(**more: Any) -> dict[str, Any]:
        return {
            "design": str(rng.choice([d["name"] for d in designs])),
            "depot": str(rng.choice(regions)),
            **more,
        }

    lines = 1 + len(units) // 25
    spares = [stock(age_years=float(rng.choice([0, 0, 35]))) for _ in range(lines)] + [stock(due_years=0.7)]
    elsewhere = [region for region in regions if region != spares[0]["depot"]]
    keys = {
        "years": int(rng.choice([10, 20])),
        "discount_rate": 0.05,
        "spare_life_years": 45,
        "lead_time_years": float(rng.choice([1, 1.5, 3])),
        "install_days": 28,
        "life": {"law": "weibull", "shape": 3.5, "scale_years": float(rng.choice([55, 70]))},
        "chance_rate_per_year": float(rng.choice([0.002, 0.004, 0.015])),
        "hazard_log_sd": float(rng.choice([0, 0.3, 0.6])),
        "minor_rate_per_year": float(rng.choice([0, 0.226])),
        "minor_repair_hours": 59,
        "load_curve": [1.0, 0.55, 0.2],
        "load_growth": float(rng.choice([0, 0.01])),
        "interruption_cost_per_mwh": 5000,
        "emergency_days": 2,
        "emergency_cost_per_mwh": 300,
        "emergency_mw": float(rng.choice([8, 15, 1000])),
        "fit_rating_share": float(rng.choice([0.5, 0.9, 1])),
        "move_cost": 50_000,
        "designs": designs,
        "depots": depots,
        "spares": spares,
        "orders": [stock(year=int(rng.choice([1, 1, 4])), quantity=1) for _ in range(2 * lines)],
        "moves": [
            {"design": spares[0]["design"], "from_depot": spares[0]["depot"], "to_depot": to}
            for to in elsewhere[:1]
        ],
        "mobile_days": 3,
        "mobile_units": [{"depot": regions[0], "rating_mva": 15, "fits": ["A", "B"]}]
        * int(rng.random() < 0.4),
        "stations": sites,
        "units": units,
    }
    return {key: value for key, value in (keys | changes).items() if value is not None}


def response_keys(seed: int, stations: list[dict[str, Any]]) -> dict[str, Any]:
    """Service by need, with a seeded mix of the keys that go with it."""
    rng = np.random.default_rng([seed, 1])
    struck = {each["station_id"]: 0.5 for each in stations if rng.random() < 0.6}
    options: list[dict[str, Any]] = [
        {"swap_cost": 200_000},
        {"empty_position_cost_per_day": float(rng.choice([300, 3000]))},
        {"repair_share": 0.6, "repair_years": 0.5},
        {"relocation_days": 45, "relocation_cost": 300_000},
        {"events": [{"name": "Flood", "rate_per_year": 0.02, "loss": struck}]} if struck else {},
    ]
    return {"dispatch": "need"} | {k: v for each in options if rng.random() < 0.45 for k, v in each.items()}


def responsive_class(seed: int) -> dict[str, Any]:
    keys = invented_class(seed)
    return keys | response_keys(seed, keys["stations"])


def _positions(rng: np.random.Generator, stations: int, regions: list[str]) -> tuple[list[Any], list[Any]]:
    sites, units = [], []
    for index in range(stations):
        name, age, rating = f"S{index}", float(rng.uniform(3, 62)), int(rng.choice(RATINGS))
        if rng.random() < 0.08:
            own = [
                {"rating_mva": 10, "fit_group": "P", "phases": 1, "bank": n // 3}
                for n in range(3 * rng.integers(1, 3))
            ]
        else:
            own = [
                {
                    "rating_mva": rating if rng.random() < 0.85 else 20,
                    "fit_group": "A" if rng.random() < 0.85 else "B",
                }
                for _ in range(rng.choice([1, 2, 2, 2, 3]))
            ]
        for unit in own:
            unit.update(asset_id=f"T{len(units)}", station_id=name, age_years=age)
            unit["hazard_factor"] = float(rng.choice([1, 1, 0.6, 2.5]))
            if rng.random() < 0.3:
                unit["emergency_rating_mva"] = 1.3 * unit["rating_mva"]
            if rng.random() < 0.02:
                unit.update({"out_days": 20.0} | ({"repair_years": 0.3} if rng.random() < 0.5 else {}))
            elif rng.random() < 0.05:
                unit["renewal_years"] = float(rng.uniform(1, 8))
            units.append(unit)
        peak = sum(unit["rating_mva"] for unit in own) * rng.uniform(0.35, 0.7)
        region = regions[index % len(regions)]
        sites.append(
            {
                "station_id": name,
                "region": region,
                "peak_load_mw": peak,
                "transfer_mw": float(rng.choice([0, 3])),
            }
        )
    return sites, units
