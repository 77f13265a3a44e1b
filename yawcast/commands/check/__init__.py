"""Implements `yawcast check`."""
