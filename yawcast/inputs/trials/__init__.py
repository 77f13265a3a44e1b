"""Reads the trials file, and the records that it names."""
