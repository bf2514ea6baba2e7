"""The engines, by name. Each is a folder whose package exports `ENGINE`."""

from importlib import import_module
from typing import Any

from gridspares.engines.engine import Engine

ENGINE_NAMES = ("timing", "sharing", "mobile", "substation", "parts", "fleet")


def engine(name: str) -> Engine[Any, Any]:
    """Imported on first use, so that one study does not pay for the other engines' libraries."""
    return import_module(f"gridspares.engines.{name}").ENGINE


def engines() -> list[Engine[Any, Any]]:
    return [engine(name) for name in ENGINE_NAMES]
