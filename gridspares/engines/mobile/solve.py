"""The `mobile` engine on a study."""

from gridspares.engines.markov.supply import Supply
from gridspares.engines.mobile.benefit import MobileUnit
from gridspares.engines.mobile.chains import System
from gridspares.engines.mobile.results import Stations, appraise
from gridspares.engines.mobile.study import MobileStudy
from gridspares.tables.declaration import Tables

MAX_STUDY_STATES = 100_000


def solve(study: MobileStudy) -> Tables:
    units = study.stations * study.units_per_station
    supply = Supply(
        units, study.major_rate_per_year, study.lead_time_years, study.install_days, study.install_crews
    )
    system = System(supply, study.spares, study.minor_rate_per_year, study.minor_repair_hours)
    mobile = MobileUnit(
        study.mobile_deploy_days,
        study.mobile_max_days,
        study.emergency_unit_days,
        study.mobile_cost * study.carrying_rate,
    )
    load = study.stations * study.mobile_rating_mw * study.load_factor
    stations = Stations(study.units_per_station, study.stations, load, load * study.interruption_cost_per_mwh)
    return appraise(system, study.chain, mobile, [stations], MAX_STUDY_STATES)
