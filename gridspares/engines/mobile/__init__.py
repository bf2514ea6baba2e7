"""Whether a mobile substation pays for itself (Hamoud and Yiu)."""

from gridspares.engines.engine import Engine
from gridspares.engines.mobile.adapter import size_pool
from gridspares.engines.mobile.settings import MobileAssumptions
from gridspares.engines.mobile.solve import solve
from gridspares.engines.mobile.study import MobileStudy
from gridspares.engines.mobile.tables import TABLES

ENGINE = Engine(
    name="mobile",
    question="Does a mobile substation pay for itself?",
    tables=TABLES,
    study=MobileStudy,
    solve=solve,
    settings=MobileAssumptions,
    size_pool=size_pool,
)
