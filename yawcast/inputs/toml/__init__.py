"""Typed text, numbers and paths: what all our TOML files share."""
