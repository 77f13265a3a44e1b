"""Defines the keys of a study file, and builds the library's objects from them."""
