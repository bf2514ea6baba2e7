"""The order book: what has been ordered, for which line or failure, and what that leaves of the last plan.

`book` is the way in. It follows each order from run to run (`following`), finds the failures that may call
for a reorder (`failures`), and says which order answers which (`attribution`). `last_plan` and `lines` carry
the list itself forward.
"""
