"""Implements `yawcast rank`."""
