"""How many spares an ageing group needs, and from which year (Li, Vaahedi and Mansour, 1999)."""

from gridspares.engines.engine import Engine
from gridspares.engines.timing.adapter import size_pool
from gridspares.engines.timing.settings import TimingAssumptions
from gridspares.engines.timing.solve import solve
from gridspares.engines.timing.study import TimingStudy
from gridspares.engines.timing.tables import TABLES

ENGINE = Engine(
    name="timing",
    question="How many spares does an ageing group need, and from which year?",
    tables=TABLES,
    study=TimingStudy,
    solve=solve,
    settings=TimingAssumptions,
    size_pool=size_pool,
)
