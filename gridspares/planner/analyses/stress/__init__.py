"""A stress test: whole stations are lost at once, and nothing else fails. Times are years from that day.

1. `relief`: the spares and mobile units that there are, and an `Assignment` of them.
2. `energy`: what the stations lose under an assignment.
3. `assignment`: the one that loses least.
4. `results` and `tables`: what the reader gets.
"""
