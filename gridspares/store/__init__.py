"""What is kept on disk: the workspace, its runs, its recorded replacements and its results database."""

FORMAT_VERSION = 1
