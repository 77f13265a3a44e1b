"""Implements `yawcast trial`."""
