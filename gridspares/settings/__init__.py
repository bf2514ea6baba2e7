"""The configuration file, and the settings that each pool takes from it."""
