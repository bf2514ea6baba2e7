"""The process that a study describes, and the plan that it gives."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from gridspares.errors import GridsparesError
from gridspares.model.money import annuity
from gridspares.planner.problem.positions import Ageing, Horizon, Stations, Units, objects
from gridspares.planner.problem.process import PoolLimits, Process
from gridspares.planner.problem.response import Events, response_of
from gridspares.planner.problem.study import Depot, Design, FleetStudy, Mobile, Spare
from gridspares.planner.problem.supply import MobileUnit, Plan, Spares, Stock
from gridspares.schema import nearest
from gridspares.units import DAYS_PER_YEAR, FloatArray


def process_of_study(study: FleetStudy) -> Process:
    units, stocks = _units(study), _stocks(study)
    held = study.spares or (
        Spare(quantity=study.spares_on_hand or 0),
        *(Spare(quantity=each.quantity, due_years=each.due_years) for each in study.spares_on_order),
    )
    each = [line for line in held for _ in range(line.quantity)]
    index = {line: _stock_named(stocks, "spares", line.design, line.depot) for line in set(each)}
    spares = Spares(
        objects(None for _ in each),
        np.array([index[line] for line in each], dtype=np.int64),
        _numbers(line.due_years for line in each),
        _numbers(line.age_years for line in each),
    )
    ageing = Ageing(
        study.life,
        study.chance_rate_per_year,
        study.planned_retirement_age_years or math.inf,
        log_covariance=study.life_log_covariance,
        hazard_log_sd=study.hazard_log_sd,
        minor_rate_per_year=study.minor_rate_per_year,
        minor_repair_hours=study.minor_repair_hours or 0.0,
    )
    process = Process(
        units,
        _stations(study),
        (ageing,),
        Horizon(study.years, study.discount_rate),
        stocks,
        spares,
        (PoolLimits(study.risk_limit, study.max_spares),),
        np.array([float(study.fit_rating_share)]),
        *_mobiles(study),
        study.lead_time_sd_years,
        by_need=study.dispatch == "need",
        counts_response_cost=study.dispatch == "need" or study.count_response_cost,
        responses=(response_of(study, study.repair_share, study.repair_years or 0.0),),
        events=_events(study).at(units.station),
    )
    if len(unfitted := np.flatnonzero(process.serves.sum(axis=1)[process.kind] == 0)):
        unit = study.units[unfitted[0]]
        raise GridsparesError(
            f'"designs": none fits unit {unit.asset_id}, of {unit.rating_mva:g} MVA and fit_group '
            f'"{unit.fit_group}", so it could never be replaced. Add one, or lower "fit_rating_share".'
        )
    return process


def given_plan(study: FleetStudy, process: Process) -> Plan:
    """The study's `orders` and `moves`."""
    plan, stocks = process.no_plan(), process.stocks
    for order in study.orders or ():
        plan.ordered[_stock_named(stocks, "orders", order.design, order.depot), order.year - 1 :] += (
            order.quantity
        )
    for move in study.moves:
        source, target = (
            _stock_named(stocks, "moves", move.design, d) for d in (move.from_depot, move.to_depot)
        )
        here = (plan.location == source) & (process.spares.stock == source) & (process.spares.due_years == 0)
        if here.sum() < move.quantity or source == target:
            raise GridsparesError(
                f'"moves": {move.quantity} cannot go from "{move.from_depot}" to "{move.to_depot}". A move '
                "is "
                f"to another depot, and {here.sum()} of that design are on hand there."
            )
        for spare in np.flatnonzero(here)[: move.quantity]:
            plan = plan.with_move(spare, target)
    return plan


def _numbers(values: Iterable[float | None], otherwise: float | None = math.nan) -> FloatArray:
    """An `otherwise` of None is no limit."""
    default = math.inf if otherwise is None else otherwise
    return np.array([default if value is None else value for value in values], dtype=float)


def _units(study: FleetStudy) -> Units:
    units, index = study.units, {station.station_id: i for i, station in enumerate(study.stations)}
    station = np.array([index[unit.station_id] for unit in units], dtype=np.int64)
    banks = objects((u.station_id, u.bank) if u.phases == 1 else u.asset_id for u in units)
    factor, zeros = _numbers(unit.hazard_factor for unit in units), np.zeros(len(units), dtype=np.int64)
    return Units(
        asset_id=objects(unit.asset_id for unit in units),
        age_years=_numbers(
            u.age_years if u.effective_age_years is None else u.effective_age_years for u in units
        ),
        rating_mva=_numbers(unit.rating_mva for unit in units),
        capacity_mw=_numbers(u.emergency_rating_mva or u.rating_mva for u in units) * study.power_factor,
        fit_group=objects(unit.fit_group for unit in units),
        region=objects(study.stations[each].region for each in station),
        owner=zeros,
        station=station,
        bank=pd.factorize(banks)[0],
        ageing=zeros,
        pool=zeros,
        install_years=np.full(len(units), study.install_days / DAYS_PER_YEAR),
        out_years=_numbers(unit.out_days for unit in units) / DAYS_PER_YEAR,
        repair_years=_numbers(unit.repair_years for unit in units),
        reorders=zeros == 0,
        lends=zeros == 0,
        start_years=np.zeros(len(units)),
        renewal_years=_numbers((unit.renewal_years for unit in units), None),
        hazard_factor=factor,
        successor_factor=factor,
    )


def _stations(study: FleetStudy) -> Stations:
    stations, each = study.stations, np.ones(len(study.stations))
    return Stations(
        station_id=objects(station.station_id for station in stations),
        peak_load_mw=_numbers(station.peak_load_mw for station in stations),
        transfer_mw=_numbers(station.transfer_mw for station in stations),
        load_growth=each * study.load_growth,
        interruption_cost_per_mwh=_numbers(
            (station.interruption_cost_per_mwh for station in stations), study.interruption_cost_per_mwh
        ),
        emergency_cost_per_mwh=each * (study.emergency_cost_per_mwh or 0.0),
        emergency_years=each * _numbers([study.emergency_days], None) / DAYS_PER_YEAR,
        emergency_mw=_numbers((station.emergency_mw for station in stations), study.emergency_mw),
        load_curves=objects(station.load_curve or study.load_curve for station in stations),
        customers=_numbers(station.customers for station in stations),
    )


def _events(study: FleetStudy) -> Events:
    """With a column for each station, and not yet for each position."""
    index = {station.station_id: i for i, station in enumerate(study.stations)}
    loss = sparse.dok_array((len(study.events), len(index)))
    for row, event in enumerate(study.events):
        loss[row, [index[name] for name in event.loss]] = list(event.loss.values())
    rates = _numbers(event.rate_per_year for event in study.events)
    return Events(objects(event.name for event in study.events), rates, loss.tocsr())


def _depots(study: FleetStudy) -> Sequence[Depot]:
    """With none given, one with no name serves every region."""
    return study.depots or (Depot(name="", transport_days={each.region: 0 for each in study.stations}),)


def _groups(study: FleetStudy, fits: Sequence[str] | None) -> frozenset[str]:
    return frozenset((unit.fit_group for unit in study.units) if fits is None else fits)


def _stocks(study: FleetStudy) -> tuple[Stock, ...]:
    largest = max(unit.rating_mva for unit in study.units)
    designs = study.designs or (
        Design(name="", rating_mva=largest, cost=study.spare_cost or 0, lead_time_years=None),
    )
    places = [(depot.name or None, depot.transport_days, True) for depot in _depots(study)]
    served = {region for _, days, _ in places for region in days}
    if unserved := {station.region: 0.0 for station in study.stations if station.region not in served}:
        places.append((None, unserved, False))
    return tuple(
        Stock(
            design.name or None,
            depot,
            design.rating_mva,
            _groups(study, design.fits),
            {region: each / DAYS_PER_YEAR for region, each in days.items()},
            design.cost,
            annuity(design.cost, study.discount_rate, study.spare_life_years),
            design.lead_time_years or study.lead_time_years,
            move_cost=study.move_cost if has_shelf else None,
            has_shelf=has_shelf,
        )
        for depot, days, has_shelf in places
        for design in designs
    )


def _one_of(key: str, what: str, name: str | None, names: Iterable[str | None]) -> str | None:
    known = list(dict.fromkeys(names))
    if name is None and len(known) > 1:
        raise GridsparesError(f'"{key}": say which {what}. The study has {", ".join(map(str, known))}.')
    if name is not None and name not in known:
        hint = nearest(name, [each for each in known if each]) if any(known) else f'It has no "{what}s".'
        raise GridsparesError(f'"{key}": the study has no {what} "{name}". {hint}')
    return name or known[0]


def _stock_named(stocks: Sequence[Stock], key: str, design: str | None, depot: str | None) -> int:
    names = [(stock.design, stock.depot) for stock in stocks if stock.has_shelf]
    designs, depots = zip(*names, strict=True)
    return names.index((_one_of(key, "design", design, designs), _one_of(key, "depot", depot, depots)))


def _mobiles(study: FleetStudy) -> tuple[tuple[MobileUnit, ...], tuple[MobileUnit, ...]]:
    """Those that there are, and one on offer at each depot."""
    regions = {depot.name or None: frozenset(depot.transport_days) for depot in _depots(study)}

    def unit(kind: Mobile, depot: str | None, due_years: float, *costs: float) -> MobileUnit:
        size, deploy = (kind.rating_mva, kind.rating_mva * study.power_factor), study.mobile_days or 0
        reach = (_groups(study, kind.fits), regions[depot])
        return MobileUnit(depot, *size, *reach, deploy / DAYS_PER_YEAR, due_years, None, *costs)

    owned = tuple(
        unit(line, _one_of("mobile_units", "depot", line.depot, regions), line.due_years)
        for line in study.mobile_units
        for _ in range(line.quantity)
    )
    if (offer := study.mobile_offer) is None:
        return owned, ()
    price = offer.cost or offer.cost_per_year / annuity(1, study.discount_rate, study.spare_life_years)
    return owned, tuple(
        unit(offer, depot, study.lead_time_years, price, offer.cost_per_year) for depot in regions
    )
