"""Each command as a Python function, one module a command."""
