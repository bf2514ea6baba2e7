"""The default prior: its level, its doubt, and how records move it."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from gridspares.fitting import History, Prior, reliabilities
from gridspares.invented import Laws, cleaned_records, invent_utility
from gridspares.model.life import Weibull
from gridspares.settings.overrides import Overrides
from gridspares.settings.record import planner_setting, pool_settings, with_current_defaults
from tests.fitting.invented import GIVEN, failed, fit, life, outage, outlook, units

RTE = stats.weibull_min(3.47, scale=81.4)


def aged(ages):
    return [unit for i, age in enumerate(ages) for unit in units(1, f"{2025 - age}-07-01", name=f"T{i}-")]


def test_an_evenly_aged_fleet_fails_as_cigres_two_surveys_found():
    pool = reliabilities(fit(aged(range(60))))["North", "A"]
    assert pool.major_rate_per_year == approx((964 + 1159) / (167_459 + 425_000), rel=0.005)
    wear = pool.life.hazard(40.0) / (RTE.pdf(40) / RTE.sf(40))
    assert pool.chance_rate_per_year / 0.0037 == approx(wear, rel=0.005)


@pytest.mark.parametrize("age", [30, 60, 90])
def test_the_doubt_holds_rtes_level_at_any_age(age):
    today = outlook(fit(aged([age] * 20)))
    at_rte = 20 * (1 - RTE.sf(age + 1.5) / RTE.sf(age + 0.5)) / today["expected_failures"]
    doubt = stats.lognorm(today["hazard_log_sd"], scale=np.exp(-(today["hazard_log_sd"] ** 2) / 2))
    assert today["rte_level_factor"] == approx(at_rte, rel=0.05)
    assert doubt.ppf(0.05) < at_rte < doubt.ppf(0.95)


@pytest.mark.parametrize(
    "own", [GIVEN, {"history": History(major_failures=2, years=9)}], ids=["life", "count"]
)
def test_rtes_level_is_of_no_interest_where_the_user_gives_their_own(own):
    assert np.isnan(outlook(fit(aged([40] * 20), **own))["rte_level_factor"])


@pytest.mark.parametrize("history_start", [None, date(2025, 1, 1), date(2006, 1, 1)], ids=str)
@pytest.mark.parametrize(("ages", "lost"), [(range(1, 61), 2), (range(1, 61), 55), ([*range(8, 18)] * 30, 5)])
@pytest.mark.parametrize("log", [None, [outage("T0-0", "2025-08-01", "2025-08-02")]], ids=["no log", "log"])
def test_the_first_recorded_failure_moves_the_level_a_little_and_never_far_down(
    history_start, ages, lost, log
):
    before = aged(ages)
    swap = [*failed("2025-12-01", before[lost]["in_service_date"]), *units(1, "2025-12-01", name="New")]
    after = [*before[:lost], *swap, *before[lost + 1 :]]
    was, now = (outlook(fit(rows, log, history_start=history_start)) for rows in (before, after))
    assert 0.95 < now["expected_failures"] / was["expected_failures"] < 1.45


def test_a_fleet_far_above_the_default_keeps_the_shape_of_its_law():
    laws = Laws(life=Weibull(shape=3.5, scale_years=55), minor_rate_per_year=0.01)
    fleets = (invent_utility(seed=seed, units=200, regions=1, laws=laws) for seed in range(8))
    fits = [life(fit(*cleaned_records(each), as_of=each.as_of), law="weibull") for each in fleets]
    assert pd.DataFrame(fits)[["shape", "scale_years"]].mean().tolist() == approx([3.5, 55], rel=0.1)


def test_a_pools_own_life_and_a_given_rate_stay_as_given_while_the_default_moves():
    own = Prior(life=Weibull(shape=3, scale_years=60), chance_rate_per_year=0.0)
    lost = [row for n in range(6) for row in failed(f"{2008 + 3 * n}-03-04", "1975-01-01", name=f"F{n}-")]
    assets = [*units(30, "1975-01-01"), *lost, *units(1, "2025-12-30", name="B", pool="B")]
    tables = fit(assets, pool_priors={("North", "B"): own}, chance_rate_per_year=0.0, life_law="weibull")
    assert (life(tables, "B")["shape"], life(tables, "B")["scale_years"]) == approx((3, 60), rel=1e-3)
    # Six failures where the default expects two: three times its hazard would be a scale of 78.
    assert 78 < life(tables, "A")["scale_years"] < 95
    assert life(tables, "A")["chance_rate_per_year"] == 0


def test_fits_that_an_earlier_release_stored_keep_the_prior_that_they_were_made_with():
    pools = pd.DataFrame({"region": ["N"], "pool": ["a"], "spare_rating_mva": [7.5]})
    stored = pool_settings(Overrides(), pools)
    stored.loc[stored["name"] == "chance_rate_per_year", "value"] = "0.0037"
    assert planner_setting(with_current_defaults(stored, pools), "chance_rate_per_year") == {
        ("N", "a"): 0.0037
    }
