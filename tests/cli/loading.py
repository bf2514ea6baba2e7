"""Which slow libraries a command loads."""

import subprocess
import sys

HEAVY = {"pandas", "numpy", "duckdb", "pydantic", "prefect", "great_expectations", "streamlit", "numba"}


def loaded_by(*arguments):
    program = (
        "import atexit, sys; from gridspares.cli import main\n"
        "atexit.register(lambda: print(*sys.modules, file=sys.stderr)); sys.exit(main())"
    )
    done = subprocess.run(
        [sys.executable, "-c", program, *arguments], capture_output=True, text=True, check=True
    )
    return HEAVY & set(done.stderr.split())
