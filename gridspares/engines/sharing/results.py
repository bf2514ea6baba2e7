"""The `sharing` tables: a group's cost with each number of spares, and the rules that choose among them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy.special import bdtrc

from gridspares.engines.caveats import warning_rows
from gridspares.engines.markov.settings import MAX_OUT, Chain
from gridspares.engines.markov.supply import Supply
from gridspares.engines.sharing import tables
from gridspares.engines.sharing.full import full_levels, full_unlimited
from gridspares.engines.sharing.level import Level
from gridspares.engines.sharing.published import published_level, published_unlimited
from gridspares.limits import MAX_SPARES
from gridspares.tables.declaration import Tables
from gridspares.units import DAYS_PER_YEAR, HOURS_PER_YEAR
from gridspares.wording import counted

NEAR_UNLIMITED = 0.0005
ROUNDING = 1e-11
CAP_MATTERS = 0.05
"""The published chain's cap matters once it loses more than this share, of the time or of the units out."""
MAX_PUBLISHED_SPARES = 1_000
"""Where the search ends by default: in a large group that chain creeps on for thousands more."""


@dataclass(frozen=True)
class Group:
    name: str
    supply: Supply
    chain: Chain
    spare_cost_per_year: float
    interruption_cost_per_hour: float
    """Of one empty position, until emergency supply takes over."""
    emergency_cost_per_hour: float
    emergency_days: float | None
    availability_target: float | None
    max_spares: int | None

    @property
    def most_spares(self) -> int:
        if self.max_spares is not None:
            return self.max_spares
        return MAX_SPARES if self.chain == "full" else MAX_PUBLISHED_SPARES

    def outage_cost(self, units_out: float) -> float:
        """The yearly cost. Each failure is priced as an interruption for `emergency_days` at most."""
        dark = units_out
        if self.emergency_days is not None:
            failures = self.supply.failure_rate * max(self.supply.units - units_out, 0.0)
            dark = min(units_out, failures * self.emergency_days / DAYS_PER_YEAR)
        supplied = units_out - dark
        return HOURS_PER_YEAR * (
            dark * self.interruption_cost_per_hour + supplied * self.emergency_cost_per_hour
        )


def size_group(group: Group, cost_share: float | None = None, members: Sequence[Group] = ()) -> Tables:
    """The group's rows. `members` are the groups that it is made of, if it is a shared one."""
    supply = group.supply
    unlimited = full_unlimited(supply) if group.chain == "full" else published_unlimited(supply)
    target = group.availability_target
    if target is None:
        target = max(unlimited.availability - NEAR_UNLIMITED, 0.0)
    levels, past_optimum = _search(group, unlimited, target)

    spares = np.arange(len(levels))
    availability, units_out = np.array(levels).T
    outage_cost = np.array([group.outage_cost(level.expected_units_out) for level in levels])
    total_cost = outage_cost + spares * group.spare_cost_per_year
    by_cost = int(np.argmax(total_cost <= total_cost.min() * (1 + ROUNDING)))
    by_availability, reason = _by_availability(levels, unlimited, target)

    warnings = _published_chain_warning(group, by_cost)
    if not past_optimum:
        warnings["max_spares_reached"] = (
            f'The search for "{group.name}" stops at {counted(len(levels) - 1, "spare")}, and more would '
            "cost less. " + ("Split the group." if spares[-1] == MAX_SPARES else "Raise max_spares.")
        )
    names = {"group_name": group.name, "chain": group.chain}
    columns = {
        "spares": spares,
        "availability": availability,
        "expected_units_out": units_out,
        "outage_cost": outage_cost,
        "total_cost": total_cost,
        "availability_separate_rates": _separate_rates(group, members, len(levels)),
    }
    summary = {
        "units": supply.units,
        "major_rate_per_year": supply.failure_rate,
        "spares_by_cost": by_cost,
        "total_cost": total_cost[by_cost],
        "spares_by_availability": by_availability,
        "availability_target": target,
        "availability_unlimited": unlimited.availability,
        "reason": reason,
        "cost_share": np.nan if cost_share is None else cost_share,
    }
    return {
        tables.LEVELS.name: tables.LEVELS.frame(names | columns),
        tables.SUMMARY.name: tables.SUMMARY.frame([names | summary]),
        **warning_rows("sharing", warnings),
    }


def _levels(group: Group) -> Iterator[Level]:
    if group.chain == "full":
        return full_levels(group.supply, group.most_spares)
    return _until_steady(group.supply, ())


def _until_steady(supply: Supply, groups: Sequence[tuple[int, float]]) -> Iterator[Level]:
    """The published chain's levels. Once a spare changes nothing, the rest are not solved again."""
    before, steady = None, False
    for spares in count():
        level = before if before and steady else published_level(supply, spares, groups)
        steady = before is not None and spares > 2 and np.allclose(level, before, rtol=1e-14, atol=0)
        before = level
        yield level


def _search(group: Group, unlimited: Level, target: float) -> tuple[list[Level], bool]:
    """The levels to report, and whether they are known to include the cheapest."""
    most = group.most_spares
    least_outage_cost = group.outage_cost(unlimited.expected_units_out)
    levels: list[Level] = []
    best, reached = np.inf, target > unlimited.availability
    for spares, level in enumerate(_levels(group)):
        outage_cost, carrying = (
            group.outage_cost(level.expected_units_out),
            spares * group.spare_cost_per_year,
        )
        if spares > most:
            return levels, outage_cost + carrying >= best * (1 - ROUNDING)
        levels.append(level)
        # No larger stock can win once even the least outage cost would not pay for this one.
        passed = min(outage_cost, least_outage_cost) + carrying >= best * (1 - ROUNDING)
        best = min(best, outage_cost + carrying)
        reached = reached or level.availability >= target - ROUNDING
        if passed and (spares == most or (reached and group.max_spares is None)):
            break
    return levels, True


def _by_availability(levels: list[Level], unlimited: Level, target: float) -> tuple[int | None, str | None]:
    limit = f"{unlimited.availability:.6g}"
    if target == 0:
        return 0, f"Any stock reaches a target of 0. Unlimited stock gives {limit}; go by cost."
    slack = ROUNDING if target <= unlimited.availability else 0.0
    for spares, level in enumerate(levels):
        if level.availability >= target - slack:
            return spares, None
    if target > unlimited.availability:
        return None, f"No stock reaches {target:.6g}: installation alone holds availability to {limit}."
    return None, f"Reaching {target:.6g} takes more than the {counted(len(levels) - 1, 'spare')} considered."


def _separate_rates(group: Group, members: Sequence[Group], levels: int) -> list[float]:
    """The published chain's figure. Beside the full chain's, it is given only where the cap is rarely met."""
    supply = group.supply
    over_cap = bdtrc(min(MAX_OUT, supply.units), supply.units, supply.installing_share)
    if len(members) != 2 or (group.chain == "full" and over_cap > CAP_MATTERS):
        return [np.nan] * levels
    chain = _until_steady(supply, [(each.supply.units, each.supply.failure_rate) for each in members])
    return [next(chain).availability for _ in range(levels)]


def _published_chain_warning(group: Group, spares: int) -> dict[str, str]:
    """Where the published chain has fewer units out than the full one must have."""
    if group.chain == "full":
        return {}
    supply = group.supply
    published = published_level(supply, spares).expected_units_out
    # Two lower bounds on the uncapped figure: never waiting for a spare, and never waiting for installation.
    installing = supply.units * supply.installing_share
    exposure = supply.failure_rate * supply.lead_time_years
    waiting = (supply.units * exposure - spares) / (1 + exposure)
    if max(installing, waiting) <= published * (1 + CAP_MATTERS):
        return {}
    return {
        "published_chain_too_small": f'The published chain understates the risk of "{group.name}". It leaves '
        "out the failures that come while two positions are empty and, with no spares, the install time. "
        'Set chain = "full".'
    }
