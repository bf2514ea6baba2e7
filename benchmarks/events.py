"""The sample's refresh with an invented catalogue of earthquakes, against the same with none."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.ratio import Ratio, seconds
from benchmarks.release import COMMAND, ROOT, run
from gridspares.commands.demo import RECORDS_END

EVENTS = 1_000
SOURCE = """
[sources.events]
path = "events.csv"
[fragility]
median = 0.6
beta = 0.4
share_needing_spare = 0.5
"""


def earthquakes(stations: pd.DataFrame, count: int) -> pd.DataFrame:
    """One in ten years in all, the stronger the rarer. Each has a row for every station."""
    rng, places = np.random.default_rng(1), stations[["latitude", "longitude"]].dropna()
    places = ((places - places.min()) / (places.max() - places.min())).to_numpy()
    distance = np.linalg.norm(rng.random((count, 1, 2)) - places, axis=2)
    strength = rng.uniform(0.2, 1.0, count)
    rate = np.exp(-4 * strength)
    names = stations.dropna(subset=["latitude", "longitude"])["station_id"]
    return pd.DataFrame(
        {
            "event_id": np.repeat([f"Q{n}" for n in range(count)], len(names)),
            "station_id": np.tile(names, count),
            "rate_per_year": np.repeat(0.1 * rate / rate.sum(), len(names)),
            "intensity": (strength[:, None] / (1 + distance / 0.15)).round(4).ravel(),
        }
    )


def _seconds(folder: Path, events: int) -> float:
    shutil.copytree(ROOT / "data", folder)
    config = folder / "gridspares.toml"
    if events:
        earthquakes(pd.read_csv(folder / "stations.csv"), events).to_csv(folder / "events.csv", index=False)
        config.write_text(config.read_text("utf-8") + SOURCE, "utf-8")
    return seconds(lambda: run([*COMMAND, "run", "-c", config, "--as-of", RECORDS_END]), 1)


def measure() -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as folder:
        # The lower of two, since the first may compile the kernels.
        without = min(_seconds(Path(folder, name), 0) for name in ("first", "second"))
        name = f"the sample's refresh with {EVENTS:,} events / with none"
        yield Ratio(name, _seconds(Path(folder, "events"), EVENTS), without, at_most=2)
