"""Each command as a Python function. The package exports them; the command line prints what they return."""
