"""Each group's life law and rates, from its records, the rest of the fleet's and the prior."""
