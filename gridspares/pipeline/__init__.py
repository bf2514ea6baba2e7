"""The stages of a run: extract, clean, fit, size, combine, publish. Each checks its own output."""
