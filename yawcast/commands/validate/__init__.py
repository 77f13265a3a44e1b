"""Implements `yawcast validate`."""
