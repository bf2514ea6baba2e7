"""How far pools lean on each other."""

import numpy as np
import pandas as pd
from pytest import approx

from benchmarks.fitting_plans import excess_percent
from benchmarks.fitting_records import START, STATIC, invent_records
from gridspares.fitting import Prior
from gridspares.fitting.records.spread import factor_variances
from tests.fitting.invented import fit


def pool_outlooks(factors, units=600, **prior):
    records = invent_records(0, units, pool_factors=factors)
    tables = fit(records.assets, records.outages, history_start=START, **prior)
    counts = tables["failure_rates"].query("severity == 'major'")[["pool", "failures"]]
    return tables["failure_outlook"].dropna(subset="pool").merge(counts)


def test_the_spread_between_many_members_is_recovered():
    rng, expected = np.random.default_rng(0), np.full(400, 20.0)
    for sd in (0.3, 0.65):
        counts = rng.poisson(expected * rng.gamma(1 / sd**2, sd**2, 400))
        assert np.median(factor_variances(counts, expected)) == approx(sd**2, rel=0.1)
    assert np.median(factor_variances(rng.poisson(expected), expected)) < 0.002


def test_one_member_can_stand_out_among_many_like_ones():
    variances = factor_variances(np.r_[45.0, np.full(200, 15)], np.full(201, 15.0))
    assert variances[0] > 0.5 > 0.005 > variances[1:].max()


def test_like_pools_get_one_law_unless_a_weight_is_given():
    estimated, given = (
        pool_outlooks((1,) * 9, life_law="weibull", **p) for p in ({}, {"prior_weight_failures": 3})
    )
    assert np.ptp(np.log(estimated["scale_years"])) < 0.03 < 0.15 < np.ptp(np.log(given["scale_years"]))
    assert estimated["hazard_log_sd"].mean() < given["hazard_log_sd"].mean()


def test_unlike_pools_keep_their_own_levels_and_the_doubt_of_their_own_counts():
    factors = np.tile([1 / 3, 1, 3], 3)
    pools = pool_outlooks(factors, 6000, life_law="weibull", drifting_level=False)
    assert pools["scale_years"].to_numpy() == approx(68 * factors ** (-1 / 3.8), rel=0.1)
    # A count of n leaves a variance of 1 / n in its level, and carrying the law to older ages adds some.
    assert (pools["hazard_log_sd"] ** 2 * pools["failures"]).between(0.9, 2).all()


def with_repairs_of(lives_factors, repairs_factors):
    """Each pool's fitted scale and chance rate, where its repairs come from a fleet with other levels."""
    records, other = (invent_records(0, 3000, pool_factors=f) for f in (lives_factors, repairs_factors))
    serving = records.assets.query("status == 'in_service' and in_service_date < '2004'")
    outages = pd.concat(
        rows.assign(asset_id=serving.query("pool == @pool")["asset_id"].to_numpy()[: len(rows)])
        for pool, rows in other.outages.groupby("pool")
    )
    tables = fit(records.assets, outages, history_start=START, life_law="weibull", drifting_level=False)
    return tables["failure_outlook"].dropna(subset="pool").set_index("pool")


def test_a_defect_that_is_always_repaired_raises_the_chance_rate_and_leaves_the_lives():
    pools = with_repairs_of((1,) * 9, (8, *[1] * 8))
    assert pools["scale_years"].to_numpy() == approx(68, rel=0.05)
    assert pools.loc["P0", "chance_rate_per_year"] > 3 * pools["chance_rate_per_year"].drop("P0").median()


def test_plans_for_like_pools_cost_less_than_with_a_fixed_weight():
    ours, static = excess_percent(1, [Prior(), STATIC], range(2)).mean(axis=0)
    assert 0 <= ours < static
