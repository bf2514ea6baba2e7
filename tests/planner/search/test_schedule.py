from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridspares.planner.problem.rules import Budget
from gridspares.planner.search.schedule import NEVER, schedule


def random_items(seed, items, years):
    rng = np.random.default_rng(seed)
    prices = rng.uniform(0.5e6, 3e6, items)
    yearly = prices[:, None] * (rng.uniform(0, 1, (items, 1)) + rng.uniform(-0.3, 0.3, (items, years)))
    return np.cumsum(yearly[:, ::-1], axis=1)[:, ::-1], prices


def worth(value, bought):
    return value[bought != NEVER, bought[bought != NEVER]].sum()


def outlays(prices, bought, years):
    return np.bincount(bought[bought != NEVER], prices[bought != NEVER], years)


def test_a_budget_that_carries_over_is_judged_by_its_running_total():
    limits, spent = np.array([3.0, 0, 3, 3]), np.array([1.0, 2, 3.5])
    assert Budget(limits, False).overspent(spent).tolist() == [False, True, True]
    assert Budget(limits, True).overspent(spent).tolist() == [False, False, True]
    assert Budget(limits, True).allows(spent[:2] * (1 + 1e-10))


def test_a_later_deficit_is_saved_up_for_and_spending_nothing_is_always_allowed():
    budget = Budget(np.full(3, 3.0), True).less(np.array([0, 5.0, 0]))
    assert budget.allows(np.array([1.0])) and not budget.allows(np.array([1.5]))
    assert schedule(np.array([[3.0, 2, 1]]), np.array([2.0]), budget).tolist() == [2]
    assert Budget(np.ones(1), False).less(np.full(1, 2.0)).allows(np.zeros(1))


@pytest.mark.parametrize(("carries_over", "year"), [(False, NEVER), (True, 1)])
def test_saving_up_buys_what_no_single_year_can(carries_over, year):
    value = 4.7e6 * np.arange(5.0, 0, -1)[None]
    assert schedule(value, np.array([3.4e6]), Budget(np.full(5, 3e6), carries_over)).tolist() == [year]


def test_many_small_items_do_not_starve_a_large_one_that_is_worth_far_more():
    prices = np.append(3.4e6, np.full(200, 2e5))
    value = np.append(4.7e6, np.full(200, 2e4))[:, None] * np.arange(5.0, 0, -1)
    bought = schedule(value, prices, Budget(np.full(5, 3e6), True))
    assert bought[0] == 1
    assert (bought == 0).sum() == 13


def test_a_free_item_takes_its_best_year_even_with_no_money():
    value = np.array([[1.0, 3, 2], [-1, -1, 0], [5, 5, 5]])
    assert schedule(value, np.array([0, 0, 1.0]), Budget(np.zeros(3), True)).tolist() == [1, NEVER, NEVER]


def test_a_budget_is_spent_to_the_last_unit_of_money_and_no_further():
    value, prices = np.ones((4, 1)), np.full(4, 1e6 / 3)
    assert (schedule(value, prices, Budget(np.array([1e6]), False)) == 0).sum() == 3
    assert (schedule(value, prices, Budget(np.array([1e6 - 1]), False)) == 0).sum() == 2


@given(
    st.integers(0, 999),
    st.lists(st.sampled_from([0, 1e6, 2e6, 3.3e6]), min_size=3, max_size=3),
    st.booleans(),
)
def test_a_small_schedule_is_the_best_there_is(seed, limits, carries_over):
    value, prices = random_items(seed, 5, 3)
    value[0, 1:], prices[1] = 0, prices[1] * (seed % 2)
    every = np.array(list(product(range(NEVER, 3), repeat=5)))
    over = (every[:, None] == np.arange(3)[:, None]) @ prices - limits
    fits = ((over.cumsum(axis=1) if carries_over else over) <= 0).all(axis=1)
    bought = schedule(value, prices, Budget(np.array(limits, dtype=float), carries_over))
    assert (every[fits] == bought).all(axis=1).any()
    assert worth(value, bought) == pytest.approx(max(worth(value, each) for each in every[fits]))


@pytest.mark.parametrize(("items", "limit"), [(25, 5e6), (700, 6e7)])
def test_a_large_schedule_keeps_to_the_budget_in_silence_and_gains_by_carrying_over(items, limit, capfd):
    value, prices = random_items(1, items, 12)
    worths = []
    for carries_over in (False, True):
        budget = Budget(np.full(12, limit), carries_over)
        bought = schedule(value, prices, budget)
        assert budget.allows(outlays(prices, bought, 12))
        worths.append(worth(value, bought))
    assert worths[1] >= 0.999 * worths[0]
    assert capfd.readouterr() == ("", "")
