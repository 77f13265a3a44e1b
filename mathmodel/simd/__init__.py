"""Lets one equation run on numpy arrays and in vector registers, with one sample in each lane."""
