"""The sample utility, which is invented."""
