"""Example configurations, and a study file for each engine."""
