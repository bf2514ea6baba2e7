"""The process against the full chain of the `mobile` engine, where their assumptions meet.

That is at constant rates, in the steady state, with a mobile unit free whenever one is called. The chain's
times are exponential and the process's are fixed, which does not change how many units are on order.
"""

import pytest

from gridspares.planner.simulation.measures import ENERGY
from gridspares.planner.simulation.simulator import Sample, Simulator
from tests.engines.studies import solve_study
from tests.planner.small_fleets import process_of

STATIONS, RATE, LEAD_YEARS, INSTALL_DAYS = 50, 0.01, 1.5, 20


@pytest.mark.parametrize(
    ("units_per_station", "spares", "deploy_days"), [(1, 12, 3), (1, 1, 0), (1, 0, 0), (2, 0, 0)]
)
def test_mobile_units_serve_the_energy_that_the_chain_says(units_per_station, spares, deploy_days):
    times = {"lead_time_years": LEAD_YEARS, "install_days": INSTALL_DAYS}
    chain = solve_study(
        "mobile",
        chain="full",
        stations=STATIONS,
        units_per_station=units_per_station,
        spares=spares,
        major_rate_per_year=RATE,
        minor_rate_per_year=0,
        mobile_deploy_days=deploy_days,
        mobile_max_days=None,
        mobile_rating_mw=15,
        load_factor=0.75,
        **times,
    )

    def unserved_mwh(mobile_units):
        process = process_of(
            [{"station_id": str(n)} for n in range(STATIONS)] * units_per_station,
            years=40,
            life={"law": "weibull", "shape": 3, "scale_years": 1e9},
            chance_rate_per_year=RATE,
            spares=[{"quantity": spares}],
            mobile_units=[{"rating_mva": 15, "quantity": mobile_units}],
            mobile_days=deploy_days,
            **times,
        )
        return Sample(Simulator(process), 4096).replay(process.no_plan()).by_batch[:, 0, 4:, ENERGY].mean()

    served = chain["mobile_summary"]["served_mwh"].item()
    assert unserved_mwh(0) - unserved_mwh(12) == pytest.approx(served, rel=0.02)
