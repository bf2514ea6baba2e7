"""Switchgear spares for one station (Nahman and Tubic, 1990)."""

from gridspares.engines.engine import Engine
from gridspares.engines.substation.adapter import combine, size_pool
from gridspares.engines.substation.settings import SubstationAssumptions
from gridspares.engines.substation.solve import solve
from gridspares.engines.substation.study import SubstationStudy
from gridspares.engines.substation.tables import TABLES

ENGINE = Engine(
    name="substation",
    question="Which switchgear spares to buy for one station, in which year?",
    tables=TABLES,
    study=SubstationStudy,
    solve=solve,
    settings=SubstationAssumptions,
    size_pool=size_pool,
    combine=combine,
)
