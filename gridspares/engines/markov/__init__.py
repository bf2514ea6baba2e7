"""The Markov chains of the `sharing` and `mobile` engines, and their two solvers."""
