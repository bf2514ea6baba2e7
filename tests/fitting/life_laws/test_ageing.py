"""Life laws in a run, against the known laws of invented utilities."""

import io
from functools import cache

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats

from gridspares.fitting import TABLES, Prior, fit_lives, reliabilities
from gridspares.invented import Laws, cleaned_records, invent_utility
from gridspares.model.life import Normal, Weibull, failure_probability
from gridspares.tables.declaration import to_pandas
from tests.engines.studies import warning_codes
from tests.fitting.invented import AS_OF, GIVEN, START, failed, fit, life, outage, rate, scoped, units

NOW = pd.Timestamp(AS_OF) + pd.Timedelta(days=1)


@cache
def records(size=600, seed=0, **laws):
    return cleaned_records(invent_utility(seed=seed, units=size, laws=Laws(**laws), as_of=AS_OF))


def years(span):
    return span.dt.days.to_numpy() / 365.25


def lives(assets):
    assets = assets[assets["status"] != "spare"]
    born = assets["in_service_date"]
    entry = np.maximum(years(pd.Timestamp(START) - born), 0)
    return years(assets["retired_date"].fillna(NOW) - born), assets["retirement_reason"] == "failure", entry


def expected_failures(tables, assets, key):
    pool = reliabilities(tables)[key]
    own = assets[(assets["pool"] == key[1]) & (assets["status"] == "in_service")]
    return failure_probability(
        pool.life, pool.chance_rate_per_year, years(NOW - own["in_service_date"])
    ).sum()


@pytest.mark.parametrize(
    "truth",
    [
        Weibull(shape=2.8, scale_years=30),
        Weibull(shape=6, scale_years=55),
        Normal(mean_years=45, sd_years=10),
    ],
    ids=str,
)
def test_a_run_recovers_known_laws_from_records_that_start_late(truth):
    tables = fit(*records(20_000, life=truth, fatal_chance_rate_per_year=0.006, minor_rate_per_year=0.05))
    found = life(tables)
    assert found["law"] == truth.law
    for name, value in truth.model_dump(exclude={"law"}).items():
        assert found[name] == approx(value, rel=0.04)
    assert found["chance_rate_per_year"] == approx(0.006 + 0.002, rel=0.1)
    assert rate(tables, "minor")["rate_per_year"] == approx(0.05, rel=0.02)
    assert rate(tables, "minor")["mean_duration_hours"] == approx(48, rel=0.02)
    assert "poor_life_fit" not in warning_codes(tables)


def test_with_no_weight_on_the_prior_the_fit_is_the_exact_competing_risks_maximum():
    assets, _ = records(3000)
    time, event, entry = lives(assets)

    def minus_log_likelihood(logs):
        shape, scale, chance = np.exp(logs)
        hazard = chance + shape / scale * (time[event] / scale) ** (shape - 1)
        return ((time / scale) ** shape - (entry / scale) ** shape + chance * (time - entry)).sum() - sum(
            np.log(hazard)
        )

    exact = optimize.minimize(minus_log_likelihood, np.log([3, 60, 0.002]), method="Nelder-Mead", tol=1e-8)
    found = life(fit(assets, prior_weight_failures=0.01), law="weibull")
    assert [found["shape"], found["scale_years"], found["chance_rate_per_year"]] == approx(
        np.exp(exact.x), rel=2e-3
    )
    assert found["log_likelihood"] == approx(-exact.fun, abs=0.05)


@pytest.mark.parametrize("law", ["weibull", "normal"])
def test_without_chance_failures_or_prior_a_run_agrees_with_the_plain_fit(law):
    assets, _ = records(3000, fatal_chance_rate_per_year=0)
    plain = fit_lives(*lives(assets))["life_fits"].set_index("law").loc[law]
    found = life(fit(assets, prior_weight_failures=0.01, chance_rate_per_year=0), law=law)
    for name in ("mean_years", "sd_years", "mean_high_years", "sd_high_years"):
        assert found[name] == approx(plain[name], rel=3e-3)


@pytest.mark.parametrize(
    "assets",
    [
        units(40),
        [*units(40), *units(3, name="P", retired_date="2015-01-01", retirement_reason="planned")],
        [*units(40), *failed("2020-01-01", "1950-01-01")],
        [*units(40), *failed("2020-01-01", assumed="station_id,in_service_date")],
    ],
    ids=["survivors", "no failures", "one failure after every survivor", "a failure of assumed age"],
)
def test_lives_that_fix_no_law_leave_the_prior_and_say_so(assets):
    tables = fit(assets)
    pool = reliabilities(tables)["North", "A"]
    assert (pool.life.shape, pool.life.scale_years) == approx((3.47, 107.7))
    assert (pool.chance_rate_per_year, pool.basis) == (approx(0.0014), "prior")
    assert "life_from_prior" in warning_codes(tables)


def test_with_no_history_the_major_rate_is_the_priors_mean_hazard_over_each_pool():
    assets = [*units(2, effective_age_years=10.0), *units(2, name="B", pool="B", effective_age_years=60.0)]
    pools = reliabilities(fit(assets, **GIVEN))
    for pool, age in (("A", 10), ("B", 60)):
        hazard = 3.47 / 81.4 * (age / 81.4) ** 2.47
        assert pools["North", pool].major_rate_per_year == approx(0.0037 + hazard)
    assert reliabilities(fit(assets, major_rate_per_year=0.02))["North", "A"].major_rate_per_year == approx(
        0.02
    )


def test_a_fixed_law_is_selected_everywhere_and_takes_the_priors_moments():
    fits = fit(*records(), life_law="normal")["life_fits"]
    assert set(fits.loc[fits["selected"], "law"]) == {"normal"}
    normal, weibull = life(fit(units(3), life_law="normal", **GIVEN)), stats.weibull_min(3.47, scale=81.4)
    assert (normal["mean_years"], normal["sd_years"]) == approx((weibull.mean(), weibull.std()))
    back = life(
        fit(units(3), life=Normal(mean_years=weibull.mean(), sd_years=weibull.std()), life_law="weibull")
    )
    assert (back["shape"], back["scale_years"]) == approx((3.47, 81.4), rel=1e-4)


def test_a_pool_of_spares_takes_the_fleets_law_unless_it_has_a_prior_of_its_own():
    assets, outages = records()
    spares = assets[assets["status"] == "spare"][:2].assign(asset_id=["X", "Y"], region="Z", pool=["X", "Y"])
    own = Prior(life=Normal(mean_years=45, sd_years=10))
    tables = fit(pd.concat([assets, spares]), outages, pool_priors={("Z", "Y"): own})
    assert (life(tables, "X")["mean_years"], life(tables, "X")["basis"]) == (
        approx(life(tables)["mean_years"]),
        "pooled",
    )
    assert [life(tables, "Y")[name] for name in ("law", "mean_years", "basis")] == [
        "normal",
        approx(45),
        "prior",
    ]


def test_a_pool_with_many_failures_keeps_its_own_law():
    short = records(1000, life=Weibull(shape=4, scale_years=35))[0]
    short = short.assign(asset_id="S" + short["asset_id"], region="Z", pool="short")
    found = life(fit(pd.concat([records(3000)[0], short])), "short", "weibull")
    assert (found["scale_years"], found["basis"]) == (approx(35, rel=0.03), "fitted")


def test_one_more_failure_moves_a_pools_expected_failures_a_little():
    assets, outages = records()
    before = fit(assets, outages)
    for row in assets[assets["status"] == "in_service"].sample(5, random_state=0).itertuples():
        later = assets.copy()
        later.loc[row.Index, ["status", "retired_date", "retirement_reason"]] = (
            "retired",
            NOW - pd.Timedelta(days=1),
            "failure",
        )
        key = row.region, row.pool
        change = expected_failures(fit(later, outages), assets, key) / expected_failures(before, assets, key)
        assert 0.95 < change < 1.25


@pytest.mark.parametrize("history_start", [START, None])
def test_the_first_failure_entered_in_a_register_of_survivors_is_not_the_only_one_in_decades(history_start):
    assets = records()[0].query("status == 'in_service'").reset_index(drop=True)
    later, key = assets.copy(), tuple(assets.loc[0, ["region", "pool"]])
    later.loc[0, ["status", "retired_date", "retirement_reason"]] = (
        "retired",
        pd.Timestamp("2025-12-20"),
        "failure",
    )
    before, after = (fit(register, history_start=history_start) for register in (assets, later))
    assert expected_failures(after, assets, key) == approx(expected_failures(before, assets, key))
    assert "lone_failure_held_back" in warning_codes(after)
    assert ("failures_start_late" in warning_codes(after)) == (history_start is not None)

    a_year_on = fit(later, history_start=history_start, as_of=AS_OF.replace(year=2026))
    assert life(a_year_on)["failures"] == 1
    assert "lone_failure_held_back" not in warning_codes(a_year_on)


def test_a_region_of_survivors_alone_does_not_lengthen_the_fleets_lives():
    assets, _ = records()
    south = assets["region"] == "South"
    tables = fit(assets[~south | (assets["status"] != "retired")])
    assert life(tables)["mean_years"] == approx(life(fit(assets[~south]))["mean_years"])
    assert list(tables["warnings"].query("code == 'region_without_failures'")["region"]) == ["South"]


def test_a_unit_that_fails_on_its_first_day_is_kept():
    tables = fit(
        [*units(20), *failed("2010-01-01", "2010-01-01")], [outage("F0", "2010-01-01", None, "major")]
    )
    assert life(tables)["failures"] == rate(tables, "major")["failures"] == 1
    assert np.isfinite(life(tables)["log_likelihood"])


def test_units_of_125_under_a_short_normal_prior_get_finite_risks_and_a_warning():
    tables = fit(units(5, "1901-01-01"), life=Normal(mean_years=45, sd_years=10))
    pool = reliabilities(tables)["North", "A"]
    assert pool.major_rate_per_year == approx(0.0014 + stats.norm.pdf(8) / stats.norm.sf(8) / 10, rel=1e-3)
    assert "units_older_than_prior" in warning_codes(tables)


def test_a_law_that_fits_badly_and_a_contradicted_prior_are_reported():
    assert warning_codes(fit(*records())) == set()
    infant_deaths = records(3000, life=Weibull(shape=0.5, scale_years=25))
    assert {"poor_life_fit", "failures_contradict_prior"} <= warning_codes(fit(*infant_deaths))


def test_both_survival_curves_follow_the_true_one():
    curves = scoped(fit(records(3000)[0])["survival_curves"]).query("age_years <= 60")
    truth = np.exp(Laws().life.log_survival(curves["age_years"]) - 0.002 * curves["age_years"]).to_numpy()
    assert curves["observed"].to_numpy() == approx(truth, abs=0.04)
    assert curves["fitted"].to_numpy() == approx(truth, abs=0.03)
    width = {
        name: (curves[f"{name}_high"] - curves[f"{name}_low"]).iloc[50] for name in ("observed", "fitted")
    }
    assert 0.7 * width["observed"] < width["fitted"] < width["observed"]


def test_reliabilities_survive_parquet():
    tables, stored = fit(*records()), {}
    for table in (table for table in TABLES if table.name in tables):
        pq.write_table(table.to_arrow(tables[table.name]), file := io.BytesIO())
        stored[table.name] = to_pandas(pq.read_table(file))
    assert len(reliabilities(stored)) == 9
    assert reliabilities(stored) == reliabilities(tables)


DAYS = st.integers(0, 9000) | st.sampled_from([0, 7304, 46_000])
UNIT = st.tuples(
    DAYS, DAYS, st.sampled_from(["in_service", "spare", "failure", "planned"]), st.sampled_from("AB")
)
OUTAGE = st.tuples(
    st.integers(0, 7), DAYS, st.none() | st.integers(0, 400), st.sampled_from(["major", "minor"])
)
PRIORS = [
    {},
    {"life": Normal(mean_years=45, sd_years=3)},
    {"chance_rate_per_year": 0, "minor_rate_per_year": 0},
]


@settings(max_examples=20)
@given(
    st.lists(UNIT, min_size=1, max_size=8),
    st.none() | st.lists(OUTAGE, max_size=8),
    st.sampled_from([START, None]),
    st.sampled_from(PRIORS),
)
def test_any_records_give_every_pool_a_finite_reliability(rows, events, history_start, prior):
    def ago(days):
        return NOW - pd.Timedelta(days=days + 1)

    assets = []
    for i, (age, gone, fate, pool) in enumerate(rows):
        retired = {"retired_date": ago(min(age, gone)), "retirement_reason": fate}
        assets += units(
            1,
            ago(age),
            name=f"T{i}-",
            pool=pool,
            **(retired if fate in ("failure", "planned") else {"status": fate}),
        )
    outages = events and [
        outage(
            f"T{i % len(rows)}-0", ago(start), None if days is None else ago(max(start - days, 0)), severity
        )
        for i, start, days, severity in events
    ]
    pools = reliabilities(fit(assets, outages, history_start=history_start, **prior))
    assert {pool for _, pool in pools} == {row[3] for row in rows}
    assert all(pool.minor_repair_hours > 0 for pool in pools.values())
