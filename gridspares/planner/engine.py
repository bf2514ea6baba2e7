"""The planner, in the shape that every engine has."""

from gridspares.engines.engine import Engine
from gridspares.planner.combining import combine, size_linked
from gridspares.planner.problem.settings import FleetAssumptions
from gridspares.planner.problem.study import FleetStudy
from gridspares.planner.report.tables import TABLES
from gridspares.planner.solve import solve

ENGINE = Engine(
    name="fleet",
    question="What should we order, given ageing, replacement, lead time and redundancy together?",
    tables=TABLES,
    study=FleetStudy,
    solve=solve,
    settings=FleetAssumptions,
    size_linked=size_linked,
    combine=combine,
)
