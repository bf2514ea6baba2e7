"""The fleet's level of failure, the estimates that it completes, and each unit's factor on its law."""
