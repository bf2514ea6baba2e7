import numpy as np
import pandas as pd
import pytest

from tests.engines.studies import solve_study
from tests.locations import REFERENCE


@pytest.fixture(scope="module")
def paper():
    return solve_study("timing")


@pytest.fixture(scope="module")
def beside_paper(paper):
    printed = pd.read_csv(REFERENCE / "timing_risk.csv")
    both = printed.merge(paper["timing_risk"], on=["year", "spares"], suffixes=("_printed", ""))
    assert len(both) == len(printed) == 120
    return both


def test_every_probability_is_the_papers(beside_paper):
    ours, printed = beside_paper["loss_of_load_probability"], beside_paper["loss_of_load_probability_printed"]
    np.testing.assert_allclose(ours, printed, atol=0.002, rtol=0)


def test_every_marginal_saving_over_50_000_is_the_papers(beside_paper):
    large = beside_paper.query("marginal_saving_printed > 50_000")
    assert len(large) > 50
    np.testing.assert_allclose(large["marginal_saving"], large["marginal_saving_printed"], rtol=0.035)


@pytest.mark.parametrize(
    ("plan", "years", "capital", "saving", "ratio"),
    [
        ("economic", [1998, 2003, 2009, 2014], 3_268_980, 10_181_680, 3.115),
        ("reliability", [1998, 1998, 2003, 2010, 2015], 4_819_752, 11_095_965, 2.302),
    ],
)
def test_each_plan_is_the_papers(paper, plan, years, capital, saving, ratio):
    purchases = paper["timing_plans"].query("plan == @plan")
    assert purchases["year"].tolist() == years
    assert purchases["spare_number"].tolist() == list(range(1, len(years) + 1))
    summary = paper["timing_summary"].set_index("plan").loc[plan]
    assert summary["spare_annuity"] == pytest.approx(156_916, abs=1)
    figures = summary[["capital_pv", "saving_pv", "benefit_cost_ratio"]].tolist()
    assert figures == pytest.approx([capital, saving, ratio], rel=0.003)


def test_the_round_life_law_misses_the_papers_first_cell():
    risk = solve_study("timing", life={"law": "normal", "mean_years": 45, "sd_years": 10})["timing_risk"]
    assert risk["loss_of_load_probability"][0] == pytest.approx(0.471, abs=0.0005)
