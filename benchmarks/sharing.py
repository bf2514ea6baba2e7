"""How the full `sharing` chain's cost grows with the group: every number of spares up to the optimum."""

from benchmarks.ratio import Ratio, seconds
from gridspares.engines.markov.supply import Supply
from gridspares.engines.sharing.full import by_elimination, full_levels
from gridspares.engines.sharing.results import Group, size_group

MAJOR_RATE_PER_YEAR = 0.02
"""An old fleet's rate. The chain grows with the failures a year, so this is the harder case."""


def _supply(units: int) -> Supply:
    return Supply(units, MAJOR_RATE_PER_YEAR, lead_time_years=1.5, install_days=28)


def _sizing_seconds(units: int) -> float:
    """At the paper's load and prices."""
    group = Group(
        name="all",
        supply=_supply(units),
        chain="full",
        spare_cost_per_year=56_000,
        interruption_cost_per_hour=37_500,
        emergency_cost_per_hour=0,
        emergency_days=None,
        availability_target=None,
        max_spares=None,
    )
    return seconds(lambda: size_group(group))


def measure() -> list[Ratio]:
    small, large, national = (_sizing_seconds(units) for units in (1_000, 10_000, 50_000))
    supply, levels = _supply(2_000), range(100)
    series = seconds(lambda: list(zip(levels, full_levels(supply, len(levels)), strict=False)))
    elimination = seconds(lambda: [by_elimination(supply, spares) for spares in levels])
    return [
        Ratio("full sharing chain: 10,000 units against 1,000", large, small, at_most=30),
        Ratio("full sharing chain: 10,000 units against a limit of 5 seconds", large, 5.0, at_most=1),
        Ratio("full sharing chain: 50,000 units against 10,000", national, large, at_most=10),
        Ratio("full sharing chain: the series against band elimination", series, elimination, at_most=1),
    ]
