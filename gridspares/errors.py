"""The error that users see."""


class GridsparesError(Exception):
    """A fault that the user can mend. Its message says where, what, and what to do."""
