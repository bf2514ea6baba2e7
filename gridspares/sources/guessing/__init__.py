"""What `inspect` suggests, and what a run warns of.

`vocabulary` and `languages` have what utilities call their columns, and `keywords` what they write in them.
`guess` matches a file's columns by those, and `hints` and `row_hints` look at the rest, each giving a `hint`.
`block` makes the settings of both, as a `suggestion`, which `examination` tries. `project` does so for
several files at once.
"""
