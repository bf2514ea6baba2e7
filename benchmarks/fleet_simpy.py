"""The fleet process as a plain SimPy model: the simulator's yardstick for speed, and a check on its logic.

It reads the keys of a study file and shares no code with the engine.
"""

import math
import random
from collections.abc import Iterator
from itertools import pairwise
from statistics import NormalDist
from typing import Any

import simpy


class History:
    def __init__(self, study: dict[str, Any], rng: random.Random) -> None:
        self.study, self.rng, self.env = study, rng, simpy.Environment()
        self.shelf = simpy.Container(self.env, init=study["spares_on_hand"])
        self.outages: dict[str, list[list[float]]] = {s["station_id"]: [] for s in study["stations"]}
        due = [spare["due_years"] for spare in study.get("spares_on_order", ())]
        lead, units = study["lead_time_years"], study["units"]
        due += [lead] * (sum("out_days" in unit for unit in units) - study["spares_on_hand"] - len(due))
        due += [order["year"] - 1 + lead for order in study["orders"] for _ in range(order["quantity"])]
        for years in due:
            self.env.process(self.deliver(years))
        for unit in sorted(units, key=lambda unit: -unit.get("out_days", -1)):
            self.env.process(self.position(unit))
        self.env.run(until=study["years"])

    def deliver(self, years: float) -> Iterator[simpy.Event]:
        yield self.env.timeout(years)
        yield self.shelf.put(1)

    def position(self, unit: dict[str, Any]) -> Iterator[simpy.Event]:
        age, rate = unit["age_years"], self.study["chance_rate_per_year"]
        retirement = self.study.get("planned_retirement_age_years", math.inf)
        if "out_days" in unit:
            yield from self.outage(unit, -unit["out_days"] / 365)
            age = 0
        while True:
            life = min(self.age_at_failure(age) - age, self.rng.expovariate(rate) if rate else math.inf)
            yield self.env.timeout(max(min(life, retirement - age), 0))
            if age + life < retirement:
                self.env.process(self.deliver(self.study["lead_time_years"]))
                yield from self.outage(unit, self.env.now)
            age = 0

    def outage(self, unit: dict[str, Any], start: float) -> Iterator[simpy.Event]:
        record = [start, self.study["years"], unit["rating_mva"]]
        self.outages[unit["station_id"]].append(record)
        yield self.shelf.get(1)
        yield self.env.timeout(self.study["install_days"] / 365)
        record[1] = self.env.now

    def age_at_failure(self, age: float) -> float:
        life = self.study["life"]
        if life["law"] == "weibull":
            wear = (age / life["scale_years"]) ** life["shape"] + self.rng.expovariate(1)
            return life["scale_years"] * wear ** (1 / life["shape"])
        survival = NormalDist().cdf((life["mean_years"] - age) / life["sd_years"]) * (1 - self.rng.random())
        return life["mean_years"] - life["sd_years"] * NormalDist().inv_cdf(survival)

    def totals(self, capacities: dict[str, float]) -> tuple[float, float, float]:
        """Unit-years out, unserved MWh, and the present value of interruptions."""
        study, unit_years, energy, cost = self.study, 0.0, 0.0, 0.0
        emergency = study.get("emergency_days", math.inf) / 365
        for station in study["stations"]:
            outages, capacity = self.outages[station["station_id"]], capacities[station["station_id"]]
            times = {t for start, end, _ in outages for t in (max(start, 0), start + emergency, end)}
            times |= {year for start, end, _ in outages for year in range(math.ceil(start), math.ceil(end))}
            for earlier, later in pairwise(sorted(t for t in times if 0 <= t <= study["years"])):
                now = (earlier + later) / 2
                if not (out := [(start, mva) for start, end, mva in outages if start < now < end]):
                    continue
                peak = station["peak_load_mw"] * (1 + study["load_growth"]) ** int(now)
                loads = [peak * share for share in study["load_curve"]]
                always = unserved(loads, capacity)
                lost = unserved(loads, capacity - sum(mva for _, mva in out)) - always
                old = unserved(loads, capacity - sum(mva for at, mva in out if now - at > emergency)) - always
                price = study["interruption_cost_per_mwh"] * (lost - old)
                price += study.get("emergency_cost_per_mwh", 0) * old
                unit_years += len(out) * (later - earlier)
                energy += lost * 8760 * (later - earlier)
                cost += price * 8760 * (later - earlier) / (1 + study["discount_rate"]) ** (int(now) + 0.5)
        return unit_years, energy, cost


def unserved(loads: list[float], capacity: float) -> float:
    total = 0.0
    for high, low in pairwise(loads):
        if low >= capacity:
            total += (high + low) / 2 - capacity
        elif high > capacity:
            total += (high - capacity) ** 2 / (2 * (high - low))
    return total / (len(loads) - 1)


def plain_histories(study: dict[str, Any], runs: int, seed: int = 0) -> list[tuple[float, float, float]]:
    rng = random.Random(seed)
    capacities = {station["station_id"]: station["transfer_mw"] for station in study["stations"]}
    for unit in study["units"]:
        capacities[unit["station_id"]] += unit["rating_mva"]
    return [History(study, rng).totals(capacities) for _ in range(runs)]
