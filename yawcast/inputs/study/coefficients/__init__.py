"""Reads a table of coefficients as a paper prints it."""
