"""`gridspares fit`: both laws by plain maximum likelihood, on a file of lives."""
