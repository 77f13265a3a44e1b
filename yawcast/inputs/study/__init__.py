"""The study file: its keys, and how they become the library's objects."""
