"""The plan as a file: one HTML page, or a workbook."""
