"""The one shape that every engine has."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import pandas as pd

from gridspares.model.assumptions import Assumptions
from gridspares.model.pool import Pool
from gridspares.schema import Model
from gridspares.tables.declaration import Table, Tables

Study = TypeVar("Study", bound=Model)
Settings = TypeVar("Settings", bound=Assumptions)

LAST_ACTIONS = "last_actions"
"""A member's result: what is left of the last run's `actions`, with its `first_year`. A pool has no rows if
that is no longer a plan for it, and else one of action `PLANNED` at least."""
PLANNED, NOT_REORDERED = "planned", "not_reordered"
"""The second marks a failure that the last run weighed, and found no reason to reorder."""
REPLAYS = "replays"
"""Not published. An engine may return its slow results, each a `key` and `figures` in bytes on a pool's row,
and a partial run gives them back as a member's result."""
SEARCHES = "searches"
"""Not published either. The planner's record of when it last priced each pool's analyses, and on what.
The next run gives back the recent rows."""


@dataclass(frozen=True)
class Member(Generic[Settings]):
    """A pool that has been sized alone: its settings, and its rows of every engine's tables."""

    pool: Pool
    settings: Settings
    results: Mapping[str, pd.DataFrame]
    given: frozenset[str] = frozenset()
    """The settings that are the user's, and not defaults."""
    link: int = 0
    """Pools that `size_linked` is given together have one number."""


@dataclass(frozen=True)
class Engine(Generic[Study, Settings]):
    """Each function returns some of `tables` by name, and may add rows for `warnings`."""

    name: str
    question: str
    tables: tuple[Table, ...]
    """Declared without region, pool and voltage class, which a run adds."""
    study: type[Study]
    """The model of a study file, less its `engine` key."""
    solve: Callable[[Study], Tables]
    settings: type[Settings]
    """What it reads in a run."""
    size_pool: Callable[[Pool, Settings], Tables] | None = None
    """Sizes one pool. Like the next two, it may run on any thread or machine."""
    size_shared: Callable[[Sequence[Member[Settings]]], Tables] | None = None
    """Sizes together two or more pools of one voltage class, each with units."""
    size_linked: Callable[[Sequence[Member[Settings]]], Tables] | None = None
    """Sizes together the pools of a voltage class, and of those linked to it by a design, a mobile unit or a
    pool. It sets region, pool and voltage class on its rows itself."""
    combine: Callable[[Sequence[Member[Settings]], Tables], Tables] | None = None
    """Runs last, on every pool and every engine's tables. It too scopes its own rows.
    A table it returns replaces the one of that name, but its `warnings` are added."""
