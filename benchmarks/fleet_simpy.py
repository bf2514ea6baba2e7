"""The fleet process as a plain SimPy model: the simulator's yardstick for speed, and a check on its logic.

It reads the keys of a study file and shares no code with the engine. Lead times and life parameters are
taken as certain, and every region must have a depot.
"""

import math
import random
from collections import defaultdict
from collections.abc import Generator
from contextlib import suppress
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any

import simpy

from benchmarks.fleet_simpy_stations import DAY, Keys, Outage, Station, bank_of

Events = Generator[simpy.Event, Any, Any]


@dataclass(eq=False)
class Spare:
    due: float
    age: float = 0


@dataclass(eq=False)
class Position:
    keys: Keys
    station: Station
    born: float
    renewal: float
    outage: Outage | None = None
    spare: Spare | None = None
    """The unit that will fill it; None if that is its own, repaired in place."""
    process: Any = None


@dataclass(eq=False)
class Stock:
    design: Keys
    depot: Keys
    units: list[Spare] = field(default_factory=list)
    """In order of arrival. The first of them are the queue's."""
    queue: list[Position] = field(default_factory=list)


class Fleet:
    """What every history shares."""

    def __init__(self, study: Keys) -> None:
        self.study, units = study, defaultdict(list)
        for unit in study["units"]:
            units[unit["station_id"]].append(unit)
        self.stations = {
            s["station_id"]: Station(study, s, units[s["station_id"]]) for s in study["stations"]
        }
        everywhere = {station.region: 0 for station in self.stations.values()}
        self.depots = study.get("depots", [{"name": "", "transport_days": everywhere}])
        self.designs = study.get("designs", [{"name": "", "rating_mva": math.inf, "cost": 0}])
        self.by_need = study.get("dispatch") == "need"

    def lead_time(self, design: Keys) -> float:
        return design.get("lead_time_years", self.study["lead_time_years"])

    def large_enough(self, kind: Keys, unit: Keys) -> bool:
        return kind["rating_mva"] >= self.study.get("fit_rating_share", 1) * unit["rating_mva"]

    def serves(self, stock: Stock, position: Position) -> bool:
        fits = in_group(stock.design, position.keys) and self.large_enough(stock.design, position.keys)
        return fits and position.station.region in stock.depot["transport_days"]


class History:
    def __init__(self, fleet: Fleet, rng: random.Random) -> None:
        self.fleet, self.rng, self.env = fleet, rng, simpy.Environment()
        self.study = study = fleet.study
        deviation = study.get("hazard_log_sd", 0)
        self.doubt = rng.lognormvariate(-(deviation**2) / 2, deviation)
        self.stocks = [Stock(design, depot) for depot in fleet.depots for design in fleet.designs]
        self.shelve_spares()
        self.mobiles = [line | {"claims": []} for line in each_unit(study.get("mobile_units", ()))]
        self.outages: dict[Station, list[Outage]] = defaultdict(list)
        self.response_cost = self.relocations = 0.0
        self.positions = [
            Position(
                unit,
                fleet.stations[unit["station_id"]],
                -unit.get("effective_age_years", unit["age_years"]),
                unit.get("renewal_years", math.inf),
            )
            for unit in study["units"]
        ]
        self.open()
        for position in self.positions:
            position.process = self.env.process(self.serve(position))
        for line in each_unit(study["orders"]):
            self.env.process(self.planned_order(line))
        for event in study.get("events", ()):
            self.env.process(self.strike(event))
        self.env.run(until=study["years"])

    def stock(self, design: str | None, depot: str | None) -> Stock:
        wanted = named(self.fleet.designs, design), named(self.fleet.depots, depot)
        return next(stock for stock in self.stocks if (stock.design, stock.depot) == wanted)

    def shelve_spares(self) -> None:
        study = self.study
        lines = [{"quantity": study.get("spares_on_hand", 0)}, *study.get("spares_on_order", ())]
        spares = [dict(line) for line in each_unit(study.get("spares", lines))]
        for move in each_unit(study.get("moves", ())):
            source = self.stock(move.get("design"), move["from_depot"])
            there = (s for s in spares if self.stock(s.get("design"), s.get("depot")) is source)
            next(s for s in there if not s.get("due_years"))["depot"] = move["to_depot"]
        for line in spares:
            spare = Spare(line.get("due_years", 0), line.get("age_years", 0))
            self.add(self.stock(line.get("design"), line.get("depot")), spare)

    def open(self) -> None:
        """The positions that are empty at the start."""
        empty = [position for position in self.positions if "out_days" in position.keys]
        if self.fleet.by_need:
            for position in self.lose_together(empty):
                own = position.keys.get("repair_years")
                self.respond(position, None if own is None else Spare(own, -position.born))
        for position in sorted(empty, key=lambda position: -position.keys["out_days"]):
            if not self.fleet.by_need:
                self.lose(position)
                if "repair_years" in position.keys:
                    position.outage.end = position.keys["repair_years"]
                    self.send_mobile(position)
                else:
                    self.respond(position, None, reorders=False)
            position.outage.start = -position.keys["out_days"] * DAY

    def planned_order(self, line: Keys) -> Events:
        yield self.env.timeout(line["year"] - 1)
        stock = self.stock(line.get("design"), line.get("depot"))
        self.add(stock, self.ordered(stock))

    def strike(self, event: Keys) -> Events:
        while event["rate_per_year"]:
            yield self.env.timeout(self.rng.expovariate(event["rate_per_year"]))
            in_service = (position for position in self.positions if position.outage is None)
            lost = [p for p in in_service if self.rng.random() < event["loss"].get(p.keys["station_id"], 0)]
            for position in self.lose_together(lost):
                self.respond(position, None)

    def serve(self, position: Position) -> Events:
        """One position's life. It is interrupted when its unit is taken, or its date changes."""
        env, retirement = self.env, self.study.get("planned_retirement_age_years", math.inf)
        while True:
            with suppress(simpy.Interrupt):
                if position.outage is not None:
                    yield env.timeout(max(position.outage.end - env.now, 0))
                    if position.spare is not None:
                        position.born, position.renewal = env.now - position.spare.age, math.inf
                    position.outage = position.spare = None
                    continue
                age, factor = env.now - position.born, position.keys.get("hazard_factor", 1) * self.doubt
                wear, chance = self.lives(age, factor)
                kept = max(min(retirement - age, position.renewal - env.now), 0)
                yield env.timeout(min(wear, chance, kept))
                if min(wear, chance) < kept:
                    self.fail(position, by_chance=chance < wear)
                else:
                    position.born = env.now
                    position.renewal = math.inf if position.renewal - env.now < 1e-9 else position.renewal

    def lives(self, age: float, factor: float) -> tuple[float, float]:
        """The years until a unit of that age fails by wear, and by chance."""
        law, hazard = self.study["life"], self.rng.expovariate(factor)
        if law["law"] == "weibull":
            hazard += (age / law["scale_years"]) ** law["shape"]
            worn = law["scale_years"] * hazard ** (1 / law["shape"])
        else:
            survival = NormalDist().cdf((law["mean_years"] - age) / law["sd_years"]) * math.exp(-hazard)
            worn = law["mean_years"] - law["sd_years"] * NormalDist().inv_cdf(max(survival, 1e-300))
        rate = self.study.get("chance_rate_per_year", 0) * factor
        return worn - age, self.rng.expovariate(rate) if rate else math.inf

    def fail(self, position: Position, *, by_chance: bool) -> None:
        now, years = self.env.now, self.study.get("repair_years", math.inf)
        repaired = by_chance and self.fleet.lead_time(self.own_stock(position).design) >= years
        repaired = repaired and self.rng.random() < self.study.get("repair_share", 0)
        self.lose(position)
        self.respond(position, Spare(now + years, now - position.born) if repaired else None)

    def need(self, position: Position) -> float:
        station, bank, now = position.station, bank_of(position.keys), self.env.now
        out = {each.bank: each.need for each in self.outages[station] if each.end > now}
        if bank in out:
            return out[bank]
        loss = station.yearly_cost(now, {*out, bank}) - station.yearly_cost(now, set(out))
        return round(loss + self.study.get("empty_position_cost_per_day", 0) / DAY, 4)

    def lose(self, position: Position) -> None:
        need = self.need(position) if self.fleet.by_need else 0
        position.outage = Outage(bank_of(position.keys), self.env.now, need)
        self.outages[position.station].append(position.outage)

    def lose_together(self, positions: list[Position]) -> list[Position]:
        for position in positions:
            self.lose(position)
        return sorted(positions, key=lambda position: -position.outage.need)

    def own_stock(self, position: Position) -> Stock:
        able = [stock for stock in self.stocks if self.fleet.serves(stock, position)]
        design = min(able, key=lambda stock: stock.design["cost"]).design
        return min((s for s in able if s.design is design), key=lambda stock: transport(stock, position))

    def ordered(self, stock: Stock) -> Spare:
        return Spare(self.env.now + self.fleet.lead_time(stock.design))

    def upsizing(self, stock: Stock, own: Stock) -> float:
        return max(stock.design["cost"] - own.design["cost"], 0)

    def choose(self, position: Position, repaired: Spare | None, *, reorders: bool) -> tuple[Stock, float]:
        """The stock, and the wait."""
        now, need, own, options = self.env.now, position.outage.need, self.own_stock(position), []
        for stock in (stock for stock in self.stocks if self.fleet.serves(stock, position)):
            self.serve_queue(stock)
            dues = [unit.due for unit in stock.units]
            if self.fleet.by_need:
                dues = sorted([*dues, (repaired or self.ordered(stock)).due])
            place = sum(each.outage.need >= need for each in stock.queue)
            if place < len(dues):
                wait = max(dues[place] - now, 0) + transport(stock, position)
                cost = need * wait + self.upsizing(stock, own) if self.fleet.by_need else 0
                options.append(((round(cost, 4), round(wait, 9), stock.design["cost"]), stock, wait))
        own_wait = self.fleet.lead_time(own.design) + transport(own, position)
        _, stock, wait = min(options, key=lambda option: option[0], default=(None, own, own_wait))
        if not self.fleet.by_need and reorders and wait >= own_wait - 1e-9:
            return own, own_wait
        return stock, wait

    def respond(self, position: Position, repaired: Spare | None, *, reorders: bool = True) -> None:
        (stock, wait), own = self.choose(position, repaired, reorders=reorders), self.own_stock(position)
        if reorders or len(stock.units) == len(stock.queue):
            self.add(stock, repaired or self.ordered(stock))
        quick = self.fleet.lead_time(stock.design) < self.fleet.lead_time(own.design)
        self.pay(min(self.upsizing(stock, own), math.inf if quick else self.study.get("swap_cost", math.inf)))
        waiting = position
        if donor := self.donor(position, stock, wait):
            now, waiting = self.env.now, donor
            position.spare = Spare(now, now - donor.born)
            self.date(position, now + self.study["relocation_days"] * DAY)
            self.pay(self.study["relocation_cost"])
            self.relocations += 1
            self.lose(donor)
        stock.queue.append(waiting)
        stock.queue.sort(key=lambda each: -each.outage.need)
        self.serve_queue(stock)
        self.send_mobile(position)

    def donor(self, position: Position, stock: Stock, wait: float) -> Position | None:
        if "relocation_days" not in self.study:
            return None
        now, group = self.env.now, position.keys.get("fit_group")
        saved = wait + (self.study["install_days"] - self.study["relocation_days"]) * DAY
        able = [
            each
            for each in self.positions
            if saved > 0
            and each.keys.get("fit_group") == group
            and self.fleet.large_enough(each.keys, position.keys)
            and self.fleet.serves(stock, each)
            and not any(outage.end > now for outage in self.outages[each.station])
            and each.station.capacity - each.station.bank_mw[bank_of(each.keys)] >= each.station.loads(now)[0]
        ]
        best = min(able, key=self.need, default=None)
        pays = best and (position.outage.need - self.need(best)) * saved > self.study["relocation_cost"]
        return best if pays else None

    def pay(self, cost: float, time: float | None = None) -> None:
        if self.fleet.by_need or self.study.get("count_response_cost"):
            year = int(self.env.now if time is None else time)
            self.response_cost += cost * (1 + self.study["discount_rate"]) ** -(year + 0.5)

    def add(self, stock: Stock, unit: Spare) -> None:
        self.serve_queue(stock)
        stock.units.append(unit)
        stock.units.sort(key=lambda each: each.due)
        self.serve_queue(stock)

    def serve_queue(self, stock: Stock) -> None:
        """Pairs the queue with the units, and lets go those whose units are at the depot."""
        for position, unit in list(zip(stock.queue, stock.units, strict=False)):
            if position.outage is not None and position.spare is not unit:
                position.spare = unit
                install = self.study["install_days"] * DAY
                self.date(position, max(unit.due, self.env.now) + transport(stock, position) + install)
            if unit.due <= self.env.now:
                stock.queue.remove(position)
                stock.units.remove(unit)

    def date(self, position: Position, end: float) -> None:
        position.outage.end = end
        if position.process not in (None, self.env.active_process):
            position.process.interrupt()
        for mobile in self.mobiles:
            self.free_from(mobile)

    def free_from(self, mobile: Keys) -> float:
        """Dates its claims in turn."""
        free = mobile.get("due_years", 0)
        for outage in mobile["claims"]:
            arrives = max(free, outage.start) + self.study["mobile_days"] * DAY
            outage.mobile_arrives, free = (arrives, outage.end) if arrives < outage.end else (math.inf, free)
        return max(free, self.env.now)

    def send_mobile(self, position: Position) -> None:
        now, station, outage = self.env.now, position.station, position.outage
        lost = station.lost([each for each in self.outages[station] if each.end > now], mobiles_by=1e9)
        if station.capacity - sum(lost.values()) >= station.loads(now)[0]:
            return
        able = [
            mobile
            for mobile in self.mobiles
            if in_group(mobile, position.keys)
            and station.region in named(self.fleet.depots, mobile.get("depot"))["transport_days"]
        ]
        mobile = min(able, key=self.free_from, default=None)
        if mobile and self.free_from(mobile) + self.study["mobile_days"] * DAY < outage.end:
            outage.mobile_mw = mobile["rating_mva"] * self.study.get("power_factor", 1)
            mobile["claims"].append(outage)
            self.free_from(mobile)

    def totals(self) -> tuple[float, ...]:
        stations = [station.totals(outages) for station, outages in self.outages.items() if outages]
        if daily := self.study.get("empty_position_cost_per_day"):
            for outage in (outage for outages in self.outages.values() for outage in outages):
                for year in range(self.study["years"]):
                    self.pay(daily / DAY * max(min(outage.end, year + 1) - max(outage.start, year), 0), year)
        return *map(sum, zip((0, 0, 0), *stations, strict=True)), self.response_cost, self.relocations


def transport(stock: Stock, position: Position) -> float:
    return stock.depot["transport_days"][position.station.region] * DAY


def named(options: list[Keys], name: str | None) -> Keys:
    return next(each for each in options if name in (None, each["name"]))


def each_unit(lines: list[Keys]) -> list[Keys]:
    return [line for line in lines for _ in range(line.get("quantity", 1))]


def in_group(kind: Keys, unit: Keys) -> bool:
    return "fits" not in kind or unit.get("fit_group", "") in kind["fits"]


def plain_histories(study: Keys, runs: int, seed: int = 0) -> list[tuple[float, ...]]:
    """Each history's unit-years out, unserved MWh, present values of interruptions and of the response, and
    relocations.
    """
    fleet, rng = Fleet(study), random.Random(seed)
    return [History(fleet, rng).totals() for _ in range(runs)]
