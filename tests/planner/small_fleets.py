"""Small invented processes, written out or drawn at random."""

import numpy as np

from gridspares.planner.problem.from_study import process_of_study
from gridspares.planner.problem.study import FleetStudy

PRICE = 1e6
_KEYS = {
    "years": 10,
    "lead_time_years": 2,
    "install_days": 10,
    "life": {"law": "weibull", "shape": 3, "scale_years": 60},
    "load_curve": [1, 0.5],
    "discount_rate": 0.05,
    "interruption_cost_per_mwh": 1000,
    "spare_life_years": 40,
}


def keys_of(units, stations=(), **keys):
    """Each unit is given by what sets it apart. A station that is not given has a peak of 15 MW."""
    units = [
        {"asset_id": f"T{i}", "station_id": f"S{i}", "age_years": 30, "rating_mva": 20} | unit
        for i, unit in enumerate(units)
    ]
    given = {station["station_id"]: station for station in stations}
    names = dict.fromkeys(unit["station_id"] for unit in units)
    stations = [{"station_id": name, "peak_load_mw": 15} | given.get(name, {}) for name in names]
    supply = {} if "designs" in keys else {"spare_cost": PRICE}
    return _KEYS | {"spares": []} | supply | keys | {"units": units, "stations": stations}


def process_of(units, stations=(), **keys):
    return process_of_study(FleetStudy(**keys_of(units, stations, **keys)))


def random_process(seed, stations=5, spares=4, most_units=3, **keys):
    """Two fit groups, two ratings, two regions and three depots, of which one serves both."""
    rng = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    designs = [
        {"name": "small A", "rating_mva": 10, "fits": ["A"], "cost": 0.7 * PRICE},
        {"name": "large A", "rating_mva": 20, "fits": ["A"], "cost": PRICE},
        {"name": "small", "rating_mva": 10, "cost": 0.9 * PRICE, "lead_time_years": 1.5},
        {"name": "large B", "rating_mva": 20, "fits": ["B"], "cost": 1.1 * PRICE},
    ]
    depots = [
        {"name": "N", "transport_days": {"north": 2}},
        {"name": "S", "transport_days": {"south": 3}},
        {"name": "C", "transport_days": {"north": 9, "south": 30}},
    ]
    held = [
        {
            "design": one_of(*designs)["name"],
            "depot": one_of(*depots)["name"],
            "due_years": one_of(0, 0, 0.3, 1.2),
        }
        for _ in range(spares)
    ]
    places, units = [], []
    for name in map(str, range(stations)):
        load = {"peak_load_mw": rng.uniform(5, 40), "transfer_mw": one_of(0, 0, 4)}
        places.append({"station_id": name, "region": one_of("north", "south")} | load)
        size, bank = rng.integers(1, most_units + 1), one_of({}, {}, {"phases": 1, "bank": "X"})
        units += [
            {"station_id": name, "rating_mva": one_of(10, 20), "fit_group": one_of("A", "A", "B")} | bank
            for _ in range(size)
        ]
    return process_of(units, places, designs=designs, depots=depots, spares=held, **keys)
