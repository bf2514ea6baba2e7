"""How many spare power transformers to hold."""
