"""Evaluates the tank's calibrations, one topic a file. Angles are in degrees here, as they are read."""
