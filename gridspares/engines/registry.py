"""The engines, by name: the five published methods, and the planner. Each module exports `ENGINE`."""

from importlib import import_module
from typing import Any

from gridspares.engines.engine import Engine

_MODULES = {
    "timing": "engines.timing",
    "sharing": "engines.sharing",
    "mobile": "engines.mobile",
    "substation": "engines.substation",
    "parts": "engines.parts",
    "fleet": "planner.engine",
}
ENGINE_NAMES = tuple(_MODULES)


def engine(name: str) -> Engine[Any, Any]:
    """Imported on first use, so that one study does not pay for the other engines' libraries."""
    return import_module(f"gridspares.{_MODULES[name]}").ENGINE


def engines() -> list[Engine[Any, Any]]:
    return [engine(name) for name in ENGINE_NAMES]
