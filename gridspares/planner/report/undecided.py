"""Open forced outages with no severity. The plan takes them as minor; this says what it would be if not."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from gridspares.engines.engine import Member
from gridspares.planner.problem.from_pools import LinkedPools
from gridspares.planner.problem.settings import FleetAssumptions
from gridspares.planner.report.cautions import Caution
from gridspares.planner.report.report import Report
from gridspares.planner.report.wording import rounded
from gridspares.planner.search.reorders import Reorder
from gridspares.planner.search.result import Result
from gridspares.units import HOURS_PER_DAY
from gridspares.wording import abridged, counted

MEAN_REPAIRS = 2
"""Six in seven minor outages are over within this many times their mean length."""


def undecided_outages(pools: LinkedPools) -> pd.DataFrame:
    """The rows of `pools.units` that have been out for longer than minor outages last."""
    units = pools.units
    hours = np.array([member.pool.reliability.minor_repair_hours for member in pools.members])
    days = units.reindex(columns=["open_outage_days"])["open_outage_days"].astype(float)
    return units[days > MEAN_REPAIRS * hours[units["member"]] / HOURS_PER_DAY]


def with_major_failures(member: Member[FleetAssumptions], doubted: pd.DataFrame) -> Member[FleetAssumptions]:
    pool = member.pool
    failed = pool.units["asset_id"].isin(doubted["asset_id"])
    units = pool.units.assign(out_days=pool.units["out_days"].mask(failed, pool.units["open_outage_days"]))
    more = doubted[["asset_id"]].assign(failed_date=pd.Timestamp(pool.as_of), state="open", position_id=None)
    failures = pd.concat([pool.logistics.recent_failures, more], ignore_index=True)
    logistics = replace(pool.logistics, recent_failures=failures)
    return replace(member, pool=replace(pool, units=units, logistics=logistics))


def about_undecided_outages(
    report: Report, doubted: pd.DataFrame, if_major: Result, reorders: Sequence[Reorder]
) -> Caution:
    """`if_major` has no budget. Where one binds, the purchases are those of the plan."""
    result = report.result
    bought = (if_major if result.unbudgeted is None else result).plan.ordered[:, 0]
    prices = result.process.prices
    then, now = (
        np.append(np.repeat(prices, ordered), prices[[each.stock for each in owed]])
        for ordered, owed in ((bought, reorders), (result.plan.ordered[:, 0], report.reorders))
    )
    names = abridged(
        (f'"{row.asset_id}" for {int(row.open_outage_days)} days' for row in doubted.itertuples()), 5
    )
    message = (
        f"Out on a forced outage with no severity, for longer than minor ones last: {names}. The plan takes "
        f"{'it' if len(doubted) == 1 else 'each'} as in service. If the failure is major, the order now for "
        f"this voltage class is {counted(len(then), 'unit')} for {rounded(then.sum())}, with "
        f"{counted(len(reorders), 'reorder')}, against {len(now):,} for {rounded(now.sum())}. Give the "
        "outage its severity, or its end."
    )
    pool = int(doubted["member"].iloc[0])
    return Caution(
        pool,
        "outage_may_be_major",
        "act",
        message,
        abs(if_major.total_cost_pv - (result.unbudgeted or result).total_cost_pv),
    )
