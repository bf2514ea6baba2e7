"""The paper's two groups, and others, to vary."""

from tests.engines.studies import solve_study


def groups(*sizes_and_rates):
    return [
        {"name": str(number), "units": units, "major_rate_per_year": rate}
        for number, (units, rate) in enumerate(sizes_and_rates, start=1)
    ]


def at_rates(first, second, **changes):
    return solve_study("sharing", groups=groups((13, first), (7, second)), **changes)
