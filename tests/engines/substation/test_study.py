import re

import pytest

from gridspares.errors import GridsparesError
from tests.engines.substation.studies import published, solved, study


def refused(keys, named):
    with pytest.raises(GridsparesError, match=re.escape(named)):
        study(keys)


@pytest.mark.parametrize("key", published("ring_bus"))
def test_a_missing_key_is_named(key):
    keys = published("ring_bus")
    del keys[key]
    refused(keys, f'"{key}" is missing')


@pytest.mark.parametrize("key", published("ring_bus")["components"][1])
def test_a_key_missing_from_a_component_is_named(key):
    keys = published("ring_bus")
    del keys["components"][1][key]
    refused(keys, f'{key}" is missing')


@pytest.mark.parametrize(
    ("key", "value", "named"),
    [
        ("rate_per_year", -0.01, "components[2].rate_per_year"),
        ("active_rate_per_year", -0.01, "components[2].active_rate_per_year"),
        ("unrepairable_share", 1.2, "components[2].unrepairable_share"),
        ("cost", float("nan"), "components[2].cost"),
        ("maintenance_hours", 9000, "maintenance_hours"),
        ("name", "transformer", '"components" has the name "transformer" more than once'),
    ],
)
def test_a_bad_component_is_named(key, value, named):
    keys = published("ring_bus")
    keys["components"][1][key] = value
    refused(keys, named)


def test_an_unknown_block_is_named_with_its_event():
    keys = published("ring_bus")
    keys["deficiencies"][1]["event"] = "TB2 + CB2 * CB9"
    refused(keys, '"deficiencies[2].event": at character 13, unknown block "CB9"')


@pytest.mark.parametrize(
    ("block", "contents", "named"),
    [
        ("CB1", {"braker": 3}, '"blocks.CB1.braker": unknown component. The nearest known one is "breaker"'),
        ("CB1", {"breaker": -3}, "blocks.CB1.breaker"),
        ("CB 5", {"breaker": 3}, "blocks.CB 5"),
    ],
)
def test_a_bad_block_is_named(block, contents, named):
    keys = published("ring_bus")
    keys["blocks"][block] = contents
    refused(keys, named)


def test_a_simulation_that_would_take_too_long_is_refused_with_the_most_runs_allowed():
    keys = published("ring_bus", simulation_runs=1_000_000)
    keys["components"][4]["rate_per_year"] = 5
    with pytest.raises(GridsparesError, match=r'"simulation_runs".*Set it to [\d,]+ or less'):
        solved(keys)
