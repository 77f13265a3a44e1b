"""Implements `yawcast correlate`."""
