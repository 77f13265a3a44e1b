"""Defines the constants that several packages share."""

KNOT = 1852 / 3600  # m/s
LONGEST_MODEL = 15.0  # m: anything longer is taken to be a ship
