import re
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridspares.errors import GridsparesError
from gridspares.pools.designs import best_ratings
from tests.pools.matched import by_id, matched, said, spare, unit

CLOCKS = [unit("a", vector_group="Dyn11"), unit("b", vector_group="Yy0", rating_mva=40)]


def design(name, rating_mva, *fits):
    return f'[designs."{name}"]\nrating_mva = {rating_mva}\nfits = {list(fits)}\n'


def offered(tables):
    return list(tables["designs"].query("on_offer")["design"])


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    st.lists(st.sampled_from([3, 5, 7.5, 10, 11, 12, 15, 18, 20, 22.5, 24, 40, 60]), min_size=1, max_size=25),
    st.sampled_from([0.5, 0.8, 0.9, 1]),
    st.integers(1, 4),
)
def test_the_default_ratings_cost_as_little_as_the_best_of_all_choices(ratings, share, most):
    def price(choice):
        return sum(min((d**0.7 for d in choice if d >= share * r), default=np.inf) for r in ratings)

    chosen = best_ratings(np.array(ratings, dtype=float), share * np.array(ratings), most)
    best = min(price(each) for n in range(1, most + 1) for each in combinations(set(ratings), n))
    assert len(chosen) == len(set(chosen)) <= most and set(chosen) <= set(ratings)
    assert price(chosen) == pytest.approx(best)


def test_a_few_large_units_among_many_small_ones_get_a_design_across_regions():
    fleet = [unit(f"u{n}", rating_mva=10) for n in range(40)] + [unit("big", rating_mva=40, region="South")]
    assert offered(matched(fleet)) == ["66/11 kV, 10 MVA", "66/11 kV, 40 MVA"]
    assert offered(matched(fleet, "designs_per_group = 1")) == ["66/11 kV, 40 MVA"]


def test_a_spare_is_of_the_design_on_offer_that_is_like_it_or_else_of_its_own():
    spares = [spare("same", vector_group="Dyn11"), spare("larger", vector_group="Dyn11", rating_mva=30)]
    tables = matched([*CLOCKS, *spares])
    assert by_id(tables, "pool_spares", "design") == {
        "same": "66/11 kV clock 11, 20 MVA",
        "larger": "66/11 kV clock 11, 30 MVA",
    }
    assert offered(tables) == ["66/11 kV clock 0, 40 MVA", "66/11 kV clock 11, 20 MVA"]
    assert matched([*spares, *CLOCKS][::-1])["designs"].equals(tables["designs"])


def test_given_designs_replace_the_defaults_for_the_positions_that_they_fit():
    universal = design("universal", 36, "66/11 kV clock 11", "66/11kv Clock 0") + "cost = 3e6\n"
    tables = matched(CLOCKS, universal + "lead_time_years = 2.5")
    assert tables["designs"].drop(columns="impedance_pct").to_numpy().tolist() == [
        ["universal", 36, '["66/11 kV clock 0", "66/11 kV clock 11"]', 3e6, 2.5, True, "given"]
    ]
    assert not said(tables)

    tables = matched(CLOCKS, universal.replace("36", "30") + design("toy", 5, "66/11 kV clock 0"))
    assert offered(tables) == ["universal", "toy", "66/11 kV clock 0, 40 MVA"]
    assert "1 (b)" in said(tables)["default_designs_added"]
    assert "1 (toy)" in said(tables)["design_fits_nothing"]


def test_a_group_named_without_its_pool_means_all_its_pools():
    fleet = [unit("a", pool="A", vector_group="Dyn11"), unit("b", pool="B"), spare("x")]
    tables = matched(fleet, design("both", 20, "66/11 kV") + design("one", 20, "66/11 kV clock 11 (pool B)"))
    assert list(tables["designs"]["fits"]) == [
        '["66/11 kV clock 11 (pool A)", "66/11 kV clock 11 (pool B)"]',
        '["66/11 kV clock 11 (pool B)"]',
    ]
    assert tables["pool_spares"]["design"].item() == "both"


def test_a_name_that_the_user_has_taken_is_not_given_to_another_kind():
    tables = matched([unit("a"), spare("x")], design("66/11 kV, 20 MVA", 25, "66/11 kV"))
    assert list(tables["designs"]["design"]) == ["66/11 kV, 20 MVA", "66/11 kV, 20 MVA (spare)"]


@pytest.mark.parametrize(
    ("group", "advice"),
    [
        ("66/11 kV clock 1", 'The nearest known one is "66/11 kV clock 11"'),
        ("66/11 kV", 'each clock number that it can be connected for, of "66/11 kV clock 0", "66/11 kV'),
    ],
)
def test_an_unknown_group_is_refused_with_advice(group, advice):
    with pytest.raises(GridsparesError, match=rf'designs\."D".*"{group}".*{re.escape(advice)}'):
        matched([*CLOCKS, spare("x")], design("D", 40, group))


def test_retiring_a_groups_last_unit_does_not_stop_the_run():
    gone = unit("old", lv_kv=6.6, status="retired", retired_date="2020-01-01")
    tables = matched([unit("a"), gone], design("D", 20, "66/11 kV", "66/6.6 kV"))
    assert list(tables["designs"]["fits"]) == ['["66/11 kV"]']
