"""The process that some linked pools make together, in a run."""

import json
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from gridspares.engines.engine import LAST_ACTIONS, Member
from gridspares.model.assumptions import PRICE_EXPONENT
from gridspares.model.fiscal import fiscal_year
from gridspares.planner.problem.positions import Ageing, Horizon, Stations, Units, objects
from gridspares.planner.problem.process import PoolLimits, Process
from gridspares.planner.problem.response import Events, Response, response_of
from gridspares.planner.problem.settings import DEFAULT_MOVE_SHARE, FleetAssumptions
from gridspares.planner.problem.supply import MobileUnit, Plan, Spares, Stock
from gridspares.units import DAYS_PER_YEAR, FloatArray

Members = Sequence[Member[FleetAssumptions]]


class LinkedPools:
    """Pools are numbered as in `members`, and at least one has units.

    They take the longest horizon among them, and the highest discount rate.
    """

    def __init__(self, members: Members) -> None:
        self.members, self.logistics = members, members[0].pool.logistics
        self.units = self._stacked("units")
        """The rows of `pool_units`, in the order of the process's positions, each with its `member`."""
        self.spares = self._stacked("spares")
        """Likewise of `pool_spares`."""
        self.first_year = max(member.pool.first_year for member in members)
        self._regions: dict[str, dict[str, float]] = {}
        for row in self.logistics.depots.itertuples():
            self._regions.setdefault(row.depot, {})[row.serves_region] = row.transport_days / DAYS_PER_YEAR
        origins = self.logistics.depots.reindex(columns=["depot", "origin"])
        self._stations = set(origins["depot"][origins["origin"] == "station"])
        """The depots that are only where a spare stands. Nothing else is bought for them, or moved there."""
        kinds = self.units.groupby(["member", "region", "fit_group"]).size()
        self._kinds = [(*key, size) for key, size in kinds.items()]

    def setting(self, name: str, *, unset: float = math.nan) -> FloatArray:
        """By pool."""
        values = (getattr(member.settings, name) for member in self.members)
        return np.array([unset if value is None else value for value in values], dtype=float)

    @cached_property
    def last_list(self) -> pd.DataFrame | None:
        """What is left of the last plan, each row with its `member`; None if it is no plan for this fleet."""
        if LAST_ACTIONS not in self.members[0].results or not self.setting("steady_plan").all():
            return None
        rows = [each.results[LAST_ACTIONS].assign(member=index) for index, each in enumerate(self.members)]
        if any(own.empty and len(each.pool.units) for own, each in zip(rows, self.members, strict=True)):
            return None
        return pd.concat(rows)

    @cached_property
    def process(self) -> Process:
        units, stations = self._positions()
        stocks, placed = self._stocks(), np.unique(units.pool)
        index = {(stock.design, stock.depot): i for i, stock in enumerate(stocks)}
        spares = Spares(
            objects(self.spares["asset_id"]),
            np.array(
                [index[key] for key in zip(self.spares["design"], self.spares["depot"], strict=True)], int
            ),
            _numbers(self.spares["due_years"]),
            _numbers(self.spares["age_years"], 0.0),
        )
        given = all(self._offer_is_given(self.members[pool]) for pool in placed)
        return Process(
            units,
            stations,
            tuple(_ageing(member) for member in self.members),
            Horizon(int(self.setting("years")[placed].max()), self.setting("discount_rate")[placed].max()),
            stocks,
            spares,
            tuple(
                PoolLimits(m.settings.risk_limit, m.settings.max_spares, _renewals_placed(m))
                for m in self.members
            ),
            self.setting("fit_rating_share"),
            self._mobile_units(),
            self.mobile_offers if given else (),
            self.setting("lead_time_sd_years").max(),
            by_need=any(self.members[pool].settings.dispatch == "need" for pool in placed),
            counts_response_cost=True,
            responses=tuple(_response(member) for member in self.members),
            events=self._events(),
        )

    def _events(self) -> Events:
        """Those that name a station of these pools."""
        if self.logistics.event_losses.empty:
            return Events()
        pools = objects(member.pool.name for member in self.members)[self.units["member"]]
        places = self.units[["region", "station_id"]].assign(pool=pools).reset_index(names="position")
        rows = self.logistics.event_losses.merge(places)
        event, names = pd.factorize(rows["event_id"], sort=True)
        entries = _numbers(rows["loss_probability"]), (event, rows["position"].to_numpy())
        loss = sparse.csr_array(entries, shape=(len(names), len(places)))
        loss.eliminate_zeros()
        return Events(objects(names), _numbers(rows["rate_per_year"].groupby(event).first()), loss)

    @staticmethod
    def _offer_is_given(member: Member[FleetAssumptions]) -> bool:
        return bool({"mobile_cost", "mobile_rating_mw"} & member.given)

    @cached_property
    def mobile_offers(self) -> tuple[MobileUnit, ...]:
        """One for each depot and voltage class. It fits all the class's groups."""
        offers = []
        for _, groups in self.units.groupby("voltage_class", dropna=False)["fit_group"]:
            fits = frozenset(groups)
            for depot, regions in self._regions.items():
                if depot not in self._stations and (member := self._main_member(fits, depot)) is not None:
                    terms = member.settings
                    size = (terms.mobile_rating_mw / terms.power_factor, terms.mobile_rating_mw)
                    times = (terms.mobile_deploy_days / DAYS_PER_YEAR, terms.lead_time_years)
                    costs = (terms.mobile_cost, terms.mobile_cost * terms.carrying_rate)
                    offers.append(MobileUnit(depot, *size, fits, frozenset(regions), *times, None, *costs))
        return tuple(offer for offer in offers if offer.capacity_mw > 0)

    def plan_of(self, actions: pd.DataFrame, process: Process) -> Plan | None:
        """The plan that some rows of `actions` describe, each with its `member`; None if it cannot be made.

        Each also has the `first_year` of its own run, from which its year counts.
        """
        plan, stocks = (
            process.no_plan(),
            {(s.design, s.depot): index for index, s in enumerate(process.stocks)},
        )
        for row in actions[actions["action"].isin(["buy", "move", "add_mobile"])].itertuples():
            stock = stocks.get((row.design, row.depot))
            if row.action == "add_mobile":
                here = np.array([offer.depot == row.depot for offer in process.mobile_offers], dtype=bool)
                if not len(offers := np.flatnonzero(here & (process.mobile_pool == row.member))):
                    return None
                plan = plan.with_mobile(offers[0], row.quantity)
            elif stock is None:
                return None
            elif row.action == "buy":
                plan.ordered[stock, row.year - row.first_year :] += row.quantity
            else:
                source = stocks.get((row.design, row.from_depot), -1)
                here = (process.spares.asset_id == row.asset_id) & (plan.location == source)
                if len(spares := np.flatnonzero(here & (process.spares.due_years == 0))) < row.quantity:
                    return None
                for spare in spares[: row.quantity]:
                    plan = plan.with_move(spare, stock)
        return plan

    def _stacked(self, name: str) -> pd.DataFrame:
        frames = [
            getattr(member.pool, name).assign(member=index, region=member.pool.region)
            for index, member in enumerate(self.members)
        ]
        return pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)

    def _positions(self) -> tuple[Units, Stations]:
        rows, pool = self.units, self.units["member"].to_numpy(np.int64, copy=True)
        station = rows.groupby(["station_id", "voltage_class"], sort=False, dropna=False).ngroup()
        single = (rows["phases"] == 1) & rows["bank"].notna()
        banks = rows.assign(station=station).groupby(["station", "bank"], dropna=False).ngroup()
        rating, coming = (
            _numbers(rows["rating_mva"]),
            rows.reindex(columns=["start_years", "awaits_new_unit"]),
        )
        units = Units(
            asset_id=objects(rows["asset_id"]),
            age_years=np.where(coming["awaits_new_unit"].isin([True]), 0.0, _numbers(rows["age_years"])),
            rating_mva=rating,
            capacity_mw=_numbers(rows["emergency_rating_mva"], rating) * self.setting("power_factor")[pool],
            fit_group=objects(rows["fit_group"]),
            region=objects(rows["region"]),
            owner=objects(rows["owner"].fillna("")),
            station=station.to_numpy(np.int64, copy=True),
            bank=np.where(single, len(rows) + banks, np.arange(len(rows))),
            ageing=pool,
            pool=pool,
            install_years=self.setting("install_days")[pool] / DAYS_PER_YEAR,
            out_years=_numbers(rows["out_days"]) / DAYS_PER_YEAR,
            repair_years=_numbers(rows["repair_years"]),
            reorders=np.zeros(len(rows), dtype=bool),
            lends=~rows["asset_id"]
            .isin(self.logistics.decisions.query("in_force == True")["asset_id"])
            .to_numpy(),
            start_years=_numbers(coming["start_years"], 0.0),
            renewal_years=_numbers(rows["renewal_years"], math.inf),
            hazard_factor=np.where(
                self.setting("unit_factors")[pool], _numbers(rows["hazard_factor"], 1.0), 1.0
            ),
            successor_factor=np.ones(len(rows)),
        )
        first = np.unique(units.station, return_index=True)[1]
        own = rows.iloc[first].merge(self._stacked("stations"), on=["member", "station_id"], how="left")
        pool, curves = pool[first], [member.settings.load_curve for member in self.members]
        return units, Stations(
            station_id=objects(own["station_id"]),
            peak_load_mw=_numbers(own["station_peak_mw"]),
            transfer_mw=_numbers(own["station_transfer_mw"]),
            load_growth=self.setting("load_growth")[pool],
            interruption_cost_per_mwh=_numbers(
                own["interruption_cost_per_mwh"], self.setting("interruption_cost_per_mwh")[pool]
            ),
            emergency_cost_per_mwh=self.setting("emergency_cost_per_mwh")[pool],
            emergency_years=self.setting("emergency_days")[pool] / DAYS_PER_YEAR,
            emergency_mw=_numbers(
                own["station_emergency_mw"], self.setting("emergency_mw", unset=math.inf)[pool]
            ),
            load_curves=objects(
                curve if isinstance(curve, tuple) else curves[each]
                for curve, each in zip(own["load_curve"], pool, strict=True)
            ),
            customers=_numbers(own["station_customers"]),
        )

    def _main_member(self, fits: frozenset[str], depot: str) -> Member[FleetAssumptions] | None:
        """The pool with most positions of these groups in the depot's regions. Its settings apply there."""
        sizes = np.zeros(len(self.members))
        for member, region, group, size in self._kinds:
            sizes[member] += size * (group in fits and region in self._regions[depot])
        return self.members[int(sizes.argmax())] if sizes.any() else None

    def _stocks(self) -> tuple[Stock, ...]:
        """A design is stocked where it is held, and wherever it could serve if bought or moved there."""
        held = (
            self.spares.drop_duplicates(["design", "depot"])
            .set_index(["design", "depot"])["member"]
            .to_dict()
        )
        movable = self.spares[~self.spares["on_order"] & (self.setting("moves")[self.spares["member"]] > 0)]
        owners = dict(
            zip(self.logistics.depots["depot"], self.logistics.depots["owner"].fillna(""), strict=True)
        )
        offered = {
            (design, owners[depot]) for design, depot in zip(movable["design"], movable["depot"], strict=True)
        }
        groups, names = set(self.units["fit_group"]), set(self.spares["design"])
        designs = [(row, frozenset(json.loads(row.fits))) for row in self.logistics.designs.itertuples()]
        stocks = []
        for depot in self._regions:
            for design, fits in (each for each in designs if each[1] & groups or each[0].design in names):
                member = self._main_member(fits, depot)
                if (design.design, depot) in held:
                    member = member or self.members[held[design.design, depot]]
                elif (
                    depot in self._stations
                    or member is None
                    or not (design.on_offer or (design.design, owners[depot]) in offered)
                ):
                    continue
                stocks.append(self._stock(design, fits, depot, owners[depot], member))
        return tuple(stocks)

    def _stock(
        self, design: Any, fits: frozenset[str], depot: str, owner: str, member: Member[FleetAssumptions]
    ) -> Stock:
        terms = member.settings
        scaled = terms.spare_cost * (design.rating_mva / member.pool.spare_rating_mva) ** PRICE_EXPONENT
        price = scaled if pd.isna(design.cost) else design.cost
        move_cost = DEFAULT_MOVE_SHARE * price if terms.move_cost is None else terms.move_cost
        return Stock(
            design.design,
            depot,
            design.rating_mva,
            fits,
            self._regions[depot],
            price,
            price * terms.carrying_rate,
            terms.lead_time_years if pd.isna(design.lead_time_years) else design.lead_time_years,
            bool(design.on_offer),
            move_cost if terms.moves else None,
            owner,
        )

    def _mobile_units(self) -> tuple[MobileUnit, ...]:
        units = []
        for row in self.logistics.mobile_units.itertuples():
            fits = frozenset(json.loads(row.fits))
            if (member := self._main_member(fits, row.depot)) is not None:
                terms, regions = member.settings, frozenset(self._regions[row.depot])
                size = (row.rating_mva, row.rating_mva * terms.power_factor)
                times = (terms.mobile_deploy_days / DAYS_PER_YEAR, row.due_years)
                units.append(MobileUnit(row.depot, *size, fits, regions, *times, row.asset_id))
        return tuple(units)


def _renewals_placed(member: Member[FleetAssumptions]) -> int:
    """In this fiscal year."""
    pool, start = member.pool, member.settings.fiscal_year_start
    if member.settings.renewals_per_year is None:
        return 0
    rows = pool.logistics.orders
    rows = rows[(rows["action"] == "renew") & (rows["state"] != "cancelled")]
    days = rows.loc[(rows["region"] == pool.region) & (rows["pool"] == pool.name), "ordered_date"]
    return sum(fiscal_year(day.date(), start) == fiscal_year(pool.as_of, start) for day in days)


def _ageing(member: Member[FleetAssumptions]) -> Ageing:
    fitted, settings = member.pool.reliability, member.settings
    return Ageing(
        fitted.life,
        fitted.chance_rate_per_year,
        hazard_log_sd=fitted.hazard_log_sd if settings.parameter_uncertainty else 0.0,
        minor_rate_per_year=fitted.minor_rate_per_year if settings.minor_outages else 0.0,
        minor_repair_hours=fitted.minor_repair_hours,
    )


def _response(member: Member[FleetAssumptions]) -> Response:
    repaired = member.pool.repair_share * (member.settings.dispatch == "need")
    response = response_of(member.settings, repaired, member.pool.repair_years)
    return replace(response, repair_cost_share=member.settings.repair_cost_share)


def _numbers(column: pd.Series, otherwise: float | FloatArray = math.nan) -> FloatArray:
    """A writable copy: numba would compile its kernels a second time for pandas' read-only views."""
    values = column.to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isnan(values), otherwise, values)
