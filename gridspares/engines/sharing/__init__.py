"""How many spares a group needs in steady state, and what pooling them saves (Hamoud, 2023)."""

from gridspares.engines.engine import Engine
from gridspares.engines.sharing.adapter import size_pool, size_shared
from gridspares.engines.sharing.settings import SharingAssumptions
from gridspares.engines.sharing.solve import solve
from gridspares.engines.sharing.study import SharingStudy
from gridspares.engines.sharing.tables import TABLES

ENGINE = Engine(
    name="sharing",
    question="How many spares are needed in steady state, and what does pooling with others save?",
    tables=TABLES,
    study=SharingStudy,
    solve=solve,
    settings=SharingAssumptions,
    size_pool=size_pool,
    size_shared=size_shared,
)
