"""The memory that a `query` on files takes before it is refused for its long text, against its limit."""

import resource
import subprocess
import sys
import tempfile
from contextlib import suppress
from datetime import date
from pathlib import Path

from benchmarks.ratio import Ratio
from gridspares.errors import GridsparesError
from gridspares.limits import MAX_QUERY_WORKING_BYTES
from gridspares.sources.reader import read_sources
from gridspares.sources.source import Source

REMARKS = ("repeat(n, 20000)", "repeat(n, 200000)", "(select string_agg(n) from t)")
"""On 30,000 rows, each would make over 3 GiB."""


def measure() -> list[Ratio]:
    plain, *peaks = map(_peak_gib, ("n", *REMARKS))
    measure = "memory of a query with long text, over a plain one's, against its limit"
    return [Ratio(measure, max(peaks) - plain, MAX_QUERY_WORKING_BYTES / 2**30, at_most=2, unit="GiB")]


def _peak_gib(remark: str) -> float:
    command = [sys.executable, "-m", __spec__.name, remark]
    return int(subprocess.check_output(command)) / (2**30 if sys.platform == "darwin" else 2**20)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, suppress(GridsparesError):
        Path(folder, "t.csv").write_text("n\n" + "".join(f"S{n}\n" for n in range(30_000)), "utf-8")
        source = Source(files={"t": "t.csv"}, query=f"select n as station_id, {sys.argv[1]} as remark from t")
        read_sources({"stations": source}, Path(folder), date.today())
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
