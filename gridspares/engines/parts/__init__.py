"""Spare parts and refurbishment of a transformer (Mijailović, 2010)."""

from gridspares.engines.engine import Engine
from gridspares.engines.parts.adapter import size_pool
from gridspares.engines.parts.settings import PartsAssumptions
from gridspares.engines.parts.solve import solve
from gridspares.engines.parts.study import PartsStudy
from gridspares.engines.parts.tables import TABLES

ENGINE = Engine(
    name="parts",
    question="Which transformer parts to stock from what age, and when to refurbish?",
    tables=TABLES,
    study=PartsStudy,
    solve=solve,
    settings=PartsAssumptions,
    size_pool=size_pool,
)
