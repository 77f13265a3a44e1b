"""Implements `yawcast run`."""
