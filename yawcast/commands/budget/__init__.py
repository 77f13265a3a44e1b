"""Implements `yawcast budget`."""
