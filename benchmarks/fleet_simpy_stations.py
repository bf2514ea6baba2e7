"""What a station loses, for the plain model of the fleet."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

Keys = dict[str, Any]
DAY = 1 / 365
HOURS = 8760


@dataclass(eq=False)
class Outage:
    bank: str
    start: float
    need: float = 0
    end: float = math.inf
    mobile_arrives: float = math.inf
    mobile_mw: float = 0


class Station:
    """Its capacity is in banks. A three-phase unit is a bank of one."""

    def __init__(self, study: Keys, keys: Keys, units: list[Keys]) -> None:
        self.study, self.keys, self.region = study, study | keys, keys.get("region", "")
        self.banks = [bank_of(unit) for unit in units]
        self.bank_mw: dict[str, float] = defaultdict(float)
        for unit in units:
            mva = unit.get("emergency_rating_mva", unit["rating_mva"])
            self.bank_mw[bank_of(unit)] += mva * study.get("power_factor", 1)
        self.capacity = sum(self.bank_mw.values()) + keys.get("transfer_mw", 0)
        self.emergency_years = study.get("emergency_days", math.inf) * DAY

    def loads(self, time: float) -> list[float]:
        peak = self.keys["peak_load_mw"] * (1 + self.study.get("load_growth", 0)) ** int(time)
        return [peak * share for share in self.keys["load_curve"]]

    def lost(self, outages: list[Outage], mobiles_by: float) -> dict[str, float]:
        """MW by bank, after the mobile units that arrive by that time."""
        lost = {outage.bank: self.bank_mw[outage.bank] for outage in outages}
        for outage in outages:
            if outage.mobile_arrives <= mobiles_by:
                lost[outage.bank] = max(lost[outage.bank] - outage.mobile_mw, 0)
        return lost

    def totals(self, outages: list[Outage]) -> tuple[float, float, float]:
        """Unit-years out, unserved MWh, and the present value of interruptions."""
        unit_years = energy = cost = 0.0
        times = {0.0, *range(self.study["years"] + 1)}
        for each in outages:
            times |= {each.start, each.start + self.emergency_years, each.mobile_arrives, each.end}
        for earlier, later in pairwise(sorted(t for t in times if 0 <= t <= self.study["years"])):
            now = (earlier + later) / 2
            if not (out := [each for each in outages if each.start < now < each.end]):
                continue
            lost = self.lost(out, now)
            old = [bank for bank in lost if now - down_since(outages, bank, now) > self.emergency_years]
            mw, hourly = self.with_minor_outages(now, lost, sum(lost[bank] for bank in old))
            usual_mw, usual_hourly = self.with_minor_outages(now, {}, 0)
            discount = (1 + self.study["discount_rate"]) ** -(int(now) + 0.5)
            unit_years += len(out) * (later - earlier)
            energy += (mw - usual_mw) * HOURS * (later - earlier)
            cost += (hourly - usual_hourly) * HOURS * (later - earlier) * discount
        return unit_years, energy, cost

    def yearly_cost(self, now: float, banks: set[str]) -> float:
        """With these banks out, and past any emergency time."""
        lost = {bank: self.bank_mw[bank] for bank in banks}
        old_mw = sum(lost.values()) if self.emergency_years < math.inf else 0
        return HOURS * self.with_minor_outages(now, lost, old_mw)[1]

    def with_minor_outages(self, now: float, lost: dict[str, float], old_mw: float) -> tuple[float, float]:
        loads, lost_mw = self.loads(now), sum(lost.values())
        mw, hourly = base = self.losses(loads, lost_mw, old_mw)
        if rate := self.study.get("minor_rate_per_year"):
            hours = self.study["minor_repair_hours"]
            share_out, late = rate * hours / HOURS, math.exp(-self.emergency_years * HOURS / hours)
            for more in (self.bank_mw[bank] for bank in self.banks if bank not in lost):
                for share, more_old in ((1 - late, 0), (late, more)):
                    then = self.losses(loads, lost_mw + more, old_mw + more_old)
                    mw += share_out * share * (then[0] - base[0])
                    hourly += share_out * share * (then[1] - base[1])
        return mw, hourly

    def losses(self, loads: list[float], lost_mw: float, old_mw: float) -> tuple[float, float]:
        """Unserved MW, and its cost an hour."""
        mw = unserved(loads, self.capacity - lost_mw) - unserved(loads, self.capacity)
        relief = min(old_mw, self.keys.get("emergency_mw", math.inf))
        carried = unserved(loads, self.capacity - old_mw) - unserved(loads, self.capacity - old_mw + relief)
        emergency_cost = carried * self.study.get("emergency_cost_per_mwh", 0)
        return mw, (mw - carried) * self.keys["interruption_cost_per_mwh"] + emergency_cost


def bank_of(unit: Keys) -> str:
    return f"bank {unit['bank']}" if unit.get("phases") == 1 else f"unit {unit['asset_id']}"


def down_since(outages: list[Outage], bank: str, now: float) -> float:
    """When a bank was last whole."""
    for outage in reversed(outages):
        if outage.bank == bank and outage.start < now <= outage.end:
            now = outage.start
    return now


def unserved(loads: list[float], capacity: float) -> float:
    total = 0.0
    for high, low in pairwise(loads):
        if low >= capacity:
            total += (high + low) / 2 - capacity
        elif high > capacity:
            total += (high - capacity) ** 2 / (2 * (high - low))
    return total / (len(loads) - 1)
