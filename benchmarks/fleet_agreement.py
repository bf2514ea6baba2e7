"""The fleet planner against the simulator, on seeded pools and classes.

`python -m benchmarks.fleet_agreement [POOLS [FAMILY...]]` prints every one, of that many of each family.
"""

import sys
from collections.abc import Iterable

import pandas as pd

from benchmarks.fleet_classes import invented_class, responsive_class
from benchmarks.fleet_pools import strained_study, varied_study
from benchmarks.ratio import Ratio
from gridspares.planner.engine import ENGINE
from gridspares.planner.simulation.agreement import TOLERANCES

FAMILIES = {
    "varied": varied_study,
    "strained": strained_study,
    "mixed": invented_class,
    "responsive": responsive_class,
}
MIXED_TOLERANCES = TOLERANCES | {"unit_years_out": 0.03}
RESPONSE_TOLERANCES = MIXED_TOLERANCES | {"response_cost_pv": 0.05, "relocations": 0.05}
POOLS = 108
UNIT_HISTORIES = 2_000_000
"""Units × histories for each pool, so that small pools are sampled as closely as large ones."""
SAMPLING_ERRORS = 3


def compare(family: str, seed: int, unit_histories: int = UNIT_HISTORIES) -> pd.DataFrame:
    """A row a measure: the planner's gap and the standard error, as shares of the simulated mean."""
    keys = FAMILIES[family](seed)
    study = ENGINE.study(**keys, simulation_runs=unit_histories // len(keys["units"]), seed=seed)
    measures = list(RESPONSE_TOLERANCES if family == "responsive" else TOLERANCES)
    rows = ENGINE.solve(study)["simulation_summary"].set_index("measure")
    rows = rows[rows.index.isin(measures)]
    # Where no history loses any load, the planner's figure is the only scale there is.
    scale = rows["mean"].where(rows["mean"] > 0, rows["planner"]).where(lambda value: value > 0, 1.0)
    gap, error = (rows["planner"] - rows["mean"]) / scale, rows["standard_error"] / scale
    beyond = (gap.abs() - SAMPLING_ERRORS * error).clip(lower=0)
    pool = {"family": family, "seed": seed, "units": len(study.units)}
    return pd.DataFrame(pool | {"gap": gap, "error": error, "beyond_sampling": beyond}).reset_index()


def compare_all(pools: int, families: Iterable[str] = FAMILIES) -> pd.DataFrame:
    return pd.concat(
        [compare(family, seed) for family in families for seed in range(pools)], ignore_index=True
    )


def worst(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.loc[rows.groupby("measure", sort=False)["beyond_sampling"].idxmax()]


def measure() -> list[Ratio]:
    return [
        Ratio(
            f"fleet planner's worst gap in {row.measure} on {len(FAMILIES) * POOLS} pools / its tolerance",
            row.beyond_sampling,
            (RESPONSE_TOLERANCES | TOLERANCES)[row.measure],
            at_most=1,
            unit="share",
        )
        for row in worst(compare_all(POOLS)).itertuples()
    ]


if __name__ == "__main__":
    compared = compare_all(int(sys.argv[1]) if len(sys.argv) > 1 else POOLS, sys.argv[2:] or FAMILIES)
    print("Median gap:", compared["gap"].abs().groupby(compared["measure"]).median().to_string(), sep="\n")
    print(compared.to_string(index=False), "\nWorst:", worst(compared).to_string(index=False), sep="\n")
