"""Simulating manoeuvres, many samples at a time."""
