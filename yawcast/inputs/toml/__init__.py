"""Reads the text, numbers and paths that all our TOML files have in common."""
