"""Reads the files that users write into the library's objects."""
