"""Simulates manoeuvres, many samples at a time."""
