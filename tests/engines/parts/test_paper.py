import pandas as pd
import pytest

from tests.engines.parts.studies import published, solved, summary
from tests.engines.studies import warning_codes
from tests.locations import REFERENCE

PARTS = ("windings", "bushings", "tap_changer", "tank", "accessories", "core")


@pytest.fixture(scope="module")
def ours_over_the_papers():
    paper = pd.read_csv(REFERENCE / "parts_purchases.csv").set_index(["part", "age_years"])
    ours = solved(published(as_printed=True))["parts_years"].set_index(["part", "age_years"])
    return (ours.loc[paper.index, paper.columns] / paper).droplevel("age_years")


@pytest.mark.parametrize("part", PARTS)
def test_as_printed_the_investments_are_the_papers(ours_over_the_papers, part):
    assert ours_over_the_papers.loc[part, "annual_investment"] == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("part", PARTS[:4])
def test_as_printed_four_savings_are_the_papers(ours_over_the_papers, part):
    assert ours_over_the_papers.loc[part, "annual_saving"] == pytest.approx(1, abs=0.015)


def test_two_savings_miss_the_papers_by_the_gaps_that_the_manual_states(ours_over_the_papers):
    gaps = (100 * (ours_over_the_papers["annual_saving"] - 1)).round()
    assert (gaps["accessories"], gaps["core"]) == (-36, 10)


@pytest.mark.parametrize(
    ("as_printed", "first_ages", "refurbishment_age"),
    [(True, (1, 1, 7, 12, 16, 14), 26.14), (False, (1, 1, 12, 17, 21, 19), 29.24)],
)
def test_the_ages_are_the_methods(as_printed, first_ages, refurbishment_age):
    tables = solved(published(as_printed=as_printed))
    assert tuple(tables["parts_purchases"].set_index("part").loc[list(PARTS), "age_years"]) == first_ages
    assert summary(tables)["refurbishment_age_years"] == pytest.approx(refurbishment_age, abs=0.005)
    assert pd.isna(summary(tables)["refurbishment_age_with_spares_years"])
    assert ("as_printed" in warning_codes(tables)) == as_printed


@pytest.mark.parametrize(("share_per_year", "worth"), [(0.02, 0.2253), (0.0133, 0.1763)])
def test_refurbishing_at_26_is_worth_what_the_paper_says(share_per_year, worth):
    tables = solved(published(discount_rate=0.05, refurbishment_share_per_year=share_per_year))
    by_age = tables["parts_refurbishment"].set_index("age_years")
    assert by_age.loc[26, "present_worth_share"] == pytest.approx(worth, abs=5e-5)
    assert summary(tables)["buying_present_worth_share"] == pytest.approx(0.142, abs=5e-4)
