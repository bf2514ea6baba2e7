"""What the records say: each unit's service and failures, the groups that they fall in, and since when."""
