"""Small, seeded, invented classes that fail often and mix every feature of the process, as study keys."""

import numpy as np

LIVES = (
    {"law": "weibull", "shape": 3.5, "scale_years": 40},
    {"law": "normal", "mean_years": 35, "sd_years": 12},
    {"law": "weibull", "shape": 1.5, "scale_years": 30},
)


def strained_class(seed, **changes):
    rng = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    def sometimes(chance, **keys):
        return keys if rng.random() < chance else {}

    designs = [
        {"name": "large", "rating_mva": 20, "cost": 3e6} | sometimes(0.5, lead_time_years=1.0),
        {"name": "small A", "rating_mva": 10, "fits": ["A"], "cost": 1e6},
        {"name": "large A", "rating_mva": 18, "fits": ["A"], "cost": 2e6} | sometimes(0.5, lead_time_years=3),
        {"name": "large B", "rating_mva": 20, "fits": ["B"], "cost": 2e6},
    ]
    depots = [
        {"name": "N", "transport_days": {"north": one_of(0, 20)}},
        {"name": "C", "transport_days": {"north": 20, "south": one_of(10, 90)}},
        {"name": "S", "transport_days": {"south": 10}},
    ]

    def stock():
        return {"design": one_of(*designs)["name"], "depot": one_of(*depots)["name"]}

    stations, units = [], []
    for name in map(str, range(4)):
        kinds = [{"phases": 1, "bank": "X", "rating_mva": 7}] * 3 if name == "0" else []
        kinds += [{"rating_mva": one_of(10, 20)} for _ in range(rng.integers(not kinds, 4 - len(kinds) // 2))]
        units += [
            {"asset_id": f"{name}-{i}", "station_id": name, "age_years": rng.uniform(0, 50), **kind}
            | {"fit_group": one_of("A", "A", "B")}
            | sometimes(0.3, emergency_rating_mva=1.3 * kind["rating_mva"])
            | sometimes(0.3, hazard_factor=one_of(0.4, 2.5))
            | sometimes(0.25, renewal_years=rng.uniform(0, 6))
            | sometimes(0.1, effective_age_years=45)
            for i, kind in enumerate(kinds)
        ]
        peak = rng.uniform(0.45, 0.95) * sum(kind["rating_mva"] for kind in kinds)
        stations.append(
            {"station_id": name, "region": one_of("north", "south"), "peak_load_mw": peak}
            | sometimes(0.4, transfer_mw=3)
            | sometimes(0.3, emergency_mw=2)
            | sometimes(0.3, interruption_cost_per_mwh=2500, load_curve=[1, 0.6])
        )
    empty, away = rng.choice(len(units), 2, replace=False)
    units[empty] |= sometimes(0.6, out_days=rng.uniform(0, 60))
    units[away] |= sometimes(0.6, out_days=rng.uniform(0, 60), repair_years=rng.uniform(0.1, 1.5))
    moved = one_of(*designs)["name"]
    spares = [stock() | {"due_years": one_of(0, 0, 0.6, 2.6), "age_years": one_of(0, 40)} for _ in range(3)]
    mobiles = [
        {"depot": "C", "rating_mva": one_of(8, 25)},
        {"depot": one_of("N", "S"), "rating_mva": 12, "fits": ["A"], "due_years": one_of(0, 1.5)},
    ]
    return (
        {
            "years": 10,
            "lead_time_years": 2,
            "install_days": 30,
            "life": one_of(*LIVES),
            "chance_rate_per_year": 0.03,
            "load_curve": [1, 0.8, 0.5, 0.3],
            "load_growth": one_of(0, 0.02),
            "power_factor": one_of(1, 0.9),
            "discount_rate": 0.05,
            "interruption_cost_per_mwh": 1000,
            "emergency_days": one_of(3, 45),
            "emergency_cost_per_mwh": 200,
            "spare_life_years": 40,
            "fit_rating_share": one_of(1, 0.9),
            "designs": designs,
            "depots": depots,
            "spares": [*spares, {"design": moved, "depot": "N", "age_years": 25}],
            "moves": [{"design": moved, "from_depot": "N", "to_depot": "C"}],
            "orders": [stock() | {"year": year, "quantity": 1} for year in (1, 4)],
            "stations": stations,
            "units": units,
        }
        | sometimes(0.7, emergency_mw=6)
        | sometimes(0.7, minor_rate_per_year=2, minor_repair_hours=200)
        | sometimes(0.7, mobile_units=mobiles, mobile_days=one_of(5, 50))
        | sometimes(0.5, hazard_log_sd=0.5)
        | sometimes(0.4, planned_retirement_age_years=one_of(30, 42))
        | changes
    )


def responsive_class(seed, **changes):
    """One of those, served by need, with repairs, relocation and events."""
    keys, rng = strained_class(seed), np.random.default_rng([seed, 1])
    for station in keys["stations"][1::2]:  # so that some can lend
        station["peak_load_mw"] *= 0.4
    flood = {"name": "Flood", "rate_per_year": 0.05, "loss": {"0": 0.5, "1": 0.5, "2": 0.2}}
    response = {
        "dispatch": "need",
        "swap_cost": float(rng.choice([2e5, 5e6])),
        "empty_position_cost_per_day": float(rng.choice([0, 700])),
        "repair_share": 0.6,
        "repair_years": float(rng.choice([0.5, 1.2])),
        "relocation_days": 50,
        "relocation_cost": 2e5,
        "events": [flood],
    }
    return keys | response | changes
