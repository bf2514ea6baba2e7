"""The base of every settings and study model, and its errors in plain words."""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Annotated, Any, TypeVar, get_args
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from gridspares.errors import GridsparesError
from gridspares.limits import MAX_SIMULATION_RUNS, MAX_SPARES, MAX_YEARS

MAX_PROBLEMS_SHOWN = 10


def _not_a_switch(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    return value


def _known_zone(name: str) -> str:
    if re.fullmatch(r"(?i)utc|gmt|z", name):
        return "UTC"
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        # Only a near miss is suggested: the nearest to "CST" is a zone of another continent.
        close = get_close_matches(name, sorted(available_timezones()), n=1, cutoff=0.9)
        example = f'"{close[0]}"' if close else '"Europe/London" or "America/Chicago"'
        raise ValueError(f'"{name}" is no time zone; use a name such as {example}') from None
    return name


_NUMERIC = BeforeValidator(_not_a_switch)
Number = Annotated[float, _NUMERIC]
Positive = Annotated[float, Field(gt=0), _NUMERIC]
NonNegative = Annotated[float, Field(ge=0), _NUMERIC]
Share = Annotated[float, Field(ge=0, le=1), _NUMERIC]
Growth = Annotated[float, Field(gt=-1, le=1), _NUMERIC]
Count = Annotated[int, Field(ge=0), _NUMERIC]
PositiveCount = Annotated[int, Field(ge=1), _NUMERIC]
Years = Annotated[int, Field(ge=1, le=MAX_YEARS), _NUMERIC]
Spares = Annotated[int, Field(ge=0, le=MAX_SPARES), _NUMERIC]
SimulationRuns = Annotated[int, Field(ge=0, le=MAX_SIMULATION_RUNS), _NUMERIC]
TimeZone = Annotated[str, AfterValidator(_known_zone)]


class Model(BaseModel):
    """Frozen, finite, and strict about unknown keys. A field's docstring is its entry in the manual."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        hide_input_in_errors=True,
        defer_build=True,
    )


M = TypeVar("M", bound=Model)


def validate(model: type[M], data: Mapping[str, Any], where: str) -> M:
    """Build `model`, or refuse with each offending key named. A model's own checks raise ValueError."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        problems = [_describe(model, detail) for detail in error.errors()]
        lines = [f"{where}: {problem}" for problem in problems[:MAX_PROBLEMS_SHOWN]]
        if len(problems) > len(lines):
            lines.append(f"... and {len(problems) - len(lines)} more.")
        raise GridsparesError("\n".join(lines)) from None


def nearest(name: str, known: Iterable[str]) -> str:
    """A sentence that names the known word closest to `name`, whatever its letter case."""
    folded = {word.casefold(): word for word in sorted(known, reverse=True)}
    close = [folded[word] for word in get_close_matches(name.casefold(), sorted(folded), n=1, cutoff=0)]
    return f'The nearest known one is "{close[0]}".' if close else "None is known here."


def _describe(model: type[BaseModel], detail: ErrorDetails) -> str:
    path = detail["loc"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
    if detail["type"] == "missing":
        return f'"{key}" is missing.'
    if detail["type"] == "extra_forbidden":
        return f'unknown key "{key}". {nearest(str(path[-1]), _keys_at(model, path[:-1]))}'
    message = detail["msg"].removeprefix("Value error, ").removeprefix("Input ").rstrip(".")
    # Only numbers are echoed: text may hold a password.
    if isinstance(detail["input"], int | float) and detail["type"] != "value_error":
        message += f", not {detail['input']}"
    return f'"{key}": {message}.' if key else f"{message}."


def _keys_at(model: type[BaseModel], path: tuple[int | str, ...]) -> set[str]:
    models = [model]
    for part in path:
        fields = [each.model_fields[str(part)] for each in models if part in each.model_fields]
        models = [inner for field in fields for inner in _models_in(field.annotation)] or models
    return {name for each in models for name in each.model_fields}


def _models_in(annotation: object) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for argument in get_args(annotation) for model in _models_in(argument)]
