"""The HTML templates and style sheets."""
