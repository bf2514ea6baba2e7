"""Seeded, invented pools for the fleet benchmarks and tests, as the keys of a study file."""

from typing import Any

import numpy as np

LIFE_LAWS = (
    {"law": "weibull", "shape": 3.5, "scale_years": 55},
    {"law": "normal", "mean_years": 45, "sd_years": 10},
    {"law": "weibull", "shape": 3.47, "scale_years": 81.4},
    {"law": "weibull", "shape": 6, "scale_years": 45},
    {"law": "weibull", "shape": 1.5, "scale_years": 60},
)
AGES = {"young": (0, 15), "mixed": (0, 70), "very old": (70, 125)}
SIZES = (1, 2, 3, 5, 8, 13, 25, 40, 80, 200, 600, 2000)


def invented_study(units: int, seed: int = 0, ages: str = "mixed", **keys: Any) -> dict[str, Any]:
    """Stations of one to four units, half of them with units of one age."""
    rng = np.random.default_rng(seed)
    stations: list[dict[str, Any]] = []
    rows: list[dict[str, Any]] = []
    while len(rows) < units:
        name, size = f"S{len(stations)}", min(int(rng.integers(1, 5)), units - len(rows))
        ratings = rng.choice([10.0, 15.0, 20.0], size)
        years = np.resize(rng.uniform(*AGES[ages], rng.choice([1, size])), size)
        peak, transfer = ratings.sum() * rng.uniform(0.35, 0.9), rng.choice([0.0, 2.0])
        stations.append({"station_id": name, "peak_load_mw": float(peak), "transfer_mw": float(transfer)})
        for rating, age in zip(ratings.tolist(), years.tolist(), strict=True):
            rows.append(
                {"asset_id": f"T{len(rows)}", "station_id": name, "age_years": age, "rating_mva": rating}
            )
    return {
        "years": 20,
        "spares_on_hand": 1,
        "lead_time_years": 1.5,
        "install_days": 28,
        "chance_rate_per_year": 0.004,
        "life": LIFE_LAWS[0],
        "load_curve": [1.0, 0.4],
        "load_growth": 0.01,
        "discount_rate": 0.05,
        "interruption_cost_per_mwh": 500,
        "spare_cost": 1_200_000,
        "spare_life_years": 45,
        "stations": stations,
        "units": rows,
        **keys,
    }


def varied_study(seed: int) -> dict[str, Any]:
    """Every 36 seeds in a row hold each size at each age. The rest is drawn."""
    rng = np.random.default_rng([seed, 1])
    units, ages = SIZES[seed % len(SIZES)], list(AGES)[seed // len(SIZES) % len(AGES)]
    spares = int(rng.integers(0, 11 if rng.random() < 0.3 else min(units // 3 + 2, 10) + 1))
    ordered = int(rng.integers(0, spares + 1))
    keys: dict[str, Any] = {
        "life": LIFE_LAWS[rng.integers(len(LIFE_LAWS))],
        "chance_rate_per_year": float(rng.choice([0.0, 0.004, 0.01, 0.03])),
        "lead_time_years": float(rng.choice([0.5, 1.0, 1.5, 2.7, 4.0])),
        "install_days": float(rng.choice([7, 28, 60])),
        "interruption_cost_per_mwh": 5000,
        "spares_on_hand": spares - ordered,
        "orders": [{"year": int(rng.choice([1, 1, 3, 8])), "quantity": ordered}],
    }
    if rng.random() < 0.5:
        keys |= {"emergency_days": float(rng.choice([2, 14, 90])), "emergency_cost_per_mwh": 300}
    if rng.random() < 0.4:
        keys["planned_retirement_age_years"] = float(rng.choice([AGES[ages][1] + 3, 50]))
    study = invented_study(units, seed, ages, **keys)
    if rng.random() < 0.3:
        for unit in study["units"][: rng.integers(1, 4)]:
            unit["out_days"] = float(rng.uniform(0, 200))
        study["spares_on_order"] = [{"due_years": float(due)} for due in rng.uniform(0, 4, rng.integers(3))]
    return study


def strained_study(seed: int) -> dict[str, Any]:
    """Pools of up to 80 whose losses are rare and deep: several units out at once, or failing twice."""
    rng = np.random.default_rng([seed, 2])
    study = varied_study(len(SIZES) * int(rng.integers(10**6)) + seed % 9)
    units, together = study["units"], int(rng.integers(2, 5))
    study["chance_rate_per_year"] = float(rng.choice([0.01, 0.03, 0.05]))
    study["lead_time_years"] = float(rng.choice([1.5, 2.7, 4.0]))
    if rng.random() < 0.6:
        # Each station can lose one unit, or two, and still carry its peak.
        for index, unit in enumerate(units):
            unit |= {"station_id": f"S{index // together}", "rating_mva": 20.0}
        sizes = np.bincount(np.arange(len(units)) // together)
        peaks = 18.0 * np.maximum(sizes - rng.integers(1, 3), 1)
        study["stations"] = [
            {"station_id": f"S{i}", "peak_load_mw": peak} for i, peak in enumerate(peaks.tolist())
        ]
    return study
