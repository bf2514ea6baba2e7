"""Every benchmark, or those named: python -m benchmarks [refresh sharing …]. It fails on a missed target."""

import os
import pkgutil
import platform
import sys
from importlib import import_module
from pathlib import Path

from gridspares.cli.printing import as_table


def main(names: list[str]) -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does
    folder = Path(__file__).parent
    modules = [each.name for each in pkgutil.iter_modules([str(folder)])]
    known = [name for name in modules if "\ndef measure(" in (folder / f"{name}.py").read_text("utf-8")]
    if unknown := set(names) - set(known):
        sys.exit(f"No such benchmark: {', '.join(sorted(unknown))}. There are: {', '.join(known)}.")
    rows = []
    for name in names or known:
        print(f"Measuring {name}", file=sys.stderr)
        for ratio in import_module(f"benchmarks.{name}").measure():
            bounds = (("≥", ratio.at_least), ("≤", ratio.at_most))
            target = ", ".join(f"{sign} {bound:g}" for sign, bound in bounds if bound is not None)
            sides = [f"{value:.4g} {ratio.unit}".strip() for value in (ratio.ours, ratio.against)]
            rows.append([ratio.measure, *sides, f"{ratio.value:.3g}", target, "" if ratio.met else "MISSED"])
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    print(as_table(["Measure", "Ours", "Against", "Ratio", "Target", ""], rows, [False, *[True] * 4, False]))
    return any(row[-1] for row in rows)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
