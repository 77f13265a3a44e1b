"""Measurements of speed, memory and coverage, and the independent references that they and the tests use."""
