"""From the cleaned register and outage log to every group's estimates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from gridspares.fitting.level.level import Level
from gridspares.fitting.level.tally import Tally, major_tally
from gridspares.fitting.life_laws.ageing import Ageing, fit_ageing
from gridspares.fitting.life_laws.borrowing import Repairs
from gridspares.fitting.life_laws.default_level import fit_from_default
from gridspares.fitting.life_laws.history import Calibration, History, calibrate
from gridspares.fitting.life_laws.rates import Rate, borrow_rate
from gridspares.fitting.life_laws.scaling import expected_by_fit, scaled_ageing, scaled_prior, with_priors
from gridspares.fitting.prior import Prior
from gridspares.fitting.records.common_cause import common_causes
from gridspares.fitting.records.groups import FLEET, Groups, against_the_rest, group, ratio
from gridspares.fitting.records.record import Record, read_record
from gridspares.fitting.records.window import NEVER, Window, find_window, observed_lives
from gridspares.units import CALENDAR_DAYS_PER_YEAR, FloatArray

FATAL_SHARE = 0.5
"""The prior's split of chance failures into fatal and repaired. With no outage log, all count as fatal."""
YOUNGEST_YEARS = 1 / CALENDAR_DAYS_PER_YEAR
"""A Weibull hazard with a shape under 1 is infinite at age 0."""


@dataclass(frozen=True)
class Estimates:
    groups: Groups
    """With the priors as configured."""
    record: Record
    events: pd.DataFrame
    """The failures that had a common cause."""
    window: Window
    ageing: Ageing
    repaired: Rate
    """Major failures outside the life fits: those that did not end a life, and those with a common cause."""
    together_share: FloatArray
    """The part of that rate which had a common cause."""
    major: Rate
    minor: Rate
    tally: Tally
    level: Level
    calibration: Calibration | None
    """Where `[history]` and the records together set the level."""


def estimate(
    assets: pd.DataFrame,
    outages: pd.DataFrame | None,
    as_of: date,
    history_start: date | None,
    prior: Prior,
    pool_priors: Mapping[tuple[str, str], Prior],
    history: History | None = None,
) -> Estimates:
    groups, record = group(assets, prior, pool_priors), read_record(assets, outages, as_of)
    return estimate_from(record, groups, history_start, history)


def estimate_from(
    record: Record, configured: Groups, history_start: date | None, history: History | None = None
) -> Estimates:
    groups = configured
    events = common_causes(record, groups)
    apart = record.without(events)
    window = find_window(apart, groups, history_start)
    ages = record.units["age_years"].dropna().clip(lower=YOUNGEST_YEARS)

    def counted(records: Record, since: float | FloatArray) -> pd.DataFrame:
        failures, each = records.failures(), pd.Series(since, index=record.units.index)
        return failures[failures["time"] >= each.loc[failures["unit"]].to_numpy()]

    def exposure(since: float | FloatArray) -> FloatArray:
        return groups.total(record.units.index, record.exposure_years(since, record.now))

    logged, logged_years = counted(apart, window.outages_from), exposure(window.outages_from)
    majors, years = counted(record, window.majors_from), exposure(window.majors_from)
    majors = majors[majors["major"]]
    lives = observed_lives(apart, window.unit_retirements_from, record.now)
    calibration = calibrate(record, groups, window, history_start, history) if history else None
    if calibration:
        groups = with_priors(
            groups, partial(scaled_prior, factor=calibration.factor, exposure=calibration.exposure)
        )
    # If there were failures and the records hold none, the records do not cover them.
    covered = calibration is None or calibration.recorded > 0

    fatal_share = FATAL_SHARE if record.has_log else 1.0
    survived = logged[logged["major"] & ~logged["fatal"]]
    repairs = Repairs(groups.total(survived["unit"]), logged_years * covered)
    prior_major_rate = _prior_major_rate(ages, groups)
    if calibration:
        ageing = fit_ageing(lives, repairs, groups, fatal_share)
    else:
        ageing, groups = fit_from_default(lives, repairs, groups, fatal_share)
    minor = borrow_rate(
        groups.total(logged["unit"], ~logged["major"]),
        logged_years,
        groups,
        groups.setting("minor_rate_per_year"),
        groups.overrides("minor_rate_per_year"),
    )
    repaired = borrow_rate(
        repairs.failures,
        repairs.exposure_years,
        groups,
        groups.setting("chance_rate_per_year") * (1 - fatal_share),
        groups.overrides("chance_rate_per_year"),
        weight_share=1 - fatal_share,
        relative_risk=ageing.relative_risk,
    )
    major = borrow_rate(
        groups.total(majors["unit"]),
        years * covered,
        groups,
        prior_major_rate,
        groups.overrides("life", "chance_rate_per_year", "major_rate_per_year"),
        relative_risk=_relative_risk(ages, groups, ageing, repaired),
    )
    tally = major_tally(
        apart, ageing, survived, repaired.mean[FLEET], window.outages_from if covered else NEVER
    )
    level = _level(tally, groups.fleet_prior, calibration)

    # The next flood may strike anywhere, so every pool takes the fleet's rate of such failures.
    sizes = events.merge(majors)["event"].value_counts().to_numpy() if len(events) else np.zeros(0)
    per_year = ratio(sizes, major.posterior_years[FLEET])
    repaired = repaired.plus(per_year.sum(), (per_year**2).sum())
    together = ratio(per_year.sum(), repaired.mean)
    if calibration:
        # The records shape the laws and share the failures among pools, but all the years set the level.
        factor = calibration.failures / _expected(calibration.exposure, groups, ageing, repaired)
        ageing, repaired = scaled_ageing(ageing, factor, calibration.exposure), repaired.scaled(factor)
        major = major.scaled(float(ratio(prior_major_rate, major.mean, 1.0)[FLEET]))
    return Estimates(
        configured,
        record,
        events,
        window,
        ageing,
        repaired,
        together,
        major,
        minor,
        tally,
        level,
        calibration,
    )


def _expected(exposure: FloatArray, groups: Groups, ageing: Ageing, repaired: Rate) -> float:
    survived = repaired.mean[groups.first_pool :] @ exposure.sum(axis=1)
    return float(expected_by_fit(groups, ageing, exposure).sum() + survived)


def _level(tally: Tally, prior: Prior, calibration: Calibration | None) -> Level:
    level = tally.follow(prior)[0]
    if calibration is None or not prior.drifting_level:
        return level
    # One count shows no drift, so the usual drift stands in for as much as the records do not show.
    weight = prior.prior_weight_failures
    usual = Level.unseen(calibration.years, weight / (weight + tally.failures.sum()))
    return replace(
        level,
        variance=level.variance + usual.variance,
        drift=level.drift + usual.drift,
        scatter=level.scatter + usual.scatter,
    )


def _prior_major_rate(ages: pd.Series, groups: Groups) -> FloatArray:
    """The prior's mean hazard over a group's units; over the fleet's, for a group with none."""
    every_age = ages.to_numpy() if len(ages) else np.array([YOUNGEST_YEARS])
    return np.array(
        [
            prior.life.hazard(every_age[own] if len(own) else every_age).mean() + prior.chance_rate_per_year
            if prior.major_rate_per_year is None
            else prior.major_rate_per_year
            for prior, own in zip(groups.priors, groups.members(ages.index.to_numpy()), strict=True)
        ]
    )


def _relative_risk(ages: pd.Series, groups: Groups, ageing: Ageing, repaired: Rate) -> FloatArray:
    """Under the fleet's law, so that a young pool does not borrow an old fleet's rate as it stands."""
    grid = np.linspace(YOUNGEST_YEARS, ages.to_numpy().max(initial=1), 200)
    hazard = np.interp(ages, grid, ageing.hazard(grid)[0][FLEET]) + repaired.mean[FLEET]
    risk, units = groups.total(ages.index, hazard), groups.total(ages.index)
    return against_the_rest(risk, units)
