import re

import pytest

from gridspares.errors import GridsparesError
from tests.engines.parts.studies import published, solved

STUDY, PART, CLASS = (), ("parts", 1), ("parts", 1, "classes", 0)


def within(keys, path):
    for step in path:
        keys = keys[step]
    return keys


@pytest.mark.parametrize(
    ("path", "key"),
    [
        (path, key)
        for path in (STUDY, PART, CLASS)
        for key in within(published(), path)
        if key != "as_printed"
    ],
)
def test_a_missing_key_is_named(path, key):
    keys = published()
    del within(keys, path)[key]
    with pytest.raises(GridsparesError, match=f'{key}" is missing'):
        solved(keys)


@pytest.mark.parametrize(
    ("path", "key", "value", "named"),
    [
        (
            STUDY,
            "chance_rate_per_year",
            -0.001,
            '"chance_rate_per_year": should be greater than or equal to 0',
        ),
        (STUDY, "load_curve_mw", [20, 50], "load_curve_mw"),
        (STUDY, "parts", [], '"failure_share" over the "parts" should add to 1'),
        (
            STUDY,
            "failure_rate_curve",
            [{"age_years": 1, "rate_per_year": 0.1}] * 3,
            '"failure_rate_curve" needs',
        ),
        (
            STUDY,
            "failure_rate_curve",
            [{"age_years": 1, "rate_per_year": -1}],
            "failure_rate_curve[1].rate_per_year",
        ),
        (PART, "failure_share", 0.13, '"failure_share" over the "parts" should add to 1, not 1.01'),
        (PART, "name", "core", '"parts" has the name "core" more than once'),
        (PART, "count", 0, "parts[2].count"),
        (CLASS, "share", 0.1, '"parts[2]": "share" over its "classes" should add to 1, not 0.9518'),
        (CLASS, "days_with", -1, "parts[2].classes[1].days_with"),
    ],
)
def test_a_bad_value_is_refused_by_name(path, key, value, named):
    keys = published()
    within(keys, path)[key] = value
    with pytest.raises(GridsparesError, match=re.escape(named)):
        solved(keys)
