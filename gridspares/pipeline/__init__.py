"""The stages of a run, each of which checks its own output.

In order: `intake` (extract and clean), `fit`, `size`, `combine` and `publish`, within a `lifecycle`. The rest
say what they take from the last run. `replacing/` starts a run from a replacement, `replanning/` plans a kept
run again, and `alerts/` tells someone.
"""
