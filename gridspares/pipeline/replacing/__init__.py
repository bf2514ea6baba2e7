"""A replacement: `recording` judges and stores it, and `rerun` starts the run that shows it."""
