import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridspares.dashboards import wording


@pytest.mark.parametrize(
    ("amount", "in_a_table", "in_words"),
    [
        (0, "0", "0"),
        (-0.2, "0", "0"),
        (100, "100", "100"),
        (-48_249.7, "-48,200", "-48,200"),
        (999_700, "1,000,000", "1 million"),
        (3_429_675.08, "3,430,000", "3.43 million"),
        (999_999_999, "1,000,000,000", "1 billion"),
    ],
)
def test_money_is_rounded_as_a_person_would(amount, in_a_table, in_words):
    assert (wording.money(amount), wording.money_in_words(amount, "")) == (in_a_table, in_words)


def test_a_currencys_sign_goes_against_the_number_and_its_code_apart():
    sums = [wording.money_in_words(*each) for each in ((2.5e6, "£"), (-48_249, "£"), (900, "EUR"))]
    assert sums == ["£2.5 million", "-£48,200", "EUR 900"]


@given(st.floats(1e-6, 1e15))
def test_a_rounded_figure_reads_back_within_half_a_percent(value):
    assert float(wording.figure(value).replace(",", "")) == pytest.approx(value, rel=0.005)


def test_a_message_names_columns_in_words_and_leaves_the_users_text_alone():
    assert wording.plain('hv_kv "hv_kv" in my_hv_kv.csv') == 'high-side voltage "hv_kv" in my_hv_kv.csv'


def test_a_long_list_counts_what_it_leaves_out():
    assert [wording.listed(list(names), 3) for names in ("a", "abc", "abcde")] == [
        "a",
        "a, b and c",
        "a, b and 3 more",
    ]


@pytest.mark.parametrize(
    "remedy",
    ["name it as columns.asset_id.", "set values.peak_load_mw.0", '{ hv_kv = "V" }', "see `due_date`"],
)
def test_a_setting_to_type_is_left_as_it_is_typed(remedy):
    assert wording.plain(f"No asset_id. So {remedy}") == f"No unit ID. So {remedy}"
