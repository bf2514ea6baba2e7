"""Invented utilities played through three years of failures, orders and deliveries, with every check.

`python -m benchmarks.order_book [SEED …]` prints what happened in each, or the first thing that went wrong.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.ratio import Ratio
from tests.orders.desk import Office
from tests.orders.three_years import Years

SEEDS = range(4)
"""One for each kind of budget."""
VISITS = 18


def goes_right(seed: int) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        try:
            print(f"seed {seed}: {dict(Years(Path(folder), seed, Office, VISITS).play())}", file=sys.stderr)
        except AssertionError as fault:
            print(f"seed {seed}: {fault}", file=sys.stderr)
            return False
    return True


def measure() -> list[Ratio]:
    name = "utilities with no order doubled, missed or over budget in three years / those played"
    return [Ratio(name, sum(map(goes_right, SEEDS)), len(SEEDS), at_least=1, unit="")]


if __name__ == "__main__":
    sys.exit(sum(not goes_right(int(seed)) for seed in sys.argv[1:] or SEEDS))
