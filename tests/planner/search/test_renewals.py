import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridspares.planner.search.renewals import advise, programme, savings_by_year, with_renewals
from gridspares.planner.search.schedule import NEVER
from tests.engines.studies import solve_keys
from tests.planner.small_fleets import PRICE, keys_of, process_of

# Shape, scale, discount rate i, cf / cp − 1, and the age that ReLife 3.0.0 gives:
# AgeReplacementPolicy(Weibull(shape, 1 / scale)).compute_optimal_ar(discounting_rate=log1p(i), cf=, cp=)
RELIFE = [
    (3, 60, 0.05, 4, 36.598),
    (3, 60, 0.035, 10, 24.439),
    (2, 50, 0.07, 5, 30.380),
    (4.5, 70, 0.05, 1, 66.934),
    (6, 55, 0.03, 0.5, 52.269),
    (2.5, 40, 0.1, 20, 11.923),
    (1.6, 80, 0.02, 8, 34.927),
    (3.5, 100, 0.06, 3, 81.337),
    (10, 45, 0.04, 2, 35.682),
    (4, 65, 0.001, 50, 18.611),
]


def weibull(shape, scale):
    return {"law": "weibull", "shape": shape, "scale_years": scale}


def aged(*ages, **keys):
    return process_of([{"age_years": age} for age in ages], **keys)


def costing(process, prices):
    return np.full(len(process.units), prices * PRICE)


@pytest.mark.parametrize(("shape", "scale", "rate", "extra", "age"), RELIFE)
def test_the_best_age_is_relifes(shape, scale, rate, extra, age):
    process = aged(5, life=weibull(shape, scale), discount_rate=rate)
    assert advise(process, costing(process, extra)).best_age_years[0] == pytest.approx(age, abs=0.1)


def test_the_saving_is_that_of_a_plain_simulation_of_the_position():
    process = process_of([{"age_years": 45, "hazard_factor": 1.5}], chance_rate_per_year=0.004)
    advice = advise(process, costing(process, 4))

    def cost(renewal):
        rng, now, age, total = np.random.default_rng(0), 0.0, 45, 0.0
        for _ in range(8):
            wear, chance = rng.exponential(1 / 1.5, (2, 400_000))
            life = np.minimum(60 * ((age / 60) ** 3 + wear) ** (1 / 3) - age, chance / 0.004)
            now = now + np.minimum(life, renewal)
            total += PRICE * (1 + 4 * (life < renewal)) * 1.05**-now
            age, renewal = 0, advice.best_age_years[0]
        return total.mean()

    savings = savings_by_year(process, advice.failure_cost, np.array([0]))[0]
    assert savings[[0, 6]] == pytest.approx([cost(math.inf) - cost(2), cost(math.inf) - cost(8)], rel=0.01)


@given(st.floats(0.5, 12), st.floats(20, 120), st.floats(0, 0.15), st.floats(0, 50), st.booleans())
def test_the_year_advised_saves_most(shape, scale, rate, extra, normal):
    life = (
        {"law": "normal", "mean_years": scale, "sd_years": scale / shape} if normal else weibull(shape, scale)
    )
    process = aged(0, 20, 35, 60, 200, life=life, discount_rate=rate, chance_rate_per_year=0.002)
    advice = advise(process, costing(process, extra))
    savings = savings_by_year(process, advice.failure_cost, np.arange(5))
    assert (advice.saving_pv >= 0).all()
    for unit in np.flatnonzero(advice.year != NEVER):
        assert savings[unit, advice.year[unit]] == pytest.approx(savings[unit].max(), abs=1e-4 * PRICE)
        assert advice.saving_pv[unit] == pytest.approx(savings[unit].max(), rel=0.01, abs=1e-3 * PRICE)


def test_the_order_comes_a_lead_time_before_the_best_age():
    process = aged(50, 30.5, 5)
    advice = advise(process, costing(process, 4))
    assert advice.year.tolist() == [0, 4, NEVER]
    assert advice.saving_pv[0] > advice.saving_pv[1] > advice.saving_pv[2] > 0


@pytest.mark.parametrize(("shape", "extra"), [(3, 0), (1, 50), (0.7, 50)])
def test_renewal_never_pays_without_both_ageing_and_a_cost_of_failure(shape, extra):
    process = aged(0, 80, life=weibull(shape, 60))
    advice = advise(process, costing(process, extra))
    assert (
        np.isnan(advice.best_age_years).all() and (advice.year == NEVER).all() and not advice.saving_pv.any()
    )
    assert (savings_by_year(process, advice.failure_cost, np.arange(2)) < 0).all()


def test_a_unit_that_is_out_or_already_planned_is_left_alone():
    others = [{"out_days": 3}, {"out_days": 3, "repair_years": 1}, {"renewal_years": 7.5}, {}]
    process = process_of([{"age_years": 70} | unit for unit in others])
    advice = advise(process, costing(process, 4))
    order_year = programme(process, advice, np.full(4, 60.0), np.array([np.inf]))
    assert advice.year.tolist() == order_year.tolist() == [NEVER, NEVER, NEVER, 0]
    assert with_renewals(process, order_year).units.renewal_years.tolist() == [math.inf, math.inf, 7.5, 2]


def test_a_programme_keeps_to_its_pace_with_the_riskiest_first():
    units = [{"age_years": age} for age in (65, 80, 70, 53.5, 30)] + [{"age_years": 61, "hazard_factor": 3}]
    process, limit = process_of(units), np.full(6, 60.0)
    assert programme(process, None, limit, np.array([np.inf])).tolist() == [0, 0, 0, 5, NEVER, 0]
    assert programme(process, None, limit, np.array([1.0])).tolist() == [3, 1, 2, 5, NEVER, 0]
    assert (programme(process, None, limit, np.array([0.0])) == NEVER).all()


def test_a_failure_is_priced_on_the_shelf_as_it_is_once_a_renewal_could_arrive():
    keys = keys_of([{"age_years": 50}] * 12, years=8, lead_time_years=2.5, hazard_log_sd=0.1, failure_cost=0)
    # A failure loses 15 MW × 0.75 at 1,000 a MWh: for the 10 days of installing, or for a lead time more.
    a_day = 15 * 0.75 * 24 * 1000
    stocked, bare = (
        solve_keys("fleet", keys | more)["fleet_renewals"]["loss_per_failure"].mean() / a_day
        for more in ({"orders": [{"year": 1, "quantity": 12}]}, {"budget_per_year": 0})
    )
    assert stocked == pytest.approx(10, rel=0.05)
    assert bare == pytest.approx(2.5 * 365 + 10, rel=0.01)
