"""The control room's question: what can be done for one position today, and what the rules would choose."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from gridspares.planner.problem.process import Process
from gridspares.planner.problem.supply import Plan
from gridspares.planner.simulation.opening import Today
from gridspares.planner.simulation.records import NONE
from gridspares.tables.declaration import Column, Row, Table, quantity
from gridspares.units import DAYS_PER_YEAR, HOURS_PER_YEAR
from gridspares.wording import counted, figure

RESPONSE = Table(
    "response",
    "One row a thing that could be done if a unit fails today, or has failed. Those chosen come first.",
    (
        Column(
            "option",
            "text",
            "`install` a spare from a shelf; `wait` for a unit to come; `relocate` one in service; or "
            "connect a `mobile` unit meanwhile.",
            choices=("install", "wait", "relocate", "mobile"),
        ),
        Column("design", "text", "Of the spare, or of the unit to wait for.", nullable=True),
        Column("depot", "text", "Where it comes from, or through.", nullable=True),
        Column("asset_id", "text", "The unit that would go; null for one not yet ordered.", nullable=True),
        quantity("days_to_restore", "Until the position is back, or the mobile unit is connected.", "days"),
        Column(
            "unserved_mwh", "number", "Until the position is back, with what emergency supply carries.", "MWh"
        ),
        Column("cost", "number", "The position's need × those days, plus the response cost.", "money"),
        Column("chosen", "boolean", "Whether the plan counts on it. A mobile unit is chosen beside another."),
        Column("reason", "text", "Why, or why not."),
    ),
)


def response(process: Process, plan: Plan, position: int) -> pd.DataFrame:
    options = _Options(process, plan, position)
    rows = RESPONSE.frame(
        [*options.from_stocks(), *options.own_unit(), *options.relocation(), *options.mobile()]
    )
    keys = rows.assign(rest=~rows["chosen"], mobile=rows["option"] == "mobile")
    return rows.loc[keys.sort_values(["rest", "mobile", "cost", "days_to_restore"]).index].reset_index(
        drop=True
    )


class _Options:
    def __init__(self, process: Process, plan: Plan, position: int) -> None:
        today = Today(process, plan, np.array([position]))
        self.process, self.position, self.answer, self.choices = (
            process,
            position,
            today.answers[0],
            today.choices,
        )
        self.kind, self.own = process.kind[position], process.own_stock[process.kind[position]]
        self.install, self.comes = process.units.install_years[position], process.units.repair_years[position]
        self.chosen = self.choices[self.choices["stock"] == self.answer["stock"]][0]
        # First come, a position whose own unit is to come waits for that alone.
        self.bound = not process.by_need and not np.isnan(self.comes)
        self.back = self.comes if self.bound else self.answer["years"]

    def _row(
        self, option: str, years: float, response_cost: float, chosen: bool, reason: str, **named: Any
    ) -> Row:
        return {
            "option": option,
            "days_to_restore": round(years * DAYS_PER_YEAR, 6),
            "unserved_mwh": self.answer["mw"] * years * HOURS_PER_YEAR,
            "cost": self.answer["need"] * years + response_cost,
            "chosen": chosen,
            "reason": reason,
        } | named

    def _stock(self, stock: int) -> Row:
        return {"design": self.process.stocks[stock].design, "depot": self.process.stocks[stock].depot}

    def from_stocks(self) -> Iterator[Row]:
        """Each stock's unit that is already owned; and a new order, where it is chosen or is quicker."""
        spares, leads = self.process.spares, self.process.lead_times
        for choice in self.choices[np.isfinite(self.choices["reaches"])]:
            stock, spare, years = choice["stock"], choice["spare"], choice["reaches"] + self.install
            picked = stock == self.answer["stock"] and not self.bound
            if spare == NONE and (self.bound or not (picked or leads[stock] < leads[self.own])):
                continue
            due = choice["reaches"] - choice["transport"]
            if spare != NONE:
                what = f"Its unit on order is due in {_days(due)}" if due > 0 else "It is on the shelf"
            elif np.isclose(due, self.comes):
                what = f"Its own unit comes in {_days(due)}"
            elif np.isclose(due, leads[stock]):
                what = f"A unit must be ordered, which takes {_days(due)}"
            else:
                what = f"Its place in the queue gives it a unit in {_days(due)}"
            chosen = picked and not self.answer["borrows"]
            yield self._row(
                "install" if spare != NONE and due <= 0 else "wait",
                years,
                choice["charge"],
                chosen,
                f"{what}. {self._verdict(years, choice['upsizing'], chosen)}",
                asset_id=None if spare == NONE else spares.asset_id[spare],
                **self._stock(stock),
            )

    def own_unit(self) -> Iterator[Row]:
        """Waiting for a unit of its own, where no stock's row says that already."""
        transport = self.process.transport[self.kind, self.own]
        due = self.process.lead_times[self.own] if np.isnan(self.comes) else self.comes
        years = due if self.bound else due + transport + self.install
        listed = self.answer["stock"] == self.own and self.answer["spare"] == NONE
        if self.bound or not (listed and np.isclose(self.chosen["reaches"], due + transport)):
            what = (
                "A new unit of its own design would take" if np.isnan(self.comes) else "Its own unit comes in"
            )
            reason = f"{what} {_days(due)}. {self._verdict(years, 0.0, self.bound)}"
            yield self._row("wait", years, 0.0, self.bound, reason, **self._stock(self.own))

    def _verdict(self, years: float, upsizing: float, chosen: bool) -> str:
        need = f"A day without this position costs about {figure(self.answer['need'] / DAYS_PER_YEAR, 2)}"
        dearer = f"{figure(upsizing)} dearer than the position's own design"
        if not self.process.by_need:
            return "Spares go first come, first served." if chosen or self.bound else "It is not the soonest."
        if chosen:
            return f"{need}, and this costs least{f', though it is {dearer}' if upsizing else ''}."
        if years < self.back and upsizing:
            return f"{need}, which does not repay using up a unit that is {dearer}."
        if years < self.back:
            return "Positions of greater need are served first."
        if years > self.back:
            return f"It would be back {_days(years - self.back)} later."
        return f"It is no sooner{f', and is {dearer}' if upsizing else ''}."

    def relocation(self) -> Iterator[Row]:
        process, donor = self.process, self.answer["donor"]
        if donor == NONE:
            return
        years = process.responses[process.units.pool[self.position]].relocation_years
        cost, station = process.relocation_costs[self.position], process.units.station[donor]
        waits = self.chosen["reaches"] + self.install
        reason = (
            f"{process.stations.station_id[station]} can carry its peak without it, at about "
            f"{figure(self.answer['donor_need'] / DAYS_PER_YEAR, 2)} a day. "
        )
        if self.answer["borrows"]:
            reason += (
                f"It saves {_days(waits - years)}, which repays the {figure(cost)} that moving it costs."
            )
        elif years < waits:
            reason += (
                f"The {_days(waits - years)} that it saves would not repay {figure(cost)} for moving it."
            )
        else:
            reason += "It is no sooner."
        charged = cost + self.chosen["charge"]
        yield self._row(
            "relocate", years, charged, self.answer["borrows"], reason, asset_id=process.units.asset_id[donor]
        )

    def mobile(self) -> Iterator[Row]:
        """Its cost is that of the load which still goes unserved, until the position is back."""
        process, answer = self.process, self.answer
        mobiles = process.mobile_units
        fitting = np.flatnonzero(process.mobile_reach(mobiles)[self.kind])
        if not len(fitting):
            return
        claimed = answer["mobile"] != NONE
        unit = mobiles[answer["mobile"] if claimed else min(fitting, key=lambda m: mobiles[m].due_years)]
        connected = answer["mobile_at"] if claimed else unit.due_years + unit.deploy_years
        left = answer["mw_with_mobile"] / answer["mw"] if claimed and answer["mw"] > 0 else 1.0
        like = min(connected, self.back) + max(left, 0.0) * max(self.back - connected, 0.0)
        reason = f"It carries up to {figure(unit.capacity_mw)} MW until the position is back."
        if not claimed:
            reason = "The station can carry its peak without it, or it could not be there in time."
        named = {"asset_id": unit.asset_id, "depot": unit.depot, "days_to_restore": connected * DAYS_PER_YEAR}
        yield self._row("mobile", like, 0.0, claimed, reason, **named)


def _days(years: float) -> str:
    return counted(round(years * DAYS_PER_YEAR), "day")
