"""The published station, to vary."""

import tomllib

from gridspares.engines.parts import ENGINE
from gridspares.validation import validate
from tests.locations import STUDIES
from tests.pools import assert_as_declared


def published(**changes):
    keys = tomllib.loads((STUDIES / "parts.toml").read_text(encoding="utf-8"))
    return {key: value for key, value in (keys | changes).items() if key != "engine"}


def with_wear(keys, **law):
    return keys | {"parts": [part | law for part in keys["parts"]]}


def solved(keys):
    tables = ENGINE.solve(validate(ENGINE.study, keys, "parts.toml"))
    assert_as_declared(ENGINE, tables)
    return tables


def summary(tables):
    return tables["parts_summary"].iloc[0]
