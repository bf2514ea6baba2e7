"""What is kept on disk: the workspace, its runs, its recorded replacements and its results database."""

FORMAT_VERSION = 3
"""Each format only adds to the one before, so older files are read as they stand.

Format 2 stores plans that span pools, more statuses of a unit, and forced replacements. Format 3 stores
signed runs, which a reader of format 2 would prune, and the order book, which it would misread.
"""
