"""Holds the force models, and the estimates of their coefficients."""
