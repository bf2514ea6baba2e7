"""From the cleaned fleet to pools, and from pools to the engines' tables."""
