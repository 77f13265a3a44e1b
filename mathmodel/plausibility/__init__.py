"""Compares given coefficients, and the ship that they describe, with real ships."""
