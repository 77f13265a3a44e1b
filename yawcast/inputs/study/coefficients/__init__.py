"""A table of coefficients, as a paper prints it."""
