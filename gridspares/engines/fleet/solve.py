"""A study: price the given orders, or find the best."""

import numpy as np

from gridspares.engines.caveats import warning_rows
from gridspares.engines.fleet.results import Assessment
from gridspares.engines.fleet.study import FleetStudy
from gridspares.tables.declaration import Tables


def solve(study: FleetStudy) -> Tables:
    assessment = Assessment.of(study.process(), study.ordered(), first_year=1)
    results, warnings = assessment.report(study.simulation_runs, study.seed)
    if study.orders is None:
        results["fleet_levels"] = assessment.levels()
    if study.sensitivity:
        results["fleet_sensitivity"] = assessment.sensitivity()
    names = ("asset_id", "station_id", "rating_mva")
    results["fleet_units"] = assessment.units(
        *(np.array([getattr(u, n) for u in study.units]) for n in names)
    )
    return results | warning_rows("fleet", warnings)
