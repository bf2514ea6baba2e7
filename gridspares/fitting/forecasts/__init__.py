"""The failures to come, and past forecasts beside what happened."""
