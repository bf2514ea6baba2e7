"""`python -m gridspares.invented FOLDER` writes the sample utility."""

import argparse
from pathlib import Path

from gridspares.invented import sample_utility, write_utility

parser = argparse.ArgumentParser("python -m gridspares.invented", description="Write the sample utility.")
parser.add_argument("folder", type=Path)
print(write_utility(sample_utility(), parser.parse_args().folder))
