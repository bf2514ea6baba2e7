"""Limits on input, well above real use. Past one, the answer is a quick refusal instead of a hang."""

MAX_FILE_BYTES = 4 * 2**30
MAX_UNPACKED_WORKBOOK_BYTES = 2 * 2**30
MAX_COLUMNS = 2_000
MAX_CELL_CHARACTERS = 100_000
MAX_YEARS = 100
MAX_SPARES = 10_000
MAX_SIMULATION_RUNS = 10_000_000
MAX_SHEET_CELLS = 50_000_000
MAX_QUERY_ROWS = 20_000_000
ROWS_OF_ANY_QUERY = 1_000_000
"""A query on files may give more only if they have as many cells."""
MAX_QUERY_CELLS = 200_000_000
MAX_QUERY_WORKING_BYTES = 2**30
MAX_UNITS_A_ROW = 1_000
MAX_EVENTS = 100_000
MAX_EVENT_ROWS = 10_000_000
"""Of a source, and once a region's row is counted for each of its stations."""
MAX_EVENT_RATE = 100
"""A year: of one event, and of all together."""
