"""From the cleaned fleet to pools, and from pools to the engines' tables.

In order: `forming`, `matching` (of fit groups, designs and depots), `assembly` and `sizing`. `questions/` are
asked once a run is published.
"""
