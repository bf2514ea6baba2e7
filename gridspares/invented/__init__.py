"""Invented utilities with known failure laws: the sample, and the input of tests and benchmarks."""

from gridspares.invented.cleaned import cleaned_records
from gridspares.invented.files import write_utility
from gridspares.invented.history import Laws
from gridspares.invented.sample import sample_utility
from gridspares.invented.utility import Utility, invent_utility

__all__ = ["Laws", "Utility", "cleaned_records", "invent_utility", "sample_utility", "write_utility"]
