"""Implements `yawcast sweep`."""
