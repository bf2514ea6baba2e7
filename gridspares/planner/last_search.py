"""What a run remembers of each pool's last search, so that a quiet night need not repeat it."""

from collections.abc import Collection

import pandas as pd

from gridspares.engines.engine import SEARCHES
from gridspares.planner.problem.from_pools import LinkedPools
from gridspares.planner.search.result import Result
from gridspares.planner.search.unchanged import State, states


def _last_rows(pools: LinkedPools) -> dict[int, dict]:
    """By pool. There are none unless the last plan is still one for this fleet."""
    if SEARCHES not in pools.members[0].results or pools.last_list is None:
        return {}
    rows = enumerate(member.results[SEARCHES].to_dict("records") for member in pools.members)
    return {pool: own[0] for pool, own in rows if own}


def _state(row: dict) -> State:
    return State(*(row[name] for name in State._fields))


def last_states(pools: LinkedPools, failed_in: Collection[int]) -> dict[int, State]:
    """By pool. `failed_in` are those with a failure yet to weigh, whose register counts as changed."""
    was = {pool: _state(row) for pool, row in _last_rows(pools).items()}
    changed = {was[pool] for pool in failed_in if pool in was}
    return {pool: each._replace(register="") if each in changed else each for pool, each in was.items()}


def searches(pools: LinkedPools, result: Result) -> tuple[pd.DataFrame, frozenset[int]]:
    """The rows to remember, and the pools whose analyses stand. Those keep their run, date and figures.

    They are `as_if_new` where nothing at all differs, as in the other regions of a partial run.
    """
    last, rows, standing = _last_rows(pools), [], set()
    for pool, state in states(result.evaluation).items():
        own = pools.members[pool].pool
        row = state._asdict() | {"priced_by_run": None, "priced_as_of": pd.Timestamp(own.as_of)}
        row["as_if_new"] = True
        if pool in last and state.is_near(_state(last[pool])):
            same = state == _state(last[pool]) and row["priced_as_of"] == last[pool]["priced_as_of"]
            row = last[pool] | {"register": state.register, "as_if_new": same}
            standing.add(pool)
        rows.append(own.scope | row)
    return pd.DataFrame(rows), frozenset(standing)
