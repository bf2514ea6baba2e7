"""A Weibull fit to a million censored, truncated lives, beside lifelines, ReLife and SurPyval.

The peers need an older pandas, so the first run installs them in `.venv-peers`.
Run `python -m benchmarks.fitting`.
"""

import json
import os
import subprocess
import tempfile
import venv
from pathlib import Path

import numpy as np

from benchmarks.ratio import Ratio, seconds
from gridspares.fitting.life_files.likelihood import fit_weibull
from gridspares.units import FloatArray

PEERS = {"lifelines": "0.30.3", "relife": "3.0.0", "surpyval": "0.30"}
HERE = Path(__file__).resolve().parent
ENVIRONMENT = HERE.parent / ".venv-peers"
LIVES = 1_000_000


def invented_lives(n: int, seed: int = 0, shape: float = 3.5, scale: float = 70.0) -> FloatArray:
    """Rows time, event and entry, of units watched for 25 years; a quarter of them from new."""
    entry_draw, life_draw = np.random.default_rng(seed).random((2, n))
    entry = np.maximum(80 * entry_draw - 20, 0)
    life = scale * ((entry / scale) ** shape - np.log1p(-life_draw)) ** (1 / shape)
    return np.array([np.minimum(life, entry + 25), life < entry + 25, entry])


def peer_fits(lives: FloatArray) -> dict[str, dict[str, float]]:
    """Each peer's shape, scale and seconds."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "lives.npy"
        np.save(path, lives)
        command = [_peers_python(), "-I", HERE / "fitting_peers.py", path, *PEERS]
        output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return json.loads(output.splitlines()[-1])


def measure() -> list[Ratio]:
    lives = invented_lives(LIVES)
    time, event, entry = lives
    peers = peer_fits(lives)
    maximum = fit_weibull(time, event == 1, entry)
    assert maximum is not None
    ours = dict(zip(("shape", "scale"), np.exp(maximum.parameters).tolist(), strict=True))
    fastest = min(peers, key=lambda name: peers[name]["seconds"])
    return [
        Ratio(
            f"Weibull fit to a million lives, against the fastest peer ({fastest})",
            seconds(lambda: fit_weibull(time, event == 1, entry)),
            peers[fastest]["seconds"],
            at_most=0.1,
        ),
        *(
            Ratio(f"Weibull {name}, against lifelines", value, peers["lifelines"][name], 1.0001, 0.9999, "")
            for name, value in ours.items()
        ),
    ]


def _peers_python() -> Path:
    python = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    pins = [f"{name}=={version}" for name, version in PEERS.items()]
    subprocess.run([python, "-m", "pip", "install", "-q", "--disable-pip-version-check", *pins], check=True)
    return python


if __name__ == "__main__":
    for ratio in measure():
        print(f"{ratio.measure}: {ratio.ours:.6g} / {ratio.against:.6g} = {ratio.value:.6g}")
