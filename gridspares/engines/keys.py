"""Rules across the keys of a study that several engines share."""

from collections import Counter
from collections.abc import Iterable


def check_given_together(emergency_days: float | None, emergency_cost: float | None) -> None:
    if (emergency_days is None) != (emergency_cost is None):
        raise ValueError('give both "emergency_days" and "emergency_cost_per_mwh", or neither')


def check_names_differ(key: str, names: Iterable[str]) -> None:
    for name, times in Counter(names).items():
        if times > 1:
            raise ValueError(f'"{key}" has the name "{name}" more than once. Give each a name of its own')
