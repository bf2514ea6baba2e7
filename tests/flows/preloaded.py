"""What the fork server loads once for all its children. It must leave no thread behind."""

import os

from gridspares.catalogue import catalogue
from tests.planner.kernels import load_kernels

os.environ["NUMBA_NUM_THREADS"] = "1"
catalogue()
load_kernels()
