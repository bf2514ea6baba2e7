"""Checks of every stage's output, with Great Expectations, and the rules that stop a run."""
