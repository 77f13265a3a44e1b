"""Given coefficients, and the ship that they make, against real ships."""
