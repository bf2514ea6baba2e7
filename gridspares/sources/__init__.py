"""Reads files and databases as utilities keep them, into typed rows.

Start at `reader`, the one way in. A `source` is one block of the configuration. `formats/`, `databases/` or a
`query` turn it into a `grid` of text; `headings` finds each declared column in that; `rows` reads the columns
by their types, with `cells/`; `shapes/` makes records of rows that are not; `unread` accounts for the other
columns; and the result is an `extract`. `guessing/` knows what utilities call things.
"""
