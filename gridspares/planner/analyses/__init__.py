"""What a plan is compared with, and tested against. Each is a function of a result."""
