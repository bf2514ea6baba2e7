"""Nominal voltages. A winding is rated up to 5% above its network's voltage: 11.5 kV serves 11 kV."""

import json
import re
from itertools import product

from gridspares.units import STANDARD_KV

MAX_ABOVE = 1.055
MAX_BELOW = 0.985
USUAL_ABOVE = 1.05


def nominal_kv(kv: float) -> float:
    """The highest standard voltage that `kv` can serve, or `kv` itself. It depends on no other unit.

    A winding that is exactly 5% above one was made for it: 13.09 kV is for 12.47, and not for 13.2.
    """
    made_for = [each for each in STANDARD_KV if abs(kv / each / USUAL_ABOVE - 1) < 0.0005]
    if made_for and kv not in STANDARD_KV:
        return made_for[0]
    return max((each for each in STANDARD_KV if MAX_BELOW <= kv / each <= MAX_ABOVE), default=kv)


def voltage_class(hv_kv: float | None, lv_kv: float | None) -> str | None:
    if hv_kv is None and lv_kv is None:
        return None
    return "/".join("?" if kv is None else f"{nominal_kv(kv):g}" for kv in (hv_kv, lv_kv)) + " kV"


def other_voltage_classes(
    hv_kv: float | None, lv_kv: float | None, other_hv_kv: str | None, other_lv_kv: str | None
) -> str | None:
    """Every further pairing of a unit's high and low voltages, as a JSON list. None if there is none."""
    pairs = product([hv_kv, *_listed_kv(other_hv_kv)], [lv_kv, *_listed_kv(other_lv_kv)])
    classes = {voltage_class(hv, lv) for hv, lv in pairs if hv is None or lv is None or hv > lv}
    others = sorted(filter(None, classes - {voltage_class(hv_kv, lv_kv)}))
    return json.dumps(others) if others else None


def _listed_kv(text: str | None) -> list[float]:
    return [kv for kv in map(float, re.findall(r"\d*\.?\d+", text or "")) if kv > 0]
