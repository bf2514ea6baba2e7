"""What a plan takes from the fits: each law at today's level, and the doubt about it."""

import numpy as np
import pandas as pd

from gridspares.fitting.forecasts.forecast import major_failures, units_by_age
from gridspares.fitting.level.estimates import Estimates
from gridspares.fitting.life_laws.competing_risks import step_ages
from gridspares.fitting.life_laws.repairs import repair_columns
from gridspares.fitting.prior import RTE_LIFE
from gridspares.fitting.records.groups import FLEET, ratio
from gridspares.fitting.tables import FAILURE_OUTLOOK
from gridspares.model.life import with_hazard_scaled
from gridspares.units import FloatArray

ORDER_SPAN_YEARS = 3.0
"""The years that an order placed now must cover. The plan's doubt is that about their mean level."""


def failure_outlook(fit: Estimates, planned_removal_factor: FloatArray) -> pd.DataFrame:
    forecast = major_failures(fit, np.zeros(2), np.array([1, ORDER_SPAN_YEARS]))
    units, level, doubt = units_by_age(fit), fit.level.mean, forecast.doubt[:, 1]
    counts, ages = units.sum(axis=1), step_ages(units.shape[1]) + 0.5
    laws = [
        with_hazard_scaled(life, level, ages, own if own.any() else units[FLEET]).model_dump()
        for life, own in zip(fit.ageing.wear_laws(), units, strict=True)
    ]
    chance = fit.ageing.selected(*(each.chance_rate for each in fit.ageing.fits)) + fit.repaired.mean
    survived = ratio(fit.repaired.mean * (1 - fit.together_share), chance)
    on_default = (fit.ageing.basis == "prior") & ~fit.groups.life_given & (fit.calibration is None)
    at_rte = ratio(units @ RTE_LIFE.hazard(ages), forecast.mean[:, 0], np.nan)
    rows = fit.groups.scope.join(pd.DataFrame(laws)).assign(
        units=counts.round().astype(int),
        level=level,
        expected_failures=forecast.mean[:, 0],
        failures_low=forecast.low[:, 0],
        failures_high=forecast.high[:, 0],
        hazard_log_sd=np.sqrt(np.log1p(np.where(counts > 0, doubt, doubt[FLEET]))),
        planned_removal_factor=planned_removal_factor,
        rte_level_factor=np.where(on_default, at_rte, np.nan),
        chance_rate_per_year=chance * level,
        **repair_columns(fit.record.without(fit.events), fit.groups, fit.window.outages_from, survived),
    )
    return FAILURE_OUTLOOK.conform(rows)
