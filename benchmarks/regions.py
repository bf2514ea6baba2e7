"""Memory, as one invented fleet of one voltage class is cut into more regions, each with its own depot.

Every engine is on, and the memory is that of all processes together.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.ratio import Ratio
from benchmarks.refresh import GIB, watch
from benchmarks.release import COMMAND

UNITS, FEW, MANY = 600, 3, (100, 200)
MOST_GIB = 1.2


def _peak_gib(folder: Path, regions: int) -> float:
    units = [
        {"asset_id": f"T{n}", "in_service_date": 1960 + 7 * n % 60, "station_id": f"S{n // 2}"}
        | {"region": f"R{n // 2 % regions}", "rating_mva": 20, "hv_kv": 66, "lv_kv": 11}
        for n in range(UNITS)
    ]
    folder.mkdir()
    pd.DataFrame(units).to_csv(folder / "assets.csv", index=False)
    (config := folder / "gridspares.toml").write_text('[sources.assets]\npath = "assets.csv"\n')
    return watch([*COMMAND, "run", "-c", config, "--as-of", "2026-12-01"])[1] / GIB


def measure() -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as folder:
        # The lower of two, since the first may compile the kernels.
        few = min(_peak_gib(Path(folder, name), FEW) for name in ("first", "second"))
        for regions in MANY:
            name = f"peak memory of {UNITS} units in {regions} regions"
            peak = _peak_gib(Path(folder, str(regions)), regions)
            yield Ratio(name, peak, MOST_GIB, at_most=1, unit="GiB")
            yield Ratio(f"{name} / in {FEW}", peak, few, at_most=1.5, unit="GiB")
