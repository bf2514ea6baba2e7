"""The paper's six parts, which a run uses, and the names that outage records give them."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from gridspares.engines.parts.study import FailureClass, Part


class _Listed(NamedTuple):
    failure_share: float
    cost: float
    pieces: int
    classes: tuple[tuple[float, ...], ...]
    """Each is a share; days without and with a spare; cost without and with one."""


_PARTS = {
    "windings": _Listed(
        0.264, 250_000, 1, ((0.1454, 30, 15, 58_000, 8000), (0.8546, 250, 15, 133_000, 8000))
    ),
    "bushings": _Listed(
        0.12, 800, 6, ((0.1482, 1, 1, 320, 320), (0.5185, 40, 3, 800, 0), (0.3333, 40, 15, 8800, 8000))
    ),
    "tank": _Listed(
        0.079,
        28_000,
        1,
        ((0.5882, 1, 1, 2800, 2800), (0.2353, 3, 3, 5600, 5600), (0.1765, 90, 15, 36_000, 8000)),
    ),
    "tap_changer": _Listed(
        0.407, 42_000, 1, ((0.2561, 1, 1, 4200, 4200), (0.5244, 3, 3, 8400, 8400), (0.2195, 40, 3, 16_800, 0))
    ),
    "accessories": _Listed(
        0.106,
        22_000,
        1,
        ((0.6522, 1, 1, 2200, 2200), (0.1739, 15, 15, 11_000, 11_000), (0.1739, 40, 15, 22_000, 0)),
    ),
    "core": _Listed(0.024, 80_000, 1, ((0.5, 30, 15, 24_000, 8000), (0.5, 180, 15, 48_000, 8000))),
}
REFERENCE_SHARES = {name: listed.failure_share for name, listed in _PARTS.items()}
WHOLE_TRANSFORMER_COST = sum(listed.pieces * listed.cost for listed in _PARTS.values())
"""The paper prices no whole transformer, so a full set of parts stands for one."""

# The first rank with a match decides: an OLTC's oil pump is the tap changer, an oil pump is an accessory,
# a winding temperature gauge is not a winding, and a bushing's gasket is not the tank.
_WORDS_BY_RANK = (
    {"tap_changer": r"tap ?changer|tap ?change|tap switch|oltc|ltc|ultc|detc|octc|diverter|selector"},
    {
        "accessories": r"accessor(?:y|ies)|auxiliar(?:y|ies)|cooling|cooler|fan|pump|radiator|buchholz"
        r"|breather|gauge|indicator|thermometer|pressure relief"
    },
    {
        "windings": r"winding|wdg|coil",
        "bushings": r"bushing|terminal",
        "core": r"core|magnetic circuit|lamination",
    },
    {"tank": r"tank|conservator|gasket|oil|dielectric fluid"},
)


def part_named(component: str) -> str | None:
    """The part that an outage's component means; None if it names none, or two of one rank."""
    words = " ".join(re.findall(r"[^\W\d_]+", component.casefold().replace(".", "")))
    for rank in _WORDS_BY_RANK:
        found = [part for part, pattern in rank.items() if re.search(rf"\b(?:{pattern})(?:e?s)?\b", words)]
        if found:
            return found[0] if len(found) == 1 else None
    return None


def priced_parts(shares: Mapping[str, float], transformer_cost: float) -> tuple[Part, ...]:
    """The parts with prices and repair costs in proportion to the price of a transformer."""
    scale = transformer_cost / WHOLE_TRANSFORMER_COST
    return tuple(
        Part(
            name=name,
            failure_share=shares[name],
            cost=scale * listed.cost,
            count=listed.pieces,
            classes=tuple(
                FailureClass(
                    share=share,
                    days_without=days_without,
                    days_with=days_with,
                    cost_without=scale * cost_without,
                    cost_with=scale * cost_with,
                )
                for share, days_without, days_with, cost_without, cost_with in listed.classes
            ),
        )
        for name, listed in _PARTS.items()
    )
