"""The published station, to vary."""

from tests.engines.studies import solve_keys, study_keys


def published(**changes):
    return study_keys("parts") | changes


def with_wear(keys, **law):
    return keys | {"parts": [part | law for part in keys["parts"]]}


def solved(keys):
    return solve_keys("parts", keys)


def summary(tables):
    return tables["parts_summary"].iloc[0]
