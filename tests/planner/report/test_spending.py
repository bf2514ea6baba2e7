from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.stats import poisson

from gridspares.planner.report.spending import spending


def spent(as_of, start, pools, actions=(), years=2):
    """A pool is its yearly failures, its price and its doubt; an action its kind, year index and cost."""
    rows = [
        ("R", str(pool), as_of.year + year, failures, failures * price)
        for pool, (failures, price, _) in enumerate(pools)
        for year in range(years)
    ]
    return spending(
        pd.DataFrame([(a, as_of.year + y, c) for a, y, c in actions], columns=["action", "year", "cost"]),
        pd.DataFrame(rows, columns=["region", "pool", "year", "expected_failures", "reorder_cost"]).assign(
            expected_repairs=0.0, repair_cost=0.0
        ),
        pd.DataFrame(
            [("R", str(i), p[2]) for i, p in enumerate(pools)], columns=["region", "pool", "hazard_log_sd"]
        ),
        as_of,
        start,
    )


@settings(max_examples=20)
@given(
    st.dates(date(2020, 1, 1), date(2032, 12, 31)),
    st.dates(date(2001, 1, 1), date(2001, 12, 31)),
    st.lists(st.tuples(st.floats(0, 300), st.floats(0, 5e6), st.floats(0, 2)), max_size=3),
    st.lists(st.tuples(st.sampled_from(["buy", "reorder", "renew"]), st.integers(0, 1), st.floats(0, 1e7))),
)
@example(date(2024, 2, 29), date(2001, 2, 28), [(2, 1e6, 0.3)], [("buy", 0, 5.0), ("buy", 1, 7.0)])
@example(date(2024, 2, 29), date(2001, 3, 1), [(2, 1e6, 0.3)], [("buy", 0, 5.0), ("buy", 1, 7.0)])
@example(date(2025, 12, 31), date(2001, 12, 31), [(0.01, 1e6, 0)], [("reorder", 0, 5.0)])
def test_spending_adds_up_to_the_actions_and_the_expected_reorders(as_of, start, pools, actions):
    rows = spent(as_of, start.strftime("%m-%d"), pools, actions)
    reorders = 2 * sum(failures * price for failures, price, _ in pools)
    assert rows["cost"].sum() == pytest.approx(reorders + sum(cost for *_, cost in actions))
    assert rows["cost"].between(rows["cost_low"], rows["cost_high"]).all()
    assert not rows.duplicated(["fiscal_year", "action"]).any()


def test_on_the_last_day_of_a_year_only_one_day_of_reorders_falls_in_it():
    rows = spent(date(2025, 12, 31), "01-01", [(3.65, 1e6, 0)], [("buy", 0, 2e6)], years=1)
    assert rows[["fiscal_year", "action"]].to_numpy().tolist() == [
        [2025, "buy"],
        [2025, "reorder"],
        [2026, "reorder"],
    ]
    assert rows["cost"].tolist() == pytest.approx([2e6, 1e4, 3.64e6])


@pytest.mark.parametrize(("as_of", "fiscal_year"), [(date(2026, 3, 31), 2025), (date(2026, 4, 1), 2026)])
def test_a_fiscal_year_is_named_for_the_year_it_starts_in(as_of, fiscal_year):
    assert spent(as_of, "04-01", [], [("move", 0, 1.0)])["fiscal_year"].tolist() == [fiscal_year]


@pytest.mark.parametrize("failures", [0.2, 3.3, 40, 900])
def test_with_one_price_and_no_doubt_the_range_is_poissons(failures):
    row = spent(date(2026, 1, 1), "01-01", [(failures, 1.3e6, 0)], [("reorder", 0, 5e5)], years=1).iloc[0]
    assert [row["cost_low"], row["cost_high"]] == pytest.approx(
        5e5 + 1.3e6 * poisson.ppf([0.05, 0.95], failures)
    )


@pytest.mark.parametrize("scale", [1, 100])
def test_the_range_is_that_of_a_plain_simulation(scale):
    pools = [(8 * scale, 4.1e5, 0.2), (3 * scale, 1.3e6, 0.6), (0.7 * scale, 3.7e6, 0.4)]
    rng = np.random.default_rng(0)
    z = rng.standard_normal(400_000)
    totals = sum(price * rng.poisson(failures * np.exp(sd * z - sd**2 / 2)) for failures, price, sd in pools)
    row = spent(date(2026, 1, 1), "01-01", pools, years=1).iloc[0]
    assert [row["cost_low"], row["cost_high"]] == pytest.approx(np.quantile(totals, [0.05, 0.95]), rel=0.01)
