"""The force models, and estimates of their coefficients."""
